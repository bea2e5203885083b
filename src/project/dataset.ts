import type { Server } from '../algebra/catalog.js';
import type { FormatOptions } from '../formats/format.js';
import type { AnySelectable } from '../query/types.js';
import type { Report } from '../report/definition.js';
import type { GivenParams, ResolvedParams } from '../report/param-values.js';
import type { Connection, Session } from '../source/types.js';
import type { RowStream } from '../values/rows.js';
import type { DatabaseChoice } from './databases.js';
import type { Project } from './project.js';

/** What to read: a report (by name, or itself and then perhaps with a name), a table, or pasted SQL. */
export type DatasetRef =
  | { readonly report: string | Report; readonly name?: string | undefined }
  | { readonly table: string }
  | { readonly sql: string; readonly name?: string | undefined };

export interface DatasetOptions {
  /** A name in the config, or a connection. Else the report's `db`, the config's default, or `DATABASE_URL`. */
  db?: Connection | undefined;
  params?: GivenParams | undefined;
  key?: readonly string[] | undefined;
  zone?: string | undefined;
  /** What relative dates count from; the present unless given. */
  now?: Date | undefined;
  timeout?: number | undefined;
  storedEncoding?: string | undefined;
  /** False sends the query as it was composed. */
  rewrite?: boolean | undefined;
}

/** A WHAT with everything settled that needs no connection. */
export interface Dataset extends ResolvedParams {
  readonly project: Project;
  readonly ref: DatasetRef;
  /** For messages and file names: the report's or the table's name, the SQL file's, or `query`. */
  readonly name: string;
  /** What a history belongs to: the report's id, `table:NAME`, or `sql:` and a digest of the text. */
  readonly id: string;
  readonly title: string;
  readonly report: Report | undefined;
  readonly selectable: AnySelectable | undefined;
  /** What an export asks of the server: where it can, only the columns that the report shows, in its order. */
  readonly exported: AnySelectable | undefined;
  readonly zone: string;
  readonly now: Date;
  /** In property names. */
  readonly key: readonly string[] | undefined;
  /** The key under the report's headings, unless the report leaves a part of it out. */
  readonly shownKey: readonly string[] | undefined;
  readonly rewrite: boolean;
  /** The `--timeout` that was given, which also limits each wait on the store. A report's own does not. */
  readonly givenTimeout?: number | undefined;
  /** The zone, title, parameters, time, chart and display formats, under the report's headings. */
  readonly formatOptions: FormatOptions;
  /** The database to read, for `withSession`. It throws if none was named. */
  database(): DatabaseChoice;
  /** Every column, and the getters that the report names, under property names. */
  read(session: Session): Promise<RowStream>;
  /** Gives rows that have property names, from `read` or from the store, the report's headings and order. */
  present(rows: RowStream): RowStream;
  /** The rows of `present(await read(session))`, by the fastest route. */
  readPresented(session: Session): Promise<RowStream>;
  headingOf(property: string): string;
  /** The SQL for people to read and paste. What readview wrote ends in a semicolon; pasted SQL stays as it is. */
  sql(target: Session | Server): Promise<string>;
}
