import { isDeepStrictEqual } from 'node:util';
import type { Knex } from 'knex';
import { changedColumns, differences, sharedColumns } from '../diff/differences.js';
import { type Layout, pagesWithoutDuplicates, sortByKey, withoutDuplicates } from '../diff/keyed-rows.js';
import { cellsOf, type SortedLines } from '../diff/lines.js';
import { createSorter, type Sorter } from '../diff/sorter.js';
import { ReadviewError } from '../values/errors.js';
import type { RowStream } from '../values/rows.js';
import { batchSize } from '../values/slices.js';
import {
  describeHistory,
  findHistory,
  type History,
  type HistoryIdentity,
  historiesIn,
  identityRecord,
  loadHistory,
  type StoredSnapshot,
  snapshotsIn,
} from './histories.js';
import { layoutFor } from './layout.js';
import type { Store } from './open.js';
import { currentLines, endVersions, startVersions, type VersionTable } from './versions.js';

export interface RecordOptions {
  /** It may be left out once there is a history. */
  key?: readonly string[] | undefined;
  /** When the source was read. It may not be before the latest snapshot. */
  at: Date;
  /** A second snapshot with the same run id is not recorded: it gives the first. */
  runId?: string | undefined;
  allowShrink?: boolean | undefined;
  signal?: AbortSignal | undefined;
  onRows?: ((count: number) => void) | undefined;
}

export interface Recorded {
  readonly snapshot: StoredSnapshot;
  /** Undefined for the first of a history. */
  readonly previous: StoredSnapshot | undefined;
  /** The run had recorded it already. */
  readonly repeated: boolean;
}

/**
 * Records rows as the next snapshot of a history, whole or not at all. The source is read to its end before the
 * store is locked, so that neither waits for the other.
 */
export async function recordSnapshot(
  store: Store,
  identity: HistoryIdentity,
  rows: RowStream,
  options: RecordOptions,
): Promise<Recorded> {
  const known = await findHistory(store, identity);
  const done = known && repeatOf(known, options.runId);
  if (done) return done;
  if (known) checkOrder(known, options.at);
  const layout = layoutFor(rows.columns, options.key, known);
  const sorter = createSorter();
  try {
    const count = await sortByKey(rows, layout, sorter, options);
    return await store.write(async (trx) => {
      const history = (await loadHistory(trx, identity, true)) ?? (await startHistory(trx, identity, layout));
      const done = repeatOf(history, options.runId);
      if (done) return done;
      const fits = isDeepStrictEqual(layoutFor(rows.columns, layout.key, history), layout);
      if (!fits || laterThan(options.at, history)) throw overtaken(history);
      return append(trx, history, { layout, count, sorter }, options);
    });
  } finally {
    await sorter.close();
  }
}

function repeatOf({ snapshots }: History, runId: string | undefined): Recorded | undefined {
  const index = runId === undefined ? -1 : snapshots.findIndex((snapshot) => snapshot.runId === runId);
  const snapshot = snapshots[index];
  return snapshot && { snapshot, previous: snapshots[index - 1], repeated: true };
}

function laterThan(at: Date, { snapshots }: History): StoredSnapshot | undefined {
  return snapshots.findLast(({ takenAt }) => takenAt > at);
}

function checkOrder(history: History, at: Date): void {
  const later = laterThan(at, history);
  if (!later) return;
  const times = `${later.takenAt.toISOString()}, which is later than ${at.toISOString()}`;
  throw new ReadviewError('SNAPSHOT_ORDER', `The history of ${describeHistory(history)} has a snapshot of ${times}.`, {
    fix: 'Snapshots go in in order of time. Record old backups first, oldest first, into a new store.',
  });
}

function overtaken(history: History): ReadviewError {
  const problem = `Another snapshot of ${describeHistory(history)} was recorded while these rows were read.`;
  return new ReadviewError('SNAPSHOT_OVERTAKEN', problem, { fix: 'Take the snapshot again.', transient: true });
}

/** Of two that start the same history at once, the second waits at the insert and then finds the first one's. */
async function startHistory(trx: Knex, identity: HistoryIdentity, { key, slots }: Layout): Promise<History> {
  await historiesIn(trx)
    .insert({ ...identityRecord(identity), key_columns: JSON.stringify(key), slots: JSON.stringify(slots) })
    .onConflict('digest')
    .merge(['digest']);
  return (await loadHistory(trx, identity, true)) as History;
}

async function append(
  trx: Knex,
  history: History,
  { layout, count, sorter }: { layout: Layout; count: number; sorter: Sorter },
  { at, runId, allowShrink, signal }: RecordOptions,
): Promise<Recorded> {
  const previous = history.snapshots.at(-1);
  const id = (previous?.id ?? 0) + 1;
  const table = { db: trx, historyId: history.id };
  let counts = { added: count, changed: 0, removed: 0 };
  if (previous) {
    const started = createSorter();
    try {
      const lines = withoutDuplicates(sorter.sorted(), layout);
      counts = await endChanged(table, previous, layout, lines, started, signal);
      if (!allowShrink && counts.removed * 2 > previous.rows) throw shrinks(history, previous, counts.removed);
      await startVersions(table, id, started.sortedPages(batchSize), signal);
    } finally {
      await started.close();
    }
  } else await startVersions(table, id, pagesWithoutDuplicates(sorter, layout), signal);
  if (layout.slots.length > history.slots.length) {
    await historiesIn(trx).where('id', history.id).update('slots', JSON.stringify(layout.slots));
  }
  await snapshotsIn(trx).insert({
    history_id: history.id,
    id,
    taken_at: at.toISOString(),
    run_id: runId ?? null,
    column_list: JSON.stringify(layout.columns),
    row_count: count,
    ...counts,
  });
  signal?.throwIfAborted();
  const snapshot = { id, takenAt: at, runId, rows: count, ...counts, columns: layout.columns };
  return { snapshot, previous, repeated: false };
}

/** Ends each current version that is not among the lines, and puts the lines that are new in `started`. */
async function endChanged(
  table: VersionTable,
  previous: StoredSnapshot,
  layout: Layout,
  lines: SortedLines,
  started: Sorter,
  signal: AbortSignal | undefined,
): Promise<Pick<StoredSnapshot, 'added' | 'changed' | 'removed'>> {
  const compared = sharedColumns(previous.columns, layout.columns);
  const counts = { added: 0, changed: 0, removed: 0 };
  for await (const batch of differences(currentLines(table, previous.id), lines)) {
    signal?.throwIfAborted();
    for (const { before, after } of batch) {
      if (before === undefined) counts.added++;
      else if (after === undefined) counts.removed++;
      else if (changedColumns(cellsOf(before), cellsOf(after), compared).length > 0) counts.changed++;
    }
    await endVersions(
      table,
      previous.id,
      batch.flatMap(({ before }) => before ?? []),
    );
    await started.add(batch.flatMap(({ after }) => after ?? []));
  }
  return counts;
}

function shrinks(history: History, previous: StoredSnapshot, removed: number): ReadviewError {
  const share = `${removed} of the ${previous.rows} rows of ${describeHistory(history)}`;
  return new ReadviewError('SNAPSHOT_SHRINKS', `This snapshot would remove ${share}, so it was not recorded.`, {
    fix: 'A table may be in the middle of a reload. If the rows are really gone, give --allow-shrink (allowShrink).',
  });
}
