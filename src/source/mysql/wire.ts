import type { Definition } from './fields.js';

/** Takes one result, with its rows in the framing of the text protocol. */
export interface Listener {
  definitions(columns: readonly Definition[]): void;
  rows(bytes: Buffer, count: number): void;
}

/** A statement whose columns the server has told without running it. */
export interface Prepared {
  readonly sql: string;
  readonly columns: readonly Definition[];
  /** Fetches the rows in the binary protocol, and gives the number of warnings. */
  execute(listener: Listener): Promise<number>;
  close(): Promise<unknown>;
}

/** Carries statements and results over one connection, by the driver's private parts or by its public API. */
export interface Wire {
  /** Why the connection is of no more use. */
  readonly failure: Error | undefined;
  /** Runs one of the protocol's own statements. */
  ask(sql: string, listener: Listener): Promise<void>;
  /** Runs a query, and gives the number of its warnings. */
  query(sql: string, listener: Listener): Promise<number>;
  prepare(sql: string): Promise<Prepared>;
  /** The names of a query's columns, on a wire that can read them only after `convert` has asked for UTF-8. */
  namesOf?(sql: string, convert: () => Promise<void>): Promise<string[]>;
  /** It is asked straight after a SELECT. */
  inTransaction(): Promise<boolean>;
  bytesRead(): number;
  quit(): Promise<void>;
  destroy(reason: Error): void;
  detach(): void;
}
