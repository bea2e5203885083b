import { ReadviewError } from '../values/errors.js';
import { writableFeaturesOf } from '../writable/features.js';
import { dropOwner } from './baselines.js';
import {
  describeHistory,
  type HistoryIdentity,
  historiesIn,
  identityRecord,
  loadHistory,
  snapshotsIn,
} from './histories.js';
import type { Store } from './open.js';
import { dropPositions } from './receivers.js';

/** What pruning took away. */
export interface Pruned {
  readonly snapshots: number;
  /** The versions of rows that only those snapshots had. */
  readonly versions: number;
}

/** Deletes the snapshots before the one with the id `keepFrom`. Where that leaves none, the history goes too. */
export function pruneSnapshots(store: Store, identity: HistoryIdentity, keepFrom: number): Promise<Pruned> {
  return store.write(async (trx) => {
    const history = await loadHistory(trx, identity, true);
    if (!history) return { snapshots: 0, versions: 0 };
    const kept = history.snapshots.find(({ id }) => id >= keepFrom);
    const versions = trx('readview_versions').where('history_id', history.id);
    const snapshots = snapshotsIn(trx).where('history_id', history.id);
    if (!kept) {
      await historiesIn(trx).where('id', history.id).delete();
      await dropPositions(trx, history.id);
      await dropOwner(trx, history.id);
    }
    return {
      versions: Number(await (kept ? versions.where('last_snapshot', '<', kept.id) : versions).delete()),
      snapshots: Number(await (kept ? snapshots.where('id', '<', kept.id) : snapshots).delete()),
    };
  });
}

/** Erases what pruned rows have left on the disk, where the engine does not see to that. */
export async function eraseDeleted({ knex }: Store): Promise<void> {
  for (const sql of writableFeaturesOf(knex).eraseDeleted) await knex.raw(sql);
}

/** Gives histories new identities, all of them or none. */
export function moveHistories(
  store: Store,
  moves: readonly (readonly [HistoryIdentity, HistoryIdentity])[],
): Promise<void> {
  return store.write(async (trx) => {
    for (const [from, to] of moves) {
      if (await loadHistory(trx, to, true)) {
        throw new ReadviewError('HISTORY_EXISTS', `There is already a history of ${describeHistory(to)}.`, {
          fix: 'Two cannot be merged. Delete the newer one with `report history prune` and --all, then move the older.',
        });
      }
      await historiesIn(trx).where('digest', identityRecord(from).digest).update(identityRecord(to));
    }
  });
}
