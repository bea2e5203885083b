import type { ColumnFacts, TableName } from '../../algebra/catalog.js';
import { type BulkColumn, loadRows } from '../../store/bulk.js';
import { driverCodeOf } from '../../store/write-failure.js';
import { ReadviewError } from '../../values/errors.js';
import { isNumberKind } from '../../values/kinds.js';
import { type Batch, type Cell, type Column, describeKey } from '../../values/rows.js';
import type { Destination } from './destination.js';
import { fitOf, Unfit } from './fit.js';

/** Rows, and the table's column for each of theirs. */
export interface Load {
  readonly columns: readonly Column[];
  readonly slots: readonly ColumnFacts[];
  /** The columns that name a row in an error. */
  readonly key: readonly string[];
  /** Whether the table that is loaded has no rows but these, so that a repeated key is a pair of twins. */
  readonly alone: boolean;
  readonly batches: AsyncIterable<Batch>;
}

const shown = (cell: string): string => JSON.stringify(cell.length > 80 ? `${cell.slice(0, 80)}…` : cell);

function rowName({ columns, key }: Load, row: readonly Cell[]): string {
  const names = key.length > 0 ? key : columns.slice(0, 3).map(({ name }) => name);
  const cells = names.map((name) => row[columns.findIndex((column) => column.name === name)]?.slice(0, 200));
  return `the row ${describeKey(names, cells)}`;
}

export function twinsError(label: string, twins: string): ReadviewError {
  return new ReadviewError('DUPLICATE_KEY', `${label} cannot take two rows with the same key: ${twins}.`, {
    fix: 'Give a key that tells the rows apart, or remove the twins. The table is as it was.',
  });
}

function rejection({ label }: Destination, load: Load, row: readonly Cell[], error: Error): ReadviewError {
  const code = driverCodeOf(error);
  const said = error.message.replace(/ at row 1$|\.$/, '');
  if (/^(23505|ER_DUP_ENTRY|SQLITE_CONSTRAINT_(PRIMARYKEY|UNIQUE))$/.test(code)) {
    const fix = load.alone
      ? "Give a key that tells the rows apart under the table's collation, or remove the twins."
      : 'Use the mode upsert to update rows that are there already, or append to a table without that key.';
    const problem = `${label} cannot take two rows with the same key, and ${rowName(load, row)} has a twin: ${said}.`;
    return new ReadviewError('DUPLICATE_KEY', problem, { fix: `${fix} The table is as it was.` });
  }
  // PostgreSQL names the column beside its message, and the others in it.
  const column = /, column (.+?): /.exec((error as { where?: string }).where ?? '')?.[1];
  const where = column === undefined ? label : `The column ${column} of ${label}`;
  return new ReadviewError(
    'UNFIT_VALUE',
    `${where} cannot hold ${column ? 'the value in ' : ''}${rowName(load, row)}: ${said}.`,
    {
      fix: unfitFix,
    },
  );
}

const unfitFix =
  'Mend or convert the value in the query, or create the table yourself with a type that holds it. The table is as it was.';

async function* fitted(to: Destination, load: Load): AsyncIterable<Batch> {
  const { columns, slots } = load;
  const fits = slots.map((slot, i) => fitOf((columns[i] as Column).kind, slot, to.dialect));
  const checked = slots.flatMap((slot, i) => (fits[i] || !slot.nullable ? [i] : []));
  const failure = (row: Cell[], i: number, reason: string): ReadviewError => {
    const { name, fullType } = slots[i] as ColumnFacts;
    const cell = row[i] ?? null;
    if (cell === null && load.key.includes(String(columns[i]?.name))) {
      const fix = 'Leave such rows out, or give a key that is never null. The table is as it was.';
      return new ReadviewError('NULL_KEY', `The key of ${to.label} has a null in ${rowName(load, row)}.`, { fix });
    }
    const problem = `The column ${name} of ${to.label} (${fullType}) cannot hold ${cell === null ? 'null' : shown(cell)}`;
    return new ReadviewError('UNFIT_VALUE', `${problem} in ${rowName(load, row)}: ${reason}.`, { fix: unfitFix });
  };
  // The rows may be given to other targets too, so one that changes is copied.
  const fitRow = (row: Cell[]): Cell[] => {
    let result = row;
    for (const i of checked) {
      const cell = row[i] ?? null;
      const convert = fits[i];
      if (cell === null) {
        if (!slots[i]?.nullable) throw failure(row, i, 'it is NOT NULL');
      } else if (convert) {
        let value: string;
        try {
          value = convert(cell);
        } catch (error) {
          throw error instanceof Unfit ? failure(row, i, error.message) : error;
        }
        if (value === cell) continue;
        if (result === row) result = row.slice();
        result[i] = value;
      }
    }
    return result;
  };
  for await (const batch of load.batches) yield batch.map(fitRow);
}

function bulkColumn({ dialect }: Destination, { kind }: Column, slot: ColumnFacts): BulkColumn {
  const { name, type } = slot;
  if (dialect !== 'sqlite')
    return { name, bytes: slot.kind === 'bytes', number: type === 'bit' && dialect === 'mysql' };
  if (type === 'text') return { name };
  // A column with no type converts nothing, so what must stay exact goes in as text.
  const number = kind === 'bool' || kind === 'float' || kind === 'int' || (type !== 'blob' && isNumberKind(kind));
  return { name, bytes: kind === 'bytes', number };
}

/** Loads the rows, each value exactly or not at all, and gives their number. */
export function loadInto(to: Destination, table: TableName, load: Load): Promise<number> {
  const columns = load.slots.map((slot, i) => bulkColumn(to, load.columns[i] as Column, slot));
  const rejected = (row: readonly Cell[], error: Error): Error => rejection(to, load, row, error);
  return loadRows(to.driver, { ...table, columns, rejected }, fitted(to, load));
}

/** PostgreSQL only: puts the primary key on a table that has just been loaded, or shows the twins that prevent it. */
export async function addKey(to: Destination, table: TableName, key: readonly string[]): Promise<void> {
  const [path, names] = [to.path(table), to.names(key)];
  await to.run('savepoint loaded');
  try {
    await to.run(`alter table ${path} add primary key (${names})`);
  } catch (error) {
    if (driverCodeOf(error) !== '23505') throw error;
    await to.run('rollback to loaded');
    const twins = await to.run(
      `select ${names}, count(*) from ${path} group by ${names} having count(*) > 1 order by ${names} limit 5`,
    );
    throw twinsError(to.label, twins.map((row) => `${describeKey(key, row)} (${row.at(-1)} rows)`).join('; '));
  }
}
