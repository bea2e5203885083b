import { compareSnapshots } from '../store/compare.js';
import { findHistory } from '../store/histories.js';
import { dropPositions, positionsOf, savePositions } from '../store/receivers.js';
import { pruneSnapshots } from '../store/upkeep.js';
import { noteOwner } from './carry-over.js';
import { parcelsOfChanges } from './change-parcels.js';
import { dispatch, type Outcome } from './dispatch.js';
import { inStore, withRetries } from './entry.js';
import { baselineOf, jobFor, type KeyedTarget } from './job.js';
import { type Parcels, parcelsOfRows } from './parcels.js';
import { sectionOf } from './read.js';
import { type DeliveryContext, record } from './send.js';

/** All that a target is to get in a run, before any of it has gone. */
export interface Prepared extends Parcels {
  /** Gives the target its parcels, or throws. */
  deliver(): Promise<Outcome>;
}

const settled = (outcome: Outcome): Prepared => ({ parcels: [], close() {}, deliver: async () => outcome });

export async function prepare(keyed: KeyedTarget, whole: DeliveryContext): Promise<Prepared> {
  const { section, changesOnly } = keyed.target;
  const run = { ...whole, ...sectionOf(whole, section), job: jobFor(whole.job, section) };
  if (changesOnly) return prepareChanges(keyed, run);
  const { parcels, close } = await parcelsOfRows(keyed, run);
  return { parcels, close, deliver: () => dispatch(keyed, run, parcels) };
}

/**
 * Each such target has a private history, which goes back to what its slowest receiver was last given. A snapshot is
 * dropped only after a delivery, so changes that failed to arrive go with the next. A run is recorded once, so every
 * attempt at it sends the same changes under the same id, whatever the source has done meanwhile.
 */
async function prepareChanges(keyed: KeyedTarget, run: DeliveryContext): Promise<Prepared> {
  const { store, job, context, entry } = run;
  const identity = baselineOf(job, keyed);
  const known = (await findHistory(store, identity))?.snapshots ?? [];
  // The run was begun before, so the target may have had its rows without the log knowing.
  const repeat = entry.current.sequence > 1 || entry.current.attempts > 1;
  // A later run has moved the baseline on. Other changes under this run's id could be taken for a repeat, and be lost.
  const overtaken = known[0] && known[0].takenAt > context.due && !known.some(({ runId }) => runId === context.runId);
  if (repeat && overtaken) return settled({ status: 'skipped', rows: 0, detail: 'a later run took its changes' });
  // Runs of one job follow each other, even where the clocks of their machines disagree.
  const latest = known.at(-1)?.takenAt;
  // A list of things to see to often empties, and that is the very news to deliver.
  const { id: to } = (await record(run, identity, latest && latest > run.at ? latest : run.at, true)).snapshot;
  const history = await findHistory(store, identity);
  if (history) await noteOwner(store, history.id, job, keyed.target);
  if (!history || to === 1) return settled({ status: 'baseline', rows: 0 });

  const { parcels, positions, close } = await parcelsOfChanges(keyed, run, {
    history,
    to,
    positions: await inStore(positionsOf(store.knex, history.id)),
    compare: (from) => compareSnapshots(store, history, from.id, to),
  });
  const prune = async (): Promise<void> => {
    const now = await inStore(positionsOf(store.knex, history.id));
    await pruneSnapshots(
      store,
      identity,
      [...now.values()].reduce((least, id) => Math.min(least, id), to),
    );
  };
  async function deliver(historyId: number, isLatest: boolean): Promise<Outcome> {
    await withRetries(() =>
      store.write(async (trx) => {
        // A later run knows of receivers that this one does not.
        if (isLatest) await dropPositions(trx, historyId);
        await savePositions(trx, historyId, positions);
      }),
    );
    // What is not pruned now is pruned by the next run.
    return dispatch(keyed, run, parcels, { historyId, to, positions }).finally(() => prune().catch(() => {}));
  }
  return { parcels, close, deliver: () => deliver(history.id, history.snapshots.at(-1)?.id === to) };
}
