import type { ColumnFacts, TableName } from '../algebra/catalog.js';
import { ReadviewError } from '../values/errors.js';
import { isNumberKind, type Kind } from '../values/kinds.js';
import { type Cell, type Column, describeKey } from '../values/rows.js';
import { cellAt, cellsOf, putCell, type Slices } from '../values/slices.js';
import type { BulkColumn } from '../writable/bulk/load.js';
import { loadRows } from '../writable/bulk.js';
import { driverCodeOf, duplicateCodes, wideRowFix } from '../writable/write-failure.js';
import type { Destination } from './destination.js';
import { type Fit, fitOf, ValueRefused } from './fit.js';

/** Rows, and the table's column for each of theirs. */
export interface Load {
  readonly columns: readonly Column[];
  readonly slots: readonly ColumnFacts[];
  /** The columns that name a row in an error. */
  readonly key: readonly string[];
  /** Whether the table that is loaded has no rows but these, so that a repeated key is a duplicate. */
  readonly alone: boolean;
  /** Whether readview made the table. */
  readonly own?: boolean;
  readonly batches: AsyncIterable<Slices>;
}

const shown = (cell: string): string => JSON.stringify(cell.length > 80 ? `${cell.slice(0, 80)}…` : cell);

function rowName({ columns, key }: Load, row: readonly Cell[]): string {
  const names = key.length > 0 ? key : columns.slice(0, 3).map(({ name }) => name);
  const cells = names.map((name) => row[columns.findIndex((column) => column.name === name)]?.slice(0, 200));
  return `the row ${describeKey(names, cells)}`;
}

function duplicatesError(label: string, duplicates: string): ReadviewError {
  return new ReadviewError('DUPLICATE_KEY', `${label} cannot take two rows with the same key: ${duplicates}.`, {
    fix: 'Give a key that tells the rows apart, or remove the duplicates. The table is as it was.',
  });
}

function rejection({ label }: Destination, load: Load, row: readonly Cell[], error: Error): ReadviewError {
  const code = driverCodeOf(error);
  const said = error.message.replace(/ at row 1$|\.$/, '');
  if (duplicateCodes.test(code)) {
    const fix = load.alone
      ? "Give a key that tells the rows apart under the table's collation, or remove the duplicates."
      : 'Use the mode upsert to update rows that are there already, or append to a table without that key.';
    const problem = `${label} cannot take two rows with the same key, and ${rowName(load, row)} has a duplicate: ${said}.`;
    return new ReadviewError('DUPLICATE_KEY', problem, { fix: `${fix} The table is as it was.` });
  }
  if (code === 'ER_TOO_BIG_ROWSIZE') {
    const problem = `${label} cannot hold ${rowName(load, row)}: together its values are too large for one InnoDB row.`;
    return new ReadviewError('UNFIT_VALUE', problem, { fix: `${wideRowFix} The table is as it was.` });
  }
  // PostgreSQL names the column beside its message, and the others in it.
  const column = /, column (.+?): /.exec((error as { where?: string }).where ?? '')?.[1];
  const where = column === undefined ? label : `The column ${column} of ${label}`;
  return new ReadviewError(
    'UNFIT_VALUE',
    `${where} cannot hold ${column ? 'the value in ' : ''}${rowName(load, row)}: ${said}.`,
    {
      fix: refusalFix,
    },
  );
}

const refusalFix =
  'Mend or convert the value in the query, or create the table yourself with a type that holds it. The table is as it was.';

function refusal({ label }: Destination, load: Load, batch: Slices, at: number, reason: string): ReadviewError {
  const column = (at / 2) % batch.width;
  const row = load.columns.map((_, i) => cellAt(batch, at + 2 * (i - column)));
  const { name, fullType } = load.slots[column] as ColumnFacts;
  const cell = cellAt(batch, at);
  if (cell === null && load.key.includes(String(load.columns[column]?.name))) {
    const fix = 'Leave such rows out, or give a key that is never null. The table is as it was.';
    return new ReadviewError('NULL_KEY', `The key of ${label} has a null in ${rowName(load, row)}.`, { fix });
  }
  const problem = `The column ${name} of ${label} (${fullType}) cannot hold ${cell === null ? 'null' : shown(cell)}`;
  return new ReadviewError('UNFIT_VALUE', `${problem} in ${rowName(load, row)}: ${reason}.`, { fix: refusalFix });
}

/** Brings one column of a batch to the form that the table takes. */
function fitColumn(to: Destination, load: Load, batch: Slices, column: number, fit: Fit | undefined): void {
  const { bounds } = batch;
  const { nullable } = load.slots[column] as ColumnFacts;
  const plain = fit?.plain;
  for (let at = column * 2; at < batch.rows * batch.width * 2; at += batch.width * 2) {
    const start = bounds[at] as number;
    if (start < 0 && !nullable) throw refusal(to, load, batch, at, 'it is NOT NULL');
    if (start < 0 || !fit || plain?.(batch.bytes, start, bounds[at + 1] as number)) continue;
    const cell = cellAt(batch, at) as string;
    try {
      const value = fit(cell);
      if (value === cell) continue;
      // Making all of the strings refuses bytes that are not UTF-8, which this one would hide.
      if (cell.includes('\uFFFD')) cellsOf(batch, load.columns);
      putCell(batch, at, value);
    } catch (error) {
      throw error instanceof ValueRefused ? refusal(to, load, batch, at, error.message) : error;
    }
  }
}

async function* fitted(to: Destination, load: Load): AsyncIterable<Slices> {
  const fits = load.slots.map((slot, i) => fitOf((load.columns[i] as Column).kind, slot, to.dialect));
  for await (const batch of load.batches) {
    for (const [column, fit] of fits.entries()) fitColumn(to, load, batch, column, fit);
    yield batch;
  }
}

const isExact = (kind: Kind): boolean => isNumberKind(kind) && kind !== 'float';

function bulkColumn({ dialect }: Destination, { kind }: Column, slot: ColumnFacts): BulkColumn {
  const { name, type } = slot;
  if (dialect === 'postgres') return { name };
  // MySQL reads a number faster without quotes, and a BIT only so. Their fits let nothing but numbers through.
  if (dialect === 'mysql')
    return { name, bytes: slot.kind === 'bytes', number: type === 'bit' || (isExact(kind) && isExact(slot.kind)) };
  if (type === 'text') return { name };
  // A column with no type converts nothing, so what must stay exact goes in as text.
  const number = kind === 'bool' || kind === 'float' || kind === 'int' || (type !== 'blob' && isNumberKind(kind));
  return { name, bytes: kind === 'bytes', number };
}

/** Loads the rows, each value exactly or not at all, and gives their number. */
export function loadInto(to: Destination, table: TableName, load: Load): Promise<number> {
  const columns = load.slots.map((slot, i) => bulkColumn(to, load.columns[i] as Column, slot));
  const rejected = (row: readonly Cell[], error: Error): Error => rejection(to, load, row, error);
  // To MySQL the text 0 is the year 2000, and the text 1 is the bits of that character.
  const takesText = load.own && load.slots.every(({ kind, type }) => kind !== 'bytes' && !/^(bit|year)$/.test(type));
  return loadRows(to.driver, { ...table, columns, takesText, rejected }, fitted(to, load));
}

/** PostgreSQL only: puts the primary key on a table that has just been loaded, or shows the duplicates that prevent it. */
export async function addKey(to: Destination, table: TableName, key: readonly string[]): Promise<void> {
  const [path, names] = [to.path(table), to.names(key)];
  await to.run('savepoint loaded');
  try {
    await to.run(`alter table ${path} add primary key (${names})`);
  } catch (error) {
    if (driverCodeOf(error) !== '23505') throw error;
    await to.run('rollback to loaded');
    const duplicates = await to.run(
      `select ${names}, count(*) from ${path} group by ${names} having count(*) > 1 order by ${names} limit 5`,
    );
    throw duplicatesError(
      to.label,
      duplicates.map((row) => `${describeKey(key, row)} (${row.at(-1)} rows)`).join('; '),
    );
  }
}
