import type { Server } from '../algebra/catalog.js';
import type { CatalogReader, Fetch } from './catalog/reader.js';
import type { PlanStep } from './plan-step.js';
import type { Caches } from './session.js';
import type { Grammar } from './statement-tokens.js';
import type { Connection, ReadOptions, Session, Source } from './types.js';

/** The options of a source, checked. */
export interface SourceSettings {
  readonly waitSeconds: number;
  readonly storedEncoding: string | undefined;
  /** What a relative path starts from. */
  readonly folder: string;
  readonly caches: Caches;
}

/** An engine's half of a `Source`. It loads no driver and opens nothing before the first session. */
export interface Connector {
  readonly address: string;
  readonly former?: Source['former'];
  readonly file?: string;
  begin(options: ReadOptions): Promise<Session>;
  /** Called once all of its sessions are closed. */
  close(): Promise<void>;
}

/** A URL in the form that may be written to a file. */
export interface SavedUrl {
  readonly url: string;
  /** The variable that takes the password, and whether the URL had one. */
  readonly password?: { readonly variable: string; readonly given: boolean };
}

/** An engine's own ways to rows from all over a table. */
export interface Sampling {
  /** What follows a table's name to read only this share of its pages, the same ones each time. */
  pages?(share: number): string;
  /** The name of the number that most of its tables keep their rows by. */
  readonly rowNumber?: string;
  /** A condition that holds for this share of the rows, the same ones each time. */
  someRows?(share: number): string;
}

/** All that differs between engines on the way from SQL text to rows. `engines.ts` lists them. */
export interface SourceEngine {
  /** Whether a URL's scheme, or the client of a knex config or instance, is this engine's. */
  accepts(connection: Connection): boolean;
  connect(connection: Connection, settings: SourceSettings): Connector;
  savedUrl(url: string): SavedUrl;
  /** How a server with the usual settings reads SQL. */
  grammar(server: Server): Grammar;
  catalog(fetch: Fetch, server: Server): CatalogReader;
  /** The tables in the plan of a query. With `analyze` the query runs, and each is measured. */
  explain(session: Session, sql: string, analyze: boolean): Promise<PlanStep[]>;
  /** Checks a query's names, types and privileges, and runs none of it. Without this, the query is read with LIMIT 0. */
  prepare?(session: Session, sql: string): Promise<void>;
  readonly sampling: Sampling;
  /** What must follow the name of a column of this type in CREATE INDEX. */
  indexSuffix?(type: string): string;
}
