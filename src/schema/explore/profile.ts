// What the columns of one table hold.
import type { TableName } from '../../algebra/catalog.js';
import { findTable } from '../../project/table-name.js';
import { catalogOf } from '../../source/engines.js';
import type { Session } from '../../source/types.js';
import { compareCells } from '../../values/group-key.js';
import { isNumberKind } from '../../values/kinds.js';
import type { Batch } from '../../values/rows.js';
import { byCodeUnit, propertiesOf } from '../introspect/names.js';
import { labelOf, type SurveyedColumn, type SurveyedTable, survey } from '../introspect/survey.js';
import { declarationOf, type Habit, habitOf } from './habits.js';
import { type Coverage, sampleOf } from './sample.js';
import { allOf, fromOf, isOpaque, longestValue, selecting } from './table-sql.js';
import { stopIfAborted, type WorkOptions } from './work.js';

export interface ValueCount {
  readonly value: string;
  readonly count: number;
}

/** Each figure is of the rows that were read. Values are in their text form. */
export interface ColumnProfile {
  readonly column: SurveyedColumn;
  /** From 0 to 1; unknown with no rows. */
  readonly nulls: number | undefined;
  /** Unknown for shapes, and where values are too long to be read whole. */
  readonly distinct: number | undefined;
  readonly min: string | undefined;
  readonly max: string | undefined;
  /** Up to five, the commonest first. None where no value repeats. */
  readonly commonest: readonly ValueCount[];
  readonly habit: Habit | undefined;
  /** The line to paste, if there is a habit. */
  readonly declaration: string | undefined;
}

export interface TableProfile {
  readonly table: SurveyedTable;
  readonly label: string;
  readonly rowsRead: number;
  readonly coverage: Coverage;
  readonly columns: readonly ColumnProfile[];
  readonly notes: readonly string[];
}

export interface ProfileOptions extends WorkOptions {
  /** The most rows to read; 10,000 unless given. */
  readonly sample?: number | 'all' | undefined;
}

/** Past so many values in all the columns together, the server counts them. */
const mostKept = 2_000_000;

/** The values of one column, as they come. */
class Tally {
  readonly counts = new Map<string, number>();
  nulls = 0;
  overflowed = false;
  cut = false;
  min: string | undefined;
  max: string | undefined;

  constructor(
    readonly column: SurveyedColumn,
    private readonly room: number,
  ) {}

  add(value: string | null): void {
    if (value === null) return void this.nulls++;
    const count = this.counts.get(value) ?? 0;
    if (count > 0 || this.counts.size < this.room) this.counts.set(value, count + 1);
    else this.overflowed = true;
    if (count > 0) return;
    this.cut ||= value.length >= longestValue;
    if (this.min === undefined || this.compare(value, this.min) < 0) this.min = value;
    if (this.max === undefined || this.compare(value, this.max) > 0) this.max = value;
  }

  /** SQLite may hold text among numbers, and sorts it after them. */
  private compare(a: string, b: string): number {
    const { kind } = this.column;
    if (!isNumberKind(kind)) return compareCells(kind, a, b);
    const [x, y] = [a, b].map((text) => (text.trim() === '' ? Number.NaN : Number(text))) as [number, number];
    if (Number.isNaN(x) || Number.isNaN(y))
      return Number(Number.isNaN(x)) - Number(Number.isNaN(y)) || byCodeUnit(a, b);
    return x - y || (/^-?[\d.]+$/.test(a) && /^-?[\d.]+$/.test(b) ? compareCells(kind, a, b) : 0);
  }
}

/** `table` is a name as `--table` takes it, or one that `listTables` gave. */
export async function profileTable(
  session: Session,
  table: string | TableName,
  options: ProfileOptions = {},
): Promise<TableProfile> {
  stopIfAborted(options.signal);
  const { tables, notes } = await survey(session, {
    table: typeof table === 'string' ? await findTable(session, table) : table,
  });
  const [found] = tables as [SurveyedTable];
  const [size] = await catalogOf(session).sizes([found]);
  return { ...(await profileOf(session, { ...found, rows: size?.rows || found.rows }, options)), notes };
}

export async function profileOf(
  session: Session,
  table: SurveyedTable,
  { sample: size = 10_000, signal, onProgress }: ProfileOptions,
): Promise<Omit<TableProfile, 'notes'>> {
  const label = labelOf(table);
  const room = size === 'all' ? mostKept / table.columns.length : size;
  const tallies = table.columns.map((column) => new Tally(column, room));
  const sample = size === 'all' ? undefined : await sampleOf(session, table, table.columns, size);
  const selected = selecting(session, table.columns);
  const batches: Iterable<Batch> | AsyncIterable<Batch> = sample
    ? [sample.rows]
    : selected.read(`SELECT ${selected.list} FROM ${fromOf(session, table)}`);
  let rowsRead = 0;
  for await (const batch of batches) {
    stopIfAborted(signal);
    for (const [i, tally] of tallies.entries()) for (const row of batch) tally.add(row[i] ?? null);
    rowsRead += batch.length;
    onProgress?.({ table: label, done: rowsRead, total: sample ? rowsRead : Math.max(table.rows ?? 0, rowsRead) });
  }
  const properties = propertiesOf(table.columns.map(({ name }) => name));
  const columns: ColumnProfile[] = [];
  for (const tally of tallies) {
    const { column, counts } = tally;
    const shown = !isOpaque(column);
    const ranged = shown && !/^(bytes|json)$/.test(column.kind) && !column.ordered;
    const { distinct, commonest } = tally.overflowed ? await countedByServer(session, table, column) : counted(tally);
    const habit = shown ? habitOf(column, counts) : undefined;
    columns.push({
      column,
      nulls: rowsRead > 0 ? tally.nulls / rowsRead : undefined,
      distinct: shown && !tally.cut ? distinct : undefined,
      min: ranged ? tally.min : undefined,
      max: ranged ? tally.max : undefined,
      commonest: shown && !tally.cut && (commonest[0]?.count ?? 0) > 1 ? commonest : [],
      habit,
      declaration: habit && declarationOf(column, properties.get(column.name) ?? column.name, habit),
    });
  }
  return { table, label, rowsRead, coverage: sample?.coverage ?? 'all', columns };
}

interface Counted {
  readonly distinct: number;
  readonly commonest: readonly ValueCount[];
}

function counted({ counts }: Tally): Counted {
  const all = [...counts].map(([value, count]) => ({ value, count }));
  const worthShowing = all.length > 5 ? all.filter(({ count }) => count > 1) : all;
  worthShowing.sort((a, b) => b.count - a.count || byCodeUnit(a.value, b.value));
  return { distinct: counts.size, commonest: worthShowing.slice(0, 5) };
}

async function countedByServer(session: Session, table: SurveyedTable, column: SurveyedColumn): Promise<Counted> {
  const [value] = selecting(session, [column]).expressions;
  const from = `FROM ${fromOf(session, table)} WHERE ${value} IS NOT NULL`;
  const columns = [
    { name: column.name, kind: column.kind === 'bytes' ? 'bytes' : 'text' },
    { name: 'count', kind: 'bigint' },
  ] as const;
  const sql = `SELECT ${value}, COUNT(*) ${from} GROUP BY 1 HAVING COUNT(*) > 1 ORDER BY 2 DESC, 1 LIMIT 5`;
  const top = await allOf((await session.read({ sql, columns })).batches());
  const { rows } = await session.fetch(`SELECT COUNT(DISTINCT ${value}) ${from}`);
  return {
    distinct: Number(rows[0]?.[0]),
    commonest: top.map(([cell, count]) => ({ value: cell ?? '', count: Number(count) })),
  };
}
