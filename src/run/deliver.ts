import { countChanges } from '../diff/changes.js';
import { keepChanges, noChanges } from '../diff/kept-changes.js';
import { changesContent } from '../export/changes.js';
import type { Content } from '../export/content.js';
import { contentOf } from '../export/rows.js';
import { loadPrinter } from '../formats/index.js';
import { changeOptionsOf } from '../history/store.js';
import { connectionOf, withSession } from '../project/databases.js';
import { type Dataset, oneTable } from '../project/dataset.js';
import { refuseListSource } from '../project/list-sources.js';
import { sourceSchemasOf } from '../project/source-schemas.js';
import { compareSnapshots } from '../store/compare.js';
import { findHistory, type HistoryIdentity } from '../store/histories.js';
import type { Store } from '../store/open.js';
import type { TargetOutcome } from '../store/runs.js';
import { recordSnapshot } from '../store/snapshots.js';
import { pruneSnapshots } from '../store/upkeep.js';
import type { Delivery, RunContext, Target } from '../targets/target.js';
import type { HistoryDelivery } from '../targets/to-history.js';
import type { RowStream } from '../values/rows.js';
import { loggable } from './events.js';
import { baselineOf, digest, type Job, jobFor, type KeyedTarget } from './job.js';
import { type Reading, rowsOf, sectionOf } from './read.js';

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

/** What one delivery holds. Its content can be read any number of times. */
interface Contents extends Pick<Delivery, 'id' | 'rowCount' | 'changes'> {
  readonly content: Content;
}

/** Gives one target its rows, or throws. */
export function deliverTo(keyed: KeyedTarget, whole: DeliveryContext): Promise<Outcome> {
  const { key, target } = keyed;
  const run = { ...whole, ...sectionOf(whole, target.section), job: jobFor(whole.job, target.section) };
  if (target.changesOnly) return deliverChanges(keyed, run);
  const { context, dataset, sections, rowCount } = run;
  const content = contentOf(dataset, sections, new Map([['run', context.runId]]));
  return send(target, run, { id: `${context.runId}-${key}`, content, rowCount, changes: undefined });
}

/** Where there are several sections, only a document can be made of them. */
async function streamOf({ stream }: Content, dataset: Dataset): Promise<RowStream> {
  if (dataset.sections.length === 0) return stream();
  const refuse = (): never => oneTable(dataset) as never;
  return {
    get columns() {
      return refuse();
    },
    batches: refuse,
  };
}

async function send(target: Target, run: DeliveryContext, { content, ...contents }: Contents): Promise<Outcome> {
  if (contents.rowCount === 0 && target.skipEmpty) return { status: 'skipped', rows: 0 };
  const { context, dataset, job } = run;
  const { signal, runId } = context;
  const title = content.formatOptions.title?.replaceAll('{run}', runId);
  const formatOptions = { ...content.formatOptions, title };
  const delivery: HistoryDelivery = {
    ...context,
    ...contents,
    rows: await streamOf(content, dataset),
    document: content.document,
    key: dataset.shownKey,
    formatOptions,
    async *encode(format, options) {
      yield* (await loadPrinter(format))(content, { ...formatOptions, ...options });
    },
    async database(given) {
      const found = await connectionOf(dataset.project.config, given);
      const written = { to: found.connection, folder: dataset.project.folder, signal: context.signal };
      await refuseListSource(dataset, written, 'target').catch((error) =>
        found.close().then(() => Promise.reject(error)),
      );
      return found;
    },
    sourceSchemas: await sourceSchemasOf(dataset),
    withSource: (work) => withSession(job.database, { signal }, work),
    sourceFile: job.database.file,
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
  const { store, dataset, context } = run;
  const { runId, signal } = context;
  return recordSnapshot(store, identity, rowsOf(run), { key: dataset.key, at, runId, allowShrink, signal });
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

  const { signal } = context;
  const comparison = compareSnapshots(store, history, baseline.id, snapshot.id);
  const kept = await keepChanges(comparison, undefined, signal);
  try {
    const changes = kept.all[0] ?? noChanges(comparison);
    const counts = await countChanges(changes, { ...changeOptionsOf(dataset), signal });
    const outcome = await send(target, run, {
      id: `${context.runId}-${digest(key, baseline.id, snapshot.id)}`,
      content: changesContent(dataset, changes, { signal }),
      rowCount: counts.added + counts.removed + counts.changed,
      changes: { since: baseline.takenAt, ...counts },
    });
    await pruneSnapshots(store, identity, snapshot.id);
    return outcome;
  } finally {
    kept.close();
  }
}
