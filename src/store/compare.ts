import type { Comparison } from '../diff/changes.js';
import { sortByKey, withoutDuplicates } from '../diff/keyed-rows.js';
import type { RowStream } from '../values/rows.js';
import type { History, StoredSnapshot } from './histories.js';
import { layoutFor } from './layout.js';
import type { Store } from './open.js';
import { readVersions, snapshotOf } from './past.js';
import { versionsAt, versionsEnded, versionsStarted } from './versions.js';

/** It reads only the versions that ended or started between the two, however many rows there are. */
export function compareSnapshots(store: Store, history: History, fromId: number, toId: number): Comparison {
  const [from, to] = [snapshotOf(history, fromId), snapshotOf(history, toId)];
  if (from.id > to.id) throw new RangeError('The first snapshot to compare must be the earlier one.');
  return {
    earlier: from.columns,
    later: to.columns,
    async load(earlier, later, signal) {
      await readVersions(store, history, from, signal, (table) => [
        [versionsEnded(table, from.id, to.id), earlier],
        [versionsStarted(table, from.id, to.id), later],
      ]);
      return later.sorted();
    },
  };
}

/** Compares a snapshot with rows that are not recorded. */
export function compareLive(store: Store, history: History, from: StoredSnapshot, rows: RowStream): Comparison {
  const layout = layoutFor(rows.columns, undefined, history);
  return {
    earlier: from.columns,
    later: layout.columns,
    async load(earlier, later, signal) {
      await sortByKey(rows, layout, later, { signal });
      // Duplicates are refused before the first change is written.
      for await (const _ of withoutDuplicates(later.sorted(), layout));
      await readVersions(store, history, from, signal, (table, latest) => [
        [versionsAt(table, from.id, latest), earlier],
      ]);
      return later.sorted();
    },
  };
}
