import type { Content } from '../export/content.js';
import { loadPrinter } from '../formats/index.js';
import { connectionOf, withSession } from '../project/databases.js';
import { type Dataset, oneTable, sectionsOf } from '../project/dataset.js';
import { refuseListFile, refuseListSource } from '../project/list-sources.js';
import { sourceSchemasOf } from '../project/source-schemas.js';
import type { HistoryIdentity } from '../store/histories.js';
import type { Store } from '../store/open.js';
import { recordSnapshot } from '../store/snapshots.js';
import type { InnerDelivery } from '../targets/inner.js';
import type { Target } from '../targets/target.js';
import type { HistoryDelivery } from '../targets/to-history.js';
import type { RowStream } from '../values/rows.js';
import type { OpenEntry } from './entry.js';
import { type Log, loggable } from './events.js';
import type { Job } from './job.js';
import type { Parcel, Setting } from './parcels.js';
import { rowsOf } from './read.js';

/** What every target of one run shares. */
export interface DeliveryContext extends Setting {
  readonly job: Job;
  /** With all its sections, whichever one a target takes. */
  readonly wholeDataset: Dataset;
  readonly store: Store;
  readonly entry: OpenEntry;
  readonly log: Log;
  readonly allowShrink: boolean;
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

/** Gives a target one parcel, and passes on its few words for the log. */
export async function send(target: Target, run: DeliveryContext, parcel: Parcel): Promise<string | undefined> {
  const { dataset, wholeDataset, job } = run;
  const { context, content, id, rowCount, changes, recipients } = parcel;
  const { signal, runId } = context;
  const title = content.formatOptions.title?.replaceAll('{run}', runId);
  const formatOptions = { ...content.formatOptions, title };
  const delivery: HistoryDelivery & InnerDelivery = {
    ...context,
    id,
    rowCount,
    changes,
    ...(recipients && { recipients }),
    rolledUp: !changes && sectionsOf(dataset).some(({ grouping }) => grouping?.rollup),
    rows: await streamOf(content, dataset),
    document: content.document,
    key: dataset.shownKey,
    formatOptions,
    async *encode(format, options) {
      yield* (await loadPrinter(format))(content, { ...formatOptions, ...options });
    },
    async database(given) {
      const found = await connectionOf(dataset.project.config, given);
      const written = { to: found.connection, folder: dataset.project.folder, signal };
      await refuseListSource(wholeDataset, written, 'target').catch((error) =>
        found.close().then(() => Promise.reject(error)),
      );
      return found;
    },
    sourceSchemas: await sourceSchemasOf(wholeDataset),
    withSource: (work) => withSession(job.database, { signal }, work),
    sourceFile: job.database.file,
    refuseListFile: (path) => refuseListFile(wholeDataset, path),
    async recordSnapshot({ allowShrink }) {
      const { snapshot } = await record(run, job.identity, run.at, allowShrink || run.allowShrink);
      return `snapshot ${snapshot.id}: ${snapshot.added} added, ${snapshot.changed} changed, ${snapshot.removed} removed`;
    },
  };
  const said = await target.deliver(delivery);
  return typeof said === 'string' ? loggable(said) : undefined;
}

export function record(run: DeliveryContext, identity: HistoryIdentity, at: Date, allowShrink: boolean) {
  const { store, dataset, context } = run;
  const { runId, signal } = context;
  return recordSnapshot(store, identity, rowsOf(run), { key: dataset.key, at, runId, allowShrink, signal });
}
