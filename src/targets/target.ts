import type { Document, DocumentForm } from '../formats/document/model.js';
import type { CsvOptions, FormatOptions } from '../formats/format.js';
import type { FormatName } from '../formats/index.js';
import type { Connection, Session, Source } from '../source/types.js';
import type { Cell, RowStream } from '../values/rows.js';

/** One run of a report, and the project around it. */
export interface RunContext {
  /** Letters, digits and dashes. It is the same on every attempt at the run, in any process. */
  readonly runId: string;
  /** The report's name. It has slashes if its file is in a folder under `reports/`. */
  readonly report: string;
  /** The report's title. */
  readonly title: string;
  /** The parameters that have a value, as text. */
  readonly params: Readonly<Record<string, string>>;
  /** Every parameter that the report declares, with a value or not. */
  readonly paramNames?: readonly string[] | undefined;
  /** The names of the report's sections, if it has several. */
  readonly sectionNames?: readonly string[] | undefined;
  /** The report's IANA zone. */
  readonly zone: string;
  /** When the run was due, or began if no schedule asked for it. It is the same on every attempt. */
  readonly due: Date;
  /** The project's folder, which relative paths start from. */
  readonly folder: string;
  /** The config's `mail`, else `MAIL_URL`: an `smtp://` URL or nodemailer's transport options. */
  readonly mail: string | Readonly<Record<string, unknown>> | undefined;
  /** Aborted when the run must stop. */
  readonly signal: AbortSignal;
  /** For a target that has `splitBy`: which part this is. */
  readonly part?: DeliveryPart | undefined;
}

/** The rows that have one value in a column. */
export interface DeliveryPart {
  /** The column's property name. */
  readonly column: string;
  /** Its value in this part, as text or null. */
  readonly value: Cell;
  /** The columns that have one value in the part, by property name. */
  readonly values: Readonly<Record<string, Cell>>;
}

/** What a target is given to deliver. */
export interface Delivery extends RunContext {
  /** The run's id and a part for this target. A receiver that has seen it before has had this delivery. */
  readonly id: string;
  /**
   * `columns` has each heading and kind, and `batches()` gives arrays of rows, whose cells are text or null. It may be
   * called any number of times. Of several sections, a target has rows only if it names its `section`.
   */
  readonly rows: RowStream;
  /** The rows with their sections, headings and totals, as `encode` draws them. */
  readonly document?: ((form: DocumentForm) => Promise<Document>) | undefined;
  /** The number of rows. */
  readonly rowCount: number;
  /** The headings of the columns that tell one row from another, if the report has a key. */
  readonly key: readonly string[] | undefined;
  /** For a target that takes changes. Its rows are then `_change`, the report's columns, and `_before`. */
  readonly changes: ChangeSummary | undefined;
  /** The zone, title, parameters, time, chart and display formats, for writing the rows in a format. */
  readonly formatOptions: FormatOptions;
  /** The rows as the bytes of a file, as in `encode('pdf')`, with the report's title, zone and display formats. */
  encode(format: FormatName, options?: CsvOptions): AsyncIterable<Uint8Array>;
  /** Turns a name in the config, or a URL, into a connection. Call `close` when done with it. */
  database(given: Connection): Promise<{ connection: Connection; close(): Promise<void> }>;
  /** The schemas that the report names in its tables. On MySQL each is a database of the source. */
  readonly sourceSchemas?: readonly string[] | undefined;
  /** The source's path, if it is a file. A target must not write there. */
  readonly sourceFile?: (() => Promise<string | undefined>) | undefined;
  /** Opens a new read-only session on the source, so that a target can make sure that it is another database. */
  withSource<T>(work: (session: Session, source: Source) => Promise<T>): Promise<T>;
}

/** How many rows differ from the last ones that a target was given. */
export interface ChangeSummary {
  /** When those rows were read. */
  readonly since: Date;
  /** The number of new rows. */
  readonly added: number;
  /** The number of rows that are gone. */
  readonly removed: number;
  /** The number of rows with other values. */
  readonly changed: number;
}

/** A run that failed for good. */
export interface Failure extends RunContext {
  /** The run's id and a part for this notice. */
  readonly id: string;
  /** How many attempts were made. */
  readonly attempts: number;
  /** The reason, with no password in it. It may have several lines. */
  readonly error: string;
}

/** Which rows a target takes. */
export interface RowChoice {
  /** One of the report's sections. All but a document need it, where there are several. */
  readonly section?: string | undefined;
  /**
   * Only what changed since its last delivery. The first run sets the baseline and delivers nothing. It needs a key.
   */
  readonly changesOnly?: boolean | undefined;
  /** Deliver nothing when there are no rows, or no changes. */
  readonly skipEmpty?: boolean | undefined;
  /** One delivery for each value of this column, with only its rows and their totals. */
  readonly splitBy?: string | undefined;
  /** More parts than this are refused. For mail and webhooks it is 500 in a run unless given. */
  readonly maxParts?: number | undefined;
}

/** A place that a report's rows go to. */
export interface Target extends RowChoice {
  /** Names it in the run log, so it holds no secret: `file out/sales-{date}.csv`. */
  readonly name: string;
  /** What its baseline and its outcomes are kept under; `name` unless given. Only a digest of it is stored. */
  readonly id?: string | undefined;
  /** Where this run's rows would go, for `--dry-run`; `name` unless given. It throws if the settings cannot work. */
  describe?(run: RunContext): string | Promise<string>;
  /**
   * Delivers all of the rows or throws, and may give a few words for the log. It is tried again after a
   * `ReadviewError` that is `transient`. After a crash it can be called again with the same `delivery.id`.
   */
  deliver(delivery: Delivery): Promise<string | undefined> | Promise<void>;
  /** Tells of a failed run. Only a target that has it can be in a report's `onFailure`. */
  notify?(failure: Failure): Promise<void>;
}
