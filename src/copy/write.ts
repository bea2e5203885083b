import type { ColumnFacts } from '../algebra/catalog.js';
import { ReadviewError } from '../values/errors.js';
import { suggest } from '../values/nearest.js';
import type { Slices } from '../values/slices.js';
import { openAppendLog } from './append-log.js';
import type { Layout } from './column-types.js';
import { columnCalled, createTable, growTable } from './define.js';
import type { Destination } from './destination.js';
import { cascadesOf, type ExistingTable, type Shape, shapeOf } from './inspect.js';
import { addKey, loadInto } from './load.js';
import type { Copied, CopyMode } from './options.js';
import { cannotReplace, hasRowSecurity } from './row-security.js';
import { appendStaged, createStage } from './stage.js';
import type { CopyTransaction } from './table-lock.js';
import { upsert } from './upsert.js';

export interface Writing extends Layout {
  readonly mode: CopyMode;
  readonly primaryKey: boolean;
  /** Only an append has one: the other modes come to the same when they are repeated. */
  readonly runId: string | undefined;
  readonly batches: AsyncIterable<Slices>;
}

function slotsOf({ label }: Destination, shape: Shape, layout: Layout): ColumnFacts[] {
  return layout.columns.map(({ name }) => {
    const slot = columnCalled(name, shape, layout);
    if (slot) return slot;
    const names = shape.columns.map((column) => column.name);
    const fix = `${suggest(name, names)} Add the column, or rename it or leave it out in the query.`;
    throw new ReadviewError('UNKNOWN_COLUMN', `The table ${label} has no column ${name}.`, { fix });
  });
}

function noKey(label: string): ReadviewError {
  return new ReadviewError('NO_KEY', `An upsert into ${label} needs a key, and the rows have none.`, {
    fix: 'Give --key a,b, or a key in the view or the report.',
    usage: true,
  });
}

/** Creates and fills a table, which no one sees until it is whole. */
export async function writeNew(to: Destination, transaction: CopyTransaction, writing: Writing): Promise<Copied> {
  const { runId, mode } = writing;
  const layout = { ...writing, key: writing.primaryKey ? writing.key : [] };
  if (mode === 'upsert' && layout.key.length === 0) throw noKey(to.label);
  // MySQL cannot roll a CREATE back, so the table has another name until it is full. A killed copy leaves that behind.
  const renamed = to.dialect === 'mysql';
  const table = renamed ? { ...to.table, name: `readview_new_${to.digest}` } : to.table;
  const dropUnfinished = async (): Promise<unknown> => renamed && to.run(`drop table if exists ${to.path(table)}`);
  await dropUnfinished();
  const appendLog = runId === undefined ? undefined : await openAppendLog(to, to.table, runId);
  await createTable(to, table, layout);
  try {
    const slots = slotsOf(to, await shapeOf(to, table), layout);
    await appendLog?.clear();
    await transaction.begin();
    const rows = await loadInto(to, table, { ...writing, slots, alone: true, own: true });
    if (to.dialect === 'postgres' && layout.key.length > 0) await addKey(to, table, layout.key);
    await appendLog?.record(rows);
    await transaction.commit();
    if (renamed) await to.run(`rename table ${to.path(table)} to ${to.path()}`);
    return { rows, created: true, repeated: false };
  } catch (error) {
    if (renamed)
      await to
        .run('rollback')
        .then(dropUnfinished)
        .catch(() => {});
    throw error;
  }
}

/** The columns that an upsert matches rows by, in the table's names: the rows' key, else the table's primary key. */
function upsertKey(
  { label }: Destination,
  shape: Shape,
  slots: readonly ColumnFacts[],
  writing: Writing,
): readonly string[] {
  const given = slots.filter((_, i) => writing.key.includes(String(writing.columns[i]?.name))).map(({ name }) => name);
  const key = given.length > 0 ? given : shape.primaryKey;
  if (!key?.every((name) => slots.some((slot) => slot.name === name))) throw noKey(label);
  const unique = shape.uniqueKeys.find(
    (names) => names.length === key.length && key.every((name) => names.includes(name)),
  );
  if (unique) return unique;
  throw new ReadviewError('NO_KEY', `The table ${label} has no primary key or unique index on ${key.join(', ')}.`, {
    fix: shape.primaryKey ? `Add one, or use its key, ${shape.primaryKey.join(', ')}.` : 'Add one.',
  });
}

async function refuseCascades(to: Destination): Promise<void> {
  const others = await cascadesOf(to, to.table);
  if (others.length === 0) return;
  const problem = `Replacing ${to.label} would also delete or change rows of ${others.join(', ')}, through a foreign key.`;
  throw new ReadviewError('TABLE_REFERENCED', problem, { fix: 'Use the mode upsert, or drop the ON DELETE rule.' });
}

/**
 * Writes into a table that is there. A replace deletes its rows and keeps the table, with all that hangs on it;
 * TRUNCATE would commit on MySQL, and show an empty table to PostgreSQL's older snapshots.
 */
export async function writeExisting(
  named: Destination,
  transaction: CopyTransaction,
  { table, own }: ExistingTable,
  writing: Writing,
): Promise<Copied> {
  const to: Destination = { ...named, table, path: (other = table) => named.path(other) };
  const { mode, runId } = writing;
  const appendLog = runId === undefined ? undefined : await openAppendLog(to, table, runId);
  if (await appendLog?.has()) return { rows: 0, created: false, repeated: true };
  if (mode === 'replace') await refuseCascades(to);
  // Other writers wait, and readers do not.
  if (to.dialect === 'postgres' && mode !== 'append')
    await to.run(`lock table ${to.path()} in share row exclusive mode`);
  const rowSecurity = await hasRowSecurity(to);
  if (rowSecurity && mode === 'replace') throw cannotReplace(to);

  let shape = await shapeOf(to, table);
  // Under sql_generate_invisible_primary_key MySQL gives a table with no key this one, and fills it.
  const generatedKey = to.dialect === 'mysql' && shape.primaryKey?.join() === 'my_row_id';
  const lost =
    own && !generatedKey
      ? shape.primaryKey?.find(
          (name) => !writing.columns.some((column) => columnCalled(column.name, shape, writing)?.name === name),
        )
      : undefined;
  if (lost !== undefined) {
    throw new ReadviewError(
      'NO_KEY',
      `The table ${to.label} has ${lost} in its key, and the rows have no such column.`,
      {
        fix: 'Copy into another table, or drop this one to have it made anew.',
      },
    );
  }
  if (own && (await growTable(to, table, shape, writing))) shape = await shapeOf(to, table);
  const slots = slotsOf(to, shape, writing);
  const tableKey = writing.columns
    .filter((_, i) => shape.primaryKey?.includes(String(slots[i]?.name)))
    .map(({ name }) => name);
  const load = {
    ...writing,
    slots,
    own,
    key: writing.key.length > 0 ? writing.key : tableKey,
    alone: mode === 'replace',
  };
  const key = mode === 'upsert' ? upsertKey(to, shape, slots, writing) : undefined;
  if (key) await createStage(to, slots, key);

  await transaction.begin();
  if (mode === 'replace') await to.run(`delete from ${to.path()}`);
  const add = (): Promise<number> => (rowSecurity ? appendStaged(to, load) : loadInto(to, table, load));
  const rows = await (key ? upsert(to, load, key, rowSecurity) : add());
  await appendLog?.record(rows);
  await transaction.commit();
  return { rows, created: false, repeated: false };
}
