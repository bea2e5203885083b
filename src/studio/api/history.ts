import { changeKinds, countChanges } from '../../diff/changes.js';
import { keepChanges, noChanges } from '../../diff/kept-changes.js';
import { changesContent, spanning } from '../../export/changes.js';
import { changeOptionsOf } from '../../history/store.js';
import type { Dataset } from '../../project/dataset.js';
import { resolveDataset } from '../../project/resolve.js';
import { compareSnapshots } from '../../store/compare.js';
import { allHistories, type History, type StoredSnapshot } from '../../store/histories.js';
import type { Store } from '../../store/open.js';
import { ReadviewError } from '../../values/errors.js';
import type { ChangesPage, HistoryInfo } from '../protocol.js';
import { badRequest, datasetOfReport, type Handler, oneOf, type Request, wholeNumber, withStore } from '../request.js';
import { gridLines, linesWithin, pageOf } from './grid.js';

/** Without those that targets keep for themselves. */
const publicHistories = async (store: Store | undefined): Promise<History[]> =>
  store ? (await allHistories(store)).filter(({ scope }) => !scope) : [];

export const histories: Handler<{ histories: HistoryInfo[] }> = async (request, send) => {
  const all = await withStore(request, publicHistories);
  send({
    histories: all.map(({ id, report, source, params, snapshots }) => ({
      id,
      report,
      source,
      params,
      snapshots: snapshots.map(({ columns: _, runId: __, ...one }) => ({ ...one, takenAt: one.takenAt.getTime() })),
    })),
  });
};

/** What gives a history its headings and formats. One whose report is gone is shown as it was stored. */
async function datasetFor(request: Request, { report: id, params }: History): Promise<Dataset> {
  for (const named of request.reports) {
    const own = named.report.id ?? named.name;
    const section = Object.keys(named.report.sections ?? {}).find((name) => id === `${own}#${name}`);
    if (id !== own && section === undefined) continue;
    const dataset = await datasetOfReport(request, named, { params, section }).catch(() => undefined);
    if (dataset?.sections.length === 0) return dataset;
  }
  return resolveDataset(request.project, { table: id.replace(/^table:/, '') });
}

/** Lends the comparison that `history`, `from` and `to` name. Unless given, they are the last two snapshots. */
export function withComparison<T>(
  request: Request,
  work: (dataset: Dataset, comparison: ReturnType<typeof compareSnapshots>) => Promise<T>,
): Promise<T> {
  return withStore(request, async (store) => {
    const id = wholeNumber(request, 'history', 1);
    const history = (await publicHistories(store)).find((one) => one.id === id);
    if (!store || !history)
      throw new ReadviewError('NO_HISTORY', `There is no history with the id ${id}.`, {
        fix: 'Choose one from the list.',
      });
    const ids = history.snapshots.map((snapshot) => snapshot.id);
    const to = wholeNumber(request, 'to', ids.at(-1) ?? 1);
    const from = wholeNumber(request, 'from', ids.findLast((one) => one < to) ?? to);
    if (!ids.includes(from) || !ids.includes(to) || from >= to)
      throw badRequest(
        `Snapshots ${from} and ${to} cannot be compared.`,
        'Choose two that are kept, the earlier first.',
      );
    const takenAt = (id: number): Date => (history.snapshots[ids.indexOf(id)] as StoredSnapshot).takenAt;
    const dataset = spanning(await datasetFor(request, history), takenAt(from), takenAt(to));
    return work(dataset, compareSnapshots(store, history, from, to));
  });
}

export const changes: Handler<ChangesPage> = (request, send) =>
  withComparison(request, async (dataset, comparison) => {
    const { query, signal } = request;
    const page = pageOf(request);
    const kept = await keepChanges(comparison, undefined, signal);
    try {
      const found = kept.all[0] ?? noChanges(comparison);
      const counts = await countChanges(found, { ...changeOptionsOf(dataset), signal });
      const only = oneOf(
        'change',
        query.get('only') ?? changeKinds.find((kind) => counts[kind] > 0) ?? 'added',
        changeKinds,
      );
      const { sections } = await changesContent(dataset, found, { only: [only], signal }).document('page');
      const both = [...comparison.earlier, ...comparison.later];
      const uncompared = both.filter(({ slot }) => both.filter((other) => other.slot === slot).length === 1);
      send({ counts, only, uncompared: uncompared.map(({ name }) => name) });
      for (const { open } of sections) {
        const table = await open();
        const { lines, ...extent } = await linesWithin(table, page);
        const columns = table.columns.map(({ name, kind }) => ({ heading: name, kind }));
        send({ grid: { columns, lines: gridLines(table, lines), offset: page.offset, ...extent } });
      }
    } finally {
      kept.close();
    }
  });
