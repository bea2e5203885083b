import { sliceLineReader } from '../diff/line-bytes.js';
import { cellsOf } from '../diff/lines.js';
import { linesOn, type Page } from '../diff/pages.js';
import { createSorter, type Sorter } from '../diff/sorter.js';
import { ReadviewError } from '../values/errors.js';
import type { Batch, RowStream } from '../values/rows.js';
import { type Slices, slicesOfCells, streamOfSlices } from '../values/slices.js';
import { describeHistory, type History, type StoredSnapshot, snapshotsIn } from './histories.js';
import type { Store } from './open.js';
import { type Versions, type VersionTable, versionsAt } from './versions.js';

function noSuchSnapshot(history: History, id: number): ReadviewError {
  return new ReadviewError('NO_SNAPSHOT', `The history of ${describeHistory(history)} has no snapshot ${id}.`, {
    fix: 'It may have been pruned. `report history list` shows those that there are.',
  });
}

export function snapshotOf(history: History, id: number): StoredSnapshot {
  const snapshot = history.snapshots.find((known) => known.id === id);
  if (!snapshot) throw noSuchSnapshot(history, id);
  return snapshot;
}

/**
 * Reads versions from `oldest` on into sorters, all in one transaction. It ends before the first row is handed on,
 * so a slow reader holds nothing in the store.
 */
export function readVersions(
  store: Store,
  history: History,
  oldest: StoredSnapshot,
  signal: AbortSignal | undefined,
  wanted: (table: VersionTable, latest: number) => [Versions[], Sorter][],
): Promise<void> {
  return store.read(async (db) => {
    const ids = (await snapshotsIn(db).where('history_id', history.id).orderBy('id').pluck('id')).map(Number);
    if (!ids.includes(oldest.id)) throw noSuchSnapshot(history, oldest.id);
    for (const [parts, sorter] of wanted({ db, historyId: history.id }, ids.at(-1) ?? 0)) {
      for (const part of parts) {
        for await (const lines of part) {
          signal?.throwIfAborted();
          await sorter.add(lines);
        }
      }
    }
  });
}

/** The rows of a snapshot, with the columns that it had, in the order of their keys. */
export function rowsOfSnapshot(store: Store, history: History, id: number, signal?: AbortSignal): RowStream {
  const snapshot = snapshotOf(history, id);
  const slots = snapshot.columns.map(({ slot }) => slot);
  const parsed = (lines: Page): Batch =>
    linesOn(lines)
      .map(cellsOf)
      .map((cells) => slots.map((slot) => cells[slot] ?? null));

  async function* slices(size: number): AsyncIterable<Slices> {
    const sliced = sliceLineReader(slots);
    const sorter = createSorter();
    try {
      let count = 0;
      await readVersions(store, history, snapshot, signal, (table, latest) => [
        [versionsAt(table, id, latest), sorter],
      ]);
      for await (const lines of sorter.sortedPages(size)) {
        signal?.throwIfAborted();
        const batch = sliced(lines) ?? slicesOfCells(parsed(lines));
        count += batch.rows;
        yield batch;
      }
      if (count === snapshot.rows) return;
      const problem = `Snapshot ${id} of ${describeHistory(history)} had ${snapshot.rows} rows, and the store has ${count}.`;
      throw new ReadviewError('STORE_DAMAGED', problem, { fix: 'Restore the store from a backup.' });
    } finally {
      await sorter.close();
    }
  }

  const columns = snapshot.columns.map(({ slot: _, ...column }) => column);
  return streamOfSlices(columns, slices);
}
