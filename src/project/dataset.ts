import type { Server } from '../algebra/catalog.js';
import type { Group, Rollup } from '../formats/document/table.js';
import type { Totals } from '../formats/document/totals.js';
import type { FormatOptions } from '../formats/format.js';
import type { AnySelectable } from '../query/types.js';
import type { ColumnLayout } from '../report/columns.js';
import type { Report } from '../report/definition.js';
import type { GivenParams, ResolvedParams } from '../report/param-values.js';
import { sectionNeeded, unknownSection } from '../report/section-errors.js';
import type { Connection, Session } from '../source/types.js';
import type { RowStream } from '../values/rows.js';
import type { DatabaseChoice } from './databases.js';
import type { Project } from './project.js';

/** What to read: a report (by name, or itself and then perhaps with a name), a table, or pasted SQL. */
export type DatasetRef =
  | { readonly report: string | Report; readonly name?: string | undefined }
  | { readonly table: string }
  | {
      readonly sql: string;
      readonly name?: string | undefined;
      /** What messages call its file. Only a file may have a header. */
      readonly file?: string | undefined;
    };

export interface DatasetOptions {
  /** A name in the config, or a connection. Else the report's `db`, the config's default, or `DATABASE_URL`. */
  db?: Connection | undefined;
  params?: GivenParams | undefined;
  /** One of the report's sections. */
  section?: string | undefined;
  key?: readonly string[] | undefined;
  zone?: string | undefined;
  /** What relative dates count from; the present unless given. */
  now?: Date | undefined;
  timeout?: number | undefined;
  storedEncoding?: string | undefined;
  /** The SSH host that the database is reached through, whichever database that is. */
  ssh?: string | undefined;
  /** Only the first so many rows, of each section. */
  limit?: number | undefined;
  /** False sends the query as it was composed. */
  rewrite?: boolean | undefined;
}

/** What a document adds to a report's rows. All names are property names. */
export interface Grouping {
  readonly columns: readonly string[];
  readonly groups: readonly Group[];
  readonly rollup: Rollup | undefined;
  /** The rows with the columns that are shown and those that the groups need, and perhaps no others. */
  read(session: Session): Promise<RowStream>;
  /** With `splitBy`, each key starts with that column. Call it also where there are no totals, since it checks a rollup's keys. */
  readTotals(session: Session, splitBy?: string): Promise<Totals | undefined>;
  /** Throws unless the rows can be split by this column. */
  checkSplit(column: string): void;
  /** The queries of the totals, for `report check`. */
  readonly totalsRows: AnySelectable | undefined;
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
  /** Of a report with several sections, where none was chosen. Whatever reads one set of rows then throws. */
  readonly sections: readonly Dataset[];
  /** Which section of its report this is. */
  readonly section: { readonly name: string; readonly title: string } | undefined;
  readonly layout: readonly ColumnLayout[];
  /** Absent for a table and for pasted SQL, whose document is one flat table. */
  readonly grouping: Grouping | undefined;
  readonly report: Report | undefined;
  readonly selectable: AnySelectable | undefined;
  /** The SQL of a report that has a file of it in the place of a selectable. */
  readonly sqlText?: string | undefined;
  /** What an export asks of the server: where it can, only the columns that the report shows, in its order. */
  readonly exported: AnySelectable | undefined;
  readonly zone: string;
  readonly now: Date;
  /** In property names. */
  readonly key: readonly string[] | undefined;
  /** The key under the report's headings, unless the report leaves a part of it out. */
  readonly shownKey: readonly string[] | undefined;
  readonly rewrite: boolean;
  /** It gives only the first so many rows. */
  readonly limit?: number | undefined;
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

export const sectionsOf = (dataset: Dataset): readonly Dataset[] =>
  dataset.sections.length > 0 ? dataset.sections : [dataset];

/** For a use that takes one set of rows. */
export function oneTable(dataset: Dataset): Dataset {
  if (dataset.sections.length === 0) return dataset;
  throw sectionNeeded(dataset.sections.map(({ section }) => section?.name ?? ''));
}

export function chooseSection(dataset: Dataset, name: string | undefined): Dataset {
  const found = name === undefined ? dataset : sectionsOf(dataset).find(({ section }) => section?.name === name);
  if (found) return found;
  throw unknownSection(dataset.name, String(name), Object.keys(dataset.report?.sections ?? {}));
}
