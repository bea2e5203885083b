import { createHash } from 'node:crypto';
import type { Knex } from 'knex';
import type { StoredColumn } from '../diff/differences.js';
import type { Source } from '../source/types.js';
import type { Store } from './open.js';

/** What a history belongs to. */
export interface HistoryIdentity {
  /** The report's id. */
  readonly report: string;
  /** The source's name in the config, else its host, port and database. */
  readonly source: string;
  readonly params: Readonly<Record<string, string>>;
  /** Makes it the private history of one target, which the ordinary commands do not see. */
  readonly scope?: string | undefined;
  /** The source that an earlier release would have recorded it under, if that is another. */
  readonly former?: Source['former'];
}

/** The rows of a report at one time. */
export interface Snapshot {
  /** Its number in its history, from 1. */
  readonly id: number;
  /** The time that its rows are from. */
  readonly takenAt: Date;
  /** The run that recorded it, if one did. */
  readonly runId: string | undefined;
  /** The number of rows. */
  readonly rows: number;
  /** How many are new since the snapshot before. */
  readonly added: number;
  /** How many have other values since then. */
  readonly changed: number;
  /** How many are gone since then. */
  readonly removed: number;
}

export interface StoredSnapshot extends Snapshot {
  readonly columns: readonly StoredColumn[];
}

export interface History extends HistoryIdentity {
  readonly id: number;
  readonly key: readonly string[];
  /** Every column that it ever had, in the order of the stored arrays. */
  readonly slots: readonly string[];
  /** Oldest first. */
  readonly snapshots: readonly StoredSnapshot[];
}

type Count = number | string | bigint;

export interface HistoryRecord extends Record<'digest' | 'report' | 'source' | 'params' | 'scope', string> {
  id: Count;
  key_columns: string;
  slots: string;
}

export interface SnapshotRecord extends Record<'history_id' | 'id' | 'row_count', Count> {
  taken_at: string;
  run_id: string | null;
  column_list: string;
  added: Count;
  changed: Count;
  removed: Count;
}

export const historiesIn = (db: Knex): Knex.QueryBuilder<HistoryRecord, HistoryRecord[]> => db('readview_histories');
export const snapshotsIn = (db: Knex): Knex.QueryBuilder<SnapshotRecord, SnapshotRecord[]> => db('readview_snapshots');

/** Histories are found by the digest, so that no collation takes one report or parameter for another. */
export function identityRecord(identity: HistoryIdentity): Omit<HistoryRecord, 'id' | 'key_columns' | 'slots'> {
  const { report, source, scope = '' } = identity;
  const params = Object.entries(identity.params).sort(([a], [b]) => (a < b ? -1 : 1));
  const digest = createHash('sha256')
    .update(JSON.stringify([report, source, params, scope]))
    .digest('hex');
  return { digest, report, source, params: JSON.stringify(Object.fromEntries(params)), scope };
}

/** What the runs of a report, with these parameters and this source, are logged under. */
export const jobKeyOf = (identity: HistoryIdentity): string => identityRecord(identity).digest.slice(0, 12);

/** Where its records are until `adoptFormer` has moved them. */
export function formerIdentity({ former, ...identity }: HistoryIdentity): HistoryIdentity | undefined {
  return former?.same ? { ...identity, source: former.address } : undefined;
}

/** `enrolments (school=01) from main`. */
export function describeHistory({ report, source, params }: HistoryIdentity): string {
  const given = Object.entries(params).map(([name, value]) => `${name}=${value}`);
  return `${report}${given.length > 0 ? ` (${given.join(', ')})` : ''} from ${source}`;
}

async function withSnapshots(db: Knex, record: HistoryRecord): Promise<History> {
  const id = Number(record.id);
  const snapshots = await snapshotsIn(db).where('history_id', id).orderBy('id');
  // Thousands of snapshots have the same few lists of columns.
  const lists = new Map([...new Set(snapshots.map((row) => row.column_list))].map((text) => [text, JSON.parse(text)]));
  return {
    id,
    report: record.report,
    source: record.source,
    params: JSON.parse(record.params),
    scope: record.scope || undefined,
    key: JSON.parse(record.key_columns),
    slots: JSON.parse(record.slots),
    snapshots: snapshots.map((row) => ({
      id: Number(row.id),
      takenAt: new Date(row.taken_at),
      runId: row.run_id ?? undefined,
      rows: Number(row.row_count),
      added: Number(row.added),
      changed: Number(row.changed),
      removed: Number(row.removed),
      columns: lists.get(row.column_list),
    })),
  };
}

/** Within a transaction. With `lock`, other writers of this history wait until it ends. */
export async function loadHistory(db: Knex, identity: HistoryIdentity, lock = false): Promise<History | undefined> {
  const query = historiesIn(db).where('digest', identityRecord(identity).digest);
  const [record] = await (lock ? query.forUpdate() : query);
  return record && withSnapshots(db, record);
}

/** A history that is found has at least one snapshot. */
export function findHistory(store: Store, identity: HistoryIdentity): Promise<History | undefined> {
  const former = formerIdentity(identity);
  return store.read(async (db) => (await loadHistory(db, identity)) ?? (former && loadHistory(db, former)));
}

/** Private ones too, in the order that they were started. */
export function allHistories(store: Store): Promise<History[]> {
  return store.read(async (db) => {
    const histories: History[] = [];
    for (const record of await historiesIn(db).orderBy('id')) histories.push(await withSnapshots(db, record));
    return histories;
  });
}
