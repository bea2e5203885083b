import type { StoredEncoding } from '../server/protocol.js';
import type { Described } from './fields.js';

/** Takes the answer to one request, with its rows in the framing of DataRow messages. */
export interface Listener {
  description(columns: readonly Described[]): void;
  rows(bytes: Buffer, count: number): void;
}

/** Carries statements and results over one connection, by the driver's private parts or by its public API. */
export interface Wire {
  /** Why the connection is of no more use. */
  readonly failure: Error | undefined;
  /** Runs any number of statements. Only for readview's own text. */
  script(sql: string, listener: Listener): Promise<void>;
  /** Runs one statement, and has the server refuse a second. */
  statement(sql: string, listener: Listener): Promise<void>;
  /** Has text travel as it is stored from now on, and gives the `client_encoding` that this needs. */
  unconverted(stored: StoredEncoding, serverEncoding: string): string;
  bytesRead(): number;
  readonly destroy: (reason: Error) => void;
  detach(): void;
}
