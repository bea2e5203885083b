// The work behind the methods of `historyOf` that write no file.

import { rowChanges } from '../diff/changes.js';
import type { StoredColumn } from '../diff/differences.js';
import { borrowedDatabase } from '../project/databases.js';
import { oneTable } from '../project/dataset.js';
import { openProject } from '../project/project.js';
import { resolveDataset } from '../project/resolve.js';
import { describe } from '../query/describe.js';
import { col, table } from '../query/tables.js';
import type { AnySelectable } from '../query/types.js';
import { Database, sourceOf } from '../read/database.js';
import { isShown } from '../report/columns.js';
import type { Report } from '../report/definition.js';
import type { Snapshot, StoredSnapshot } from '../store/histories.js';
import type { Column } from '../values/rows.js';
import { storedRowMaker, withSlots } from './decode.js';
import { type ChangesOptions, type Ends, openChanges, openPast } from './read.js';
import { type HistoryPlace, type SnapshotOptions, takeSnapshot } from './record.js';
import { identityOf } from './store.js';
import type { When } from './times.js';
import type { Abortable, Change, Changes, HistoryOptions } from './types.js';
import { familyOf, historiesFor, historiesOf, type PruneOptions, pruneHistories } from './upkeep.js';

/** A file of SQL declares no columns, so its rows have those that were recorded. */
function rowsOf({ dataset }: HistoryPlace, stored: readonly Column[]): AnySelectable {
  const declared = () => Object.fromEntries(stored.map(({ name, kind }) => [name, col[kind]().nullable()]));
  return dataset.selectable ?? table('recorded', declared());
}

const shown = ({ columns: _, ...snapshot }: StoredSnapshot): Snapshot => snapshot;

export async function placeOf(report: Report | string, options: HistoryOptions): Promise<HistoryPlace> {
  const { id, db, store, project: folder, ...rest } = options;
  const standsAlone = typeof report !== 'string' && folder === undefined && db !== undefined && store !== undefined;
  const project = standsAlone ? { folder: process.cwd(), config: {} } : await openProject(folder);
  const connection = db instanceof Database ? undefined : db;
  const dataset = await resolveDataset(project, { report, name: id }, { ...rest, db: connection });
  const database = db instanceof Database ? borrowedDatabase(sourceOf(db), dataset.project) : dataset.database();
  const timeout = options.timeout ?? dataset.report?.timeout;
  const own = id === undefined ? dataset.id : id + (dataset.section ? `#${dataset.section.name}` : '');
  return { dataset: { ...oneTable(dataset), id: own }, database, store, timeout };
}

export async function snapshot(place: HistoryPlace, options: SnapshotOptions & Abortable): Promise<Snapshot> {
  return shown((await takeSnapshot({ ...place, signal: options.signal }, options)).snapshot);
}

export async function snapshots({ dataset, database, store }: HistoryPlace): Promise<Snapshot[]> {
  const family = familyOf(identityOf(dataset, database), await historiesOf({ project: dataset.project, store }));
  return family.find(({ scope }) => !scope)?.snapshots.map(shown) ?? [];
}

async function* changeBatches(place: HistoryPlace, ends: Ends, { signal }: Abortable): AsyncIterable<Change<object>[]> {
  const { comparison, only } = ends;
  const { earlier, later } = comparison;
  const rows = rowsOf(place, later);
  const [oldRow, newRow] = [storedRowMaker(rowsOf(place, earlier), earlier), storedRowMaker(rows, later)];
  // As in an export, a column that the report leaves out is not compared. Nor is one that its rows no longer have.
  const { layout } = place.dataset;
  const names = [...describe(rows).columns, ...layout].map(({ name }) => name);
  const compared = names.filter((name) => isShown(layout, name));
  const arrange = (all: readonly StoredColumn[]): StoredColumn[] => all.filter(({ name }) => compared.includes(name));
  for await (const batch of rowChanges(comparison, { only, arrange, signal })) {
    yield batch.map(({ kind, before = [], after = [], columns }): Change<object> => {
      if (kind !== 'changed') return { kind, row: kind === 'added' ? newRow(after) : oldRow(before) };
      return { kind, row: newRow(after), before: oldRow(before), columns: columns.map(({ name }) => name as never) };
    });
  }
}

export async function changes(place: HistoryPlace, options: ChangesOptions & Abortable): Promise<Changes<object>> {
  const ends = await openChanges({ ...place, signal: options.signal }, options);
  try {
    const [since, until] = [shown(ends.since), ends.until && shown(ends.until)];
    const found: Changes<object> = { since, until, added: [], removed: [], changed: [] };
    for await (const batch of changeBatches(place, ends, options)) {
      for (const change of batch) {
        if (change.kind !== 'changed') found[change.kind].push(change.row);
        else found.changed.push({ row: change.row, before: change.before, columns: change.columns });
      }
    }
    return found;
  } finally {
    await ends.close();
  }
}

export async function* streamChanges(
  place: HistoryPlace,
  options: ChangesOptions & Abortable,
): AsyncIterable<Change<object>> {
  const ends = await openChanges({ ...place, signal: options.signal }, options);
  try {
    for await (const batch of changeBatches(place, ends, options)) yield* batch;
  } finally {
    await ends.close();
  }
}

export async function* batchesAsOf(place: HistoryPlace, when: When, { signal }: Abortable): AsyncIterable<object[]> {
  const past = await openPast({ ...place, signal }, when);
  try {
    const make = storedRowMaker(rowsOf(place, past.rows.columns), withSlots(past.rows.columns));
    for await (const batch of past.rows.batches()) yield batch.map(make);
  } finally {
    await past.close();
  }
}

export async function prune(
  { dataset, database, store }: HistoryPlace,
  options: PruneOptions,
): Promise<{ deleted: number; kept: number }> {
  const identity = identityOf(dataset, database);
  const pruned = await pruneHistories(
    { project: dataset.project, store },
    (all) => historiesFor(identity, all, options.all),
    options,
    dataset,
  );
  const { deleted = 0, kept = 0 } = pruned.find(({ history }) => !history.scope) ?? {};
  return { deleted, kept };
}
