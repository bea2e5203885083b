import { changeRows } from '../diff/changes.js';
import { storedRows } from '../export/rows.js';
import { loadEncoder } from '../formats/index.js';
import { changeOptionsOf } from '../history/store.js';
import { connectionOf } from '../project/databases.js';
import { sourceSchemasOf } from '../project/source-schemas.js';
import { compareSnapshots } from '../store/compare.js';
import { findHistory, type HistoryIdentity } from '../store/histories.js';
import type { Store } from '../store/open.js';
import type { TargetOutcome } from '../store/runs.js';
import { recordSnapshot } from '../store/snapshots.js';
import { pruneSnapshots } from '../store/upkeep.js';
import { keepRows } from '../system/kept-rows.js';
import type { ChangeSummary, Delivery, RunContext, Target } from '../targets/target.js';
import type { HistoryDelivery } from '../targets/to-history.js';
import { loggable } from './events.js';
import { baselineOf, digest, type Job, type KeyedTarget } from './job.js';
import type { Reading } from './read.js';

/** What every target of one run shares. */
export interface DeliveryContext extends Reading {
  readonly job: Job;
  readonly store: Store;
  readonly context: RunContext;
  readonly allowShrink: boolean;
  /** The run was begun before, so a target may have had its rows without the log knowing. */
  readonly repeat: boolean;
}

type Outcome = Omit<TargetOutcome, 'target'>;
type Contents = Pick<Delivery, 'id' | 'rows' | 'rowCount' | 'changes'>;

/** Gives one target its rows, or throws. */
export function deliverTo({ key, target }: KeyedTarget, run: DeliveryContext): Promise<Outcome> {
  if (target.changesOnly) return deliverChanges({ key, target }, run);
  const { context, dataset, rows } = run;
  const { columns, batches, count } = rows;
  const id = `${context.runId}-${key}`;
  return send(target, run, {
    id,
    rows: dataset.present({ columns, batches }),
    rowCount: count,
    changes: undefined,
  });
}

async function send(target: Target, run: DeliveryContext, contents: Contents): Promise<Outcome> {
  if (contents.rowCount === 0 && target.skipEmpty) return { status: 'skipped', rows: 0 };
  const { context, dataset, job } = run;
  const rows = storedRows({ dataset, database: job.database, signal: context.signal }, contents.rows);
  const delivery: HistoryDelivery = {
    ...context,
    ...contents,
    key: await rows.key(),
    formatOptions: rows.formatOptions,
    async *encode(format, options) {
      yield* (await loadEncoder(format))(contents.rows, { ...rows.formatOptions, ...options });
    },
    database: (given) => connectionOf(dataset.project.config, given),
    sourceSchemas: await sourceSchemasOf(dataset),
    withSource: rows.withSource,
    sourceFile: rows.sourceFile,
    async recordSnapshot({ allowShrink }) {
      const { snapshot } = await record(run, job.identity, run.at, allowShrink || run.allowShrink);
      return `snapshot ${snapshot.id}: ${snapshot.added} added, ${snapshot.changed} changed, ${snapshot.removed} removed`;
    },
  };
  const said = await target.deliver(delivery);
  return {
    status: 'delivered',
    rows: contents.rowCount,
    detail: typeof said === 'string' ? loggable(said) : undefined,
  };
}

function record(run: DeliveryContext, identity: HistoryIdentity, at: Date, allowShrink: boolean) {
  const { store, rows, dataset, context } = run;
  const { runId, signal } = context;
  return recordSnapshot(store, identity, rows, { key: dataset.key, at, runId, allowShrink, signal });
}

/**
 * Each such target has a private history, whose oldest snapshot is what it was last given. That snapshot is dropped
 * only after a delivery, so changes that failed to arrive go with the next. A run is recorded once, so every attempt
 * at it sends the same changes under the same id, whatever the source has done meanwhile.
 */
async function deliverChanges({ key, target }: KeyedTarget, run: DeliveryContext): Promise<Outcome> {
  const { store, job, dataset, context } = run;
  const identity = baselineOf(job, { key, target });
  const known = (await findHistory(store, identity))?.snapshots ?? [];
  // A later run has moved the baseline on. Other changes under this run's id could be taken for a repeat, and be lost.
  const overtaken = known[0] && known[0].takenAt > context.due && !known.some(({ runId }) => runId === context.runId);
  if (run.repeat && overtaken) return { status: 'skipped', rows: 0, detail: 'a later run took its changes' };
  // Runs of one job follow each other, even where the clocks of their machines disagree.
  const latest = known.at(-1)?.takenAt;
  // A list of things to see to often empties, and that is the very news to deliver.
  const { snapshot } = await record(run, identity, latest && latest > run.at ? latest : run.at, true);
  const history = await findHistory(store, identity);
  const [baseline] = history?.snapshots ?? [];
  if (!history || !baseline || snapshot.id === 1) return { status: 'baseline', rows: 0 };
  if (baseline.id === snapshot.id) return { status: 'delivered', detail: 'before the run was interrupted' };

  const options = { ...changeOptionsOf(dataset), signal: context.signal };
  const changes = await keepRows(
    changeRows(compareSnapshots(store, history, baseline.id, snapshot.id), options),
    context.signal,
  );
  try {
    const counts = { added: 0, removed: 0, changed: 0 };
    for await (const batch of changes.batches()) for (const [kind] of batch) counts[kind as keyof typeof counts]++;
    const summary: ChangeSummary = { since: baseline.takenAt, ...counts };
    const outcome = await send(target, run, {
      id: `${context.runId}-${digest(key, baseline.id, snapshot.id)}`,
      rows: { columns: changes.columns, batches: changes.batches },
      rowCount: changes.count,
      changes: summary,
    });
    await pruneSnapshots(store, identity, snapshot.id);
    return outcome;
  } finally {
    await changes.close();
  }
}
