// What `historyOf` takes and gives.
import type { Writable } from 'node:stream';
import type { CsvOptions } from '../formats/format.js';
import type { FormatName } from '../formats/index.js';
import type { Written } from '../formats/write-rows.js';
import type { Database } from '../read/database.js';
import type { ParamInputs, Params } from '../report/params.js';
import type { Connection, SourceOptions } from '../source/types.js';
import type { Snapshot } from '../store/histories.js';
import type { ChangesOptions } from './read.js';
import type { SnapshotOptions } from './record.js';
import type { When } from './times.js';
import type { PruneOptions } from './upkeep.js';

/** Which history is meant, and where it is kept. */
export interface HistoryOptions<P extends Params = Params, Name extends string = string>
  extends Pick<SourceOptions, 'timeout' | 'storedEncoding'> {
  /** What it is kept under, in place of the report's own id. The command uses the name of a report's file. */
  id?: string | undefined;
  /** An open database, a connection, or a name in the project's config. Else as for the command. */
  db?: Database | Connection | undefined;
  /** `sqlite:PATH`, a connection, or a name in the config. Else the config's, or `.readview/store.sqlite`. */
  store?: Connection | undefined;
  /** The report's parameters. Each set of values has a history of its own. */
  params?: ParamInputs<P> | undefined;
  /** Of a report with sections, each of which has a history of its own. */
  section?: string | undefined;
  /** The columns that tell one row from another; the report's or the view's key unless given. */
  key?: readonly Name[] | undefined;
  /**
   * The folder whose `.env`, config and `reports/` to use. Unless given it is the working folder, or none where the
   * rows themselves, `db` and `store` are given.
   */
  project?: string | undefined;
  /** The zone in which days begin and end. */
  zone?: string | undefined;
}

export interface Abortable {
  /** Stops the work. */
  signal?: AbortSignal | undefined;
}

/** Where rows of a history are written, as for `exportReport`. */
export interface HistoryOutput extends CsvOptions, Abortable {
  /** A file, which appears whole or not at all, or a stream, which is left open. */
  out: string | Writable;
  /** By the file's extension unless given, else CSV. */
  format?: FormatName | undefined;
  /** Replaces the report's title. */
  title?: string | undefined;
  /** Writes a file for each value of this column. `out` is then a pattern, such as `out/{form}.pdf`. */
  splitBy?: string | undefined;
}

/** A row that is at both ends of a comparison, with other values. */
export interface ChangedRow<Row> {
  /** As it is at the later end. */
  readonly row: Row;
  /** As it was at the earlier end. */
  readonly before: Row;
  /** The columns in which they differ. */
  readonly columns: readonly (keyof Row & string)[];
}

/** One difference between two ends. A removed row has its old values. */
export type Change<Row> =
  { readonly kind: 'added' | 'removed'; readonly row: Row } | ({ readonly kind: 'changed' } & ChangedRow<Row>);

/** All that differs between two ends, each list in the order of the keys. */
export interface Changes<Row> {
  /** The earlier end. */
  readonly since: Snapshot;
  /** The later end; undefined for the source as it is now. */
  readonly until: Snapshot | undefined;
  /** The new rows. */
  readonly added: Row[];
  /** The rows that are gone, with their old values. */
  readonly removed: Row[];
  /** The rows with other values. */
  readonly changed: ChangedRow<Row>[];
}

/** The history of a report's rows. It holds nothing open between calls. */
export interface History<Row> {
  /** Records the rows as they are now, whole or not at all: `report snapshot`. */
  snapshot(options?: SnapshotOptions & Abortable): Promise<Snapshot>;
  /** Oldest first. There are none before the first is recorded. */
  snapshots(): Promise<Snapshot[]>;
  /** What differs between two snapshots, by default the last two: `report changes`. */
  changes(options?: ChangesOptions & Abortable): Promise<Changes<Row>>;
  /** The same one by one, in the order of the keys and in bounded memory. */
  streamChanges(options?: ChangesOptions & Abortable): AsyncIterable<Change<Row>>;
  /** Writes them as the command does, with `_change` and `_before`. */
  exportChanges(options: ChangesOptions & HistoryOutput): Promise<Written>;
  /** The rows of the last snapshot up to a time or day, in the order of their keys. A column that it lacks is null. */
  asOf(when: When, options?: Abortable): Promise<Row[]>;
  /** The same one by one, in bounded memory. */
  streamAsOf(when: When, options?: Abortable): AsyncIterable<Row>;
  /** Writes them as `report export --as-of` does. */
  exportAsOf(when: When, options: HistoryOutput): Promise<Written>;
  /** Deletes old snapshots and the values that only they had, and gives the numbers of snapshots. */
  prune(options: PruneOptions): Promise<{ deleted: number; kept: number }>;
}
