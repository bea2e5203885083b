import type { Knex } from 'knex';
import type { ColumnFacts, Server, TableName, TableStatistics } from '../algebra/catalog.js';
import type { Ssh } from '../system/ssh/options.js';
import type { ReadviewError } from '../values/errors.js';
import type { Batch, Column, RowStream } from '../values/rows.js';
import type { Grammar } from './statement-tokens.js';

/** A database behind an SSH host. */
export interface DatabaseOverSsh {
  /** Its host and port are as the SSH host sees them. It may be undefined, as an unset variable is, until it is used. */
  url: string | undefined;
  /** If it is undefined, the database is reached directly. */
  ssh?: Ssh | undefined;
  /** The URL tells the driver. */
  client?: never;
}

/** A database to read: a URL, `{ url, ssh }`, a knex config, or the application's own knex instance. */
export type Connection = string | Knex.Config | Knex | DatabaseOverSsh;

export interface ReadOptions {
  /** Cancels the query on the server. */
  signal?: AbortSignal | undefined;
  /** The most seconds that the server may spend on one query. */
  timeout?: number | undefined;
}

export interface SourceOptions {
  /** The most seconds that the server may spend on one query. */
  timeout?: number | undefined;
  /** The encoding that text is really stored in, where the database claims another or none. */
  storedEncoding?: string | undefined;
  /**
   * Seconds to wait for a server that does not answer; 10 unless given. A lock or a busy pool is waited for three
   * times as long. A query that is still at work is never given up for being silent.
   */
  patience?: number | undefined;
  /** The SSH host that the database is reached through. */
  ssh?: Ssh | undefined;
}

/** A column that a rendered query promises. */
export interface DeclaredColumn extends Column {
  /** The server sends a single-precision float widened to a double; its text form is the shortest single. */
  readonly single?: boolean | undefined;
  /** A decimal quotient: the trailing zeros of its fraction are dropped. */
  readonly trimZeros?: boolean | undefined;
  /** The catalog tells its type, and the server's usual text for that type loses nothing. */
  readonly ordinary?: boolean | undefined;
  /** It has a type that MySQL's catalog also gives to a BIT that a database view computes. */
  readonly mayBeBits?: boolean | undefined;
}

/** One SELECT with its values written in. It may hold users' raw SQL, so it is guarded like pasted SQL. */
export interface Query {
  readonly sql: string;
  /** The result's columns by position. Each value is brought to its column's kind, or is an error. */
  readonly columns: readonly DeclaredColumn[];
  /** The columns that name a row in an error. */
  readonly key?: readonly string[] | undefined;
  /** Sees each failure that the server reports, on every route, and gives the error to throw. It may query. */
  readonly explain?: ((error: ReadviewError) => Promise<Error>) | undefined;
}

/** Where the lists that a query names are found. */
export interface Home {
  /** What their paths start from. */
  readonly folder: string;
  /** Another database, by its name in the config or its URL. The caller closes it. */
  open(database: string): Promise<Source>;
}

/**
 * One connection in one read-only snapshot. Its queries run in turn: one that is sent while an earlier result is
 * still being consumed waits until that result has left the server. A failed query leaves the session usable.
 */
export interface Session {
  readonly server: Server;
  /** The database's absolute path, if it is a file. */
  readonly file?: string | undefined;
  /** Its source's home, and the signal and timeout that it was opened with. */
  readonly home?: (Home & ReadOptions) | undefined;
  /** How the server reads SQL, under this session's settings. */
  readonly grammar?: Grammar | undefined;
  read(query: Query): Promise<RowStream>;
  /** Every column of a table or database view, under the database's names. With `limit`, only so many rows. */
  readTable(table: TableName, limit?: number): Promise<RowStream>;
  /** Pasted SQL: one query, with any comments and a final semicolon. */
  readSql(text: string): Promise<RowStream>;
  /** A small result in the server's own text, for the catalog. Only readview's own statements. */
  fetch(sql: string): Promise<{ names: string[]; rows: Batch }>;
  /** The answer to `command`, which is some form of EXPLAIN, for a query that is guarded like pasted SQL. */
  explain(command: string, sql: string): ReturnType<Session['fetch']>;
  /** By position; cached by the source. A table that is not there is an error that suggests the nearest name. */
  columnsOf(tables: readonly TableName[]): Promise<(readonly ColumnFacts[])[]>;
  /** By position; cached by the source. */
  statisticsOf(tables: readonly TableName[]): Promise<TableStatistics[]>;
  /**
   * Promises that no query follows those that were sent. Where a snapshot holds up writers, it then ends as soon as
   * their rows have left the database, however slowly they are used.
   */
  noMoreQueries?(): void;
  /** Cancels what still runs, rolls back, and gives the connection back as it was. It never throws. */
  close(): Promise<void>;
}

/** A pool of connections that can only read. It connects when the first session opens. */
export interface Source {
  /** Host, port and database, with no user or password: `db.example.org:5432/school`. Any SSH hosts come first. */
  readonly address: string;
  /** The address that release 0.1 gave it, if another, and whether that can only have stood for the `same` place. */
  readonly former?: { readonly address: string; readonly same: boolean } | undefined;
  /** The database's absolute path, if it is a file. */
  readonly file?: string | undefined;
  open(options?: ReadOptions): Promise<Session>;
  /** Ends the pool, unless it was borrowed. */
  close(): Promise<void>;
}
