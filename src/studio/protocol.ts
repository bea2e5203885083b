// What the server tells the browser. An answer is lines of JSON: each adds fields to one of these types.
import type { Derivation } from '../algebra/lineage.js';
import type { Drawing } from '../formats/chart/shapes.js';
import type { Relation } from '../schema/explore/relation.js';
import type { Kind } from '../values/kinds.js';

export interface Failure {
  readonly code: string;
  readonly problem: string;
  readonly fix?: string | undefined;
  /** `views/enrolment.ts:12`. */
  readonly place?: string | undefined;
}

/** The last line of an answer. One that has none was cut short. */
export type Ending = { readonly done: true } | { readonly error: Failure };

export interface ParamInfo {
  readonly name: string;
  readonly kind: string;
  readonly choices?: readonly string[] | undefined;
  readonly required: boolean;
  readonly fallback?: string | undefined;
  readonly description?: string | undefined;
  readonly accepts: string;
}

export interface ReportInfo {
  readonly name: string;
  readonly file: string;
  readonly title: string;
  readonly params: readonly ParamInfo[];
  readonly sections: readonly { readonly name: string; readonly title: string }[];
  readonly cron?: string | undefined;
  readonly error?: Failure | undefined;
}

export interface ProjectInfo {
  /** Changes whenever the project is loaded again. */
  readonly version: string;
  readonly name: string;
  readonly zone: string;
  /** The one that is read unless another is chosen, without its user and password. */
  readonly database: string | undefined;
  readonly databases: readonly string[];
  readonly formats: readonly { readonly name: string; readonly document: boolean }[];
  readonly reports: readonly ReportInfo[];
  readonly error?: Failure | undefined;
}

export interface TableInfo {
  /** As `--table` takes it. */
  readonly name: string;
  /** Always with its schema. */
  readonly qualified: string;
  readonly view: boolean;
  /** The server's estimate. */
  readonly rows: number | undefined;
  readonly bytes: number | undefined;
  readonly comment: string | undefined;
  readonly key: readonly string[];
  readonly columns: readonly {
    readonly name: string;
    readonly type: string;
    readonly nullable: boolean;
    readonly comment: string | undefined;
  }[];
}

export interface TableList {
  readonly tables: readonly TableInfo[];
  readonly notes: readonly string[];
}

export interface Profile {
  readonly rowsRead: number;
  /** Whether those are all the rows, a sample that is spread over the table, or only its first rows. */
  readonly coverage: string;
  readonly columns: readonly {
    readonly name: string;
    readonly nulls: number | undefined;
    readonly distinct: number | undefined;
    readonly min: string | undefined;
    readonly max: string | undefined;
    readonly commonest: readonly { readonly value: string; readonly count: number }[];
    readonly habit: string | undefined;
    readonly declaration: string | undefined;
  }[];
  readonly notes: readonly string[];
}

export type Reference = Relation;

export interface References {
  /** How far the work is, from 0 to 1. */
  readonly progress: number;
  readonly references: readonly Reference[];
  readonly notes: readonly string[];
}

export interface GridColumn {
  readonly heading: string;
  readonly kind: Kind;
  /** What it is sorted and filtered by, if it can be. */
  readonly name?: string | undefined;
}

/** Cells are as people read them. */
export type GridLine =
  | {
      readonly type: 'row';
      readonly cells: readonly (string | null)[];
      /** The earlier text of each cell that changed, by position. */
      readonly before?: Readonly<Record<number, string>> | undefined;
    }
  | { readonly type: 'heading'; readonly level: number; readonly text: string }
  | {
      readonly type: 'total';
      readonly grand: boolean;
      readonly label: string;
      readonly labelAt: { readonly first: number; readonly count: number } | undefined;
      readonly cells: readonly (string | null)[];
    };

export interface Grid {
  readonly columns: readonly GridColumn[];
  readonly lines: readonly GridLine[];
  /** How many rows come before these, how many these are, and whether any follow. */
  readonly offset: number;
  readonly count: number;
  readonly more: boolean;
}

export interface RowsPage {
  readonly grid: Grid;
  /** The columns that can be filtered by. */
  readonly fields: readonly Required<GridColumn>[];
  /** False where the rows have no order, and so no next page. */
  readonly paged: boolean;
  readonly note?: string | undefined;
  readonly milliseconds: number;
  readonly hasChart: boolean;
  readonly chart?: Drawing | undefined;
}

export interface QueryPlan {
  readonly sql: string;
  readonly tree?: readonly string[] | undefined;
  readonly rules?: readonly string[] | undefined;
  readonly steps?: readonly {
    readonly table: string;
    readonly reach: string;
    readonly whole: boolean;
    readonly estimate?: number | undefined;
  }[];
  /** A sentence, and perhaps a statement. */
  readonly advice?: readonly (readonly string[])[];
}

export interface SourceColumn {
  readonly type: 'table' | 'list' | 'unknown';
  /** The name of the table or the list. */
  readonly source: string;
  /** None where the rows are only counted or looked for. */
  readonly column?: string | undefined;
  readonly how: Derivation;
}

export interface ReportLineage {
  readonly columns: readonly { readonly heading: string; readonly origins: readonly SourceColumn[] }[];
  readonly conditions: readonly SourceColumn[];
  /** The parameters that were needed and not given, and so were made up. */
  readonly guessed: readonly string[];
  /** Its query is a file of SQL. */
  readonly raw: boolean;
  /** The name in the config of the database that it reads, if it has one. */
  readonly db: string | undefined;
}

export interface TableUse {
  readonly reports: readonly {
    readonly name: string;
    readonly section: string | undefined;
    readonly title: string;
    /** The table's columns that it shows, and those that only choose its rows. */
    readonly shown: readonly string[];
    readonly conditions: readonly string[];
  }[];
  /** The reports of which it cannot be told: they have raw SQL, or do not load. */
  readonly unknown: readonly string[];
}

export interface HistoryInfo {
  readonly id: number;
  readonly report: string;
  readonly source: string;
  readonly params: Readonly<Record<string, string>>;
  /** The oldest first. */
  readonly snapshots: readonly {
    readonly id: number;
    readonly takenAt: number;
    readonly rows: number;
    readonly added: number;
    readonly changed: number;
    readonly removed: number;
  }[];
}

export interface ChangesPage {
  readonly counts: Readonly<Record<'added' | 'removed' | 'changed', number>>;
  /** The kind that `grid` holds. */
  readonly only: 'added' | 'removed' | 'changed';
  readonly grid: Grid;
  /** The columns that only one of the two snapshots has. */
  readonly uncompared: readonly string[];
}

export interface RunsPage {
  readonly coming: readonly { report: string; time: number; zone: string; cron: string }[];
  readonly problems: readonly string[];
  readonly runs: readonly {
    readonly id: string;
    readonly sequence: number;
    readonly report: string;
    readonly status: string;
    readonly scheduled: boolean;
    readonly startedAt: number;
    readonly finishedAt: number | null;
    readonly attempts: number;
    readonly rows: number | null;
    readonly error: string | null;
    readonly targets: readonly { target: string; status: string; detail?: string | undefined }[];
  }[];
  readonly more: boolean;
}
