// A bounded number of rows from all over a table.
import { featuresOf } from '../../algebra/features.js';
import { engineOf } from '../../source/engines.js';
import type { Session } from '../../source/types.js';
import { quoteName } from '../../sql/quote.js';
import { ReadviewError } from '../../values/errors.js';
import { isDateKind } from '../../values/kinds.js';
import type { Batch } from '../../values/rows.js';
import type { SurveyedColumn, SurveyedTable } from '../introspect/survey.js';
import type { KeyForm } from './key-cuts.js';
import { type KeyPart, stretchesOf } from './stretches.js';
import { allOf, countUpTo, fromOf, type Selected, selecting } from './table-sql.js';

/** `all`: every row. `spread`: rows from all over it. `first`: a view, or a large table with no index, gives no others. */
export type Coverage = 'all' | 'spread' | 'first';

export interface Sample {
  readonly rows: Batch;
  readonly coverage: Coverage;
}

/** The most rows that the server goes through where no index helps. */
export const mostScanned = 250_000;

interface Reading {
  readonly session: Session;
  readonly table: SurveyedTable;
  readonly from: string;
  readonly selected: Selected;
  readonly size: number;
}

export async function sampleOf(
  session: Session,
  table: SurveyedTable,
  columns: readonly SurveyedColumn[],
  size: number,
): Promise<Sample> {
  const [from, selected] = [fromOf(session, table), selecting(session, columns)];
  const reading = { session, table, from, selected, size };
  const head = (): Promise<Batch> => allOf(selected.read(`SELECT ${selected.list} FROM ${from} LIMIT ${size + 1}`));
  // An estimate may be far off either way.
  const seemsSmall = (table.rows ?? 0) <= size || (await countUpTo(session, table, size + 1)) <= size;
  const first = seemsSmall ? await head() : undefined;
  if (first && first.length <= size) return { rows: first, coverage: 'all' };
  const spread = table.form === 'view' ? undefined : await spreadSample(reading);
  return spread?.rows.length ? spread : { rows: (first ?? (await head())).slice(0, size), coverage: 'first' };
}

/** Every nth row, so that what is kept is spread as the whole was. */
export const thinned = <Row>(rows: Row[], size: number): Row[] =>
  rows.length <= size
    ? rows
    : Array.from({ length: size }, (_, i) => rows[Math.round((i * (rows.length - 1)) / Math.max(size - 1, 1))] as Row);

async function spreadSample(reading: Reading): Promise<Sample | undefined> {
  const { pages, rowNumber, someRows } = engineOf(reading.session.server).sampling;
  if (pages) return byPages(reading, pages).catch(unlessRefused);
  const numbered = rowNumber && (await byIndex(reading, [{ name: rowNumber, form: 'number' }]).catch(unlessRefused));
  if (numbered) return numbered;
  const key = bestIndex(reading);
  return (key && (await byIndex(reading, key))) ?? (someRows && byScan(reading, someRows));
}

/** A foreign table has no pages, and some tables have no row numbers. */
function unlessRefused(error: unknown): undefined {
  if (
    !(error instanceof ReadviewError && /^(UNKNOWN_COLUMN|UNSUPPORTED_FEATURE|QUERY_FAILED|BAD_SQL)$/.test(error.code))
  )
    throw error;
}

/** A page holds neighbours, so more rows are read than are kept. */
async function byPages({ table, from, selected, size }: Reading, pages: (share: number) => string): Promise<Sample> {
  const wanted = Math.max(2 * size, 10_000);
  let share = Math.min(wanted / (table.rows ?? 1e9), 1);
  for (;;) {
    const rows = await allOf(
      selected.read(`SELECT ${selected.list} FROM ${from} ${pages(share)} LIMIT ${20 * wanted}`),
    );
    if (rows.length >= size || share === 1) return { rows: thinned(rows, size), coverage: 'spread' };
    share = Math.min(share * Math.min(wanted / rows.length, 30), 1);
  }
}

/** The leading columns of the index that divides the table best. One that skips nulls would skew the sample. */
function bestIndex({ session: { server }, table }: Reading): KeyPart[] | undefined {
  const formOf = ({ kind, type }: SurveyedColumn): KeyForm | undefined => {
    if (/^(int|bigint|decimal)$/.test(kind) && type !== 'bit') return 'number';
    if (isDateKind(kind)) return 'date';
    return featuresOf(server).textTypes.test(type) ? 'text' : undefined;
  };
  const usable = table.indexes.flatMap(({ columns, primary, unique }) => {
    const parts: KeyPart[] = [];
    for (const name of columns) {
      const column = table.columns.find((other) => other.name === name);
      const form = column && (primary || !column.nullable) && formOf(column);
      if (!form) break;
      parts.push({ name: quoteName(server.engine, name), form });
    }
    return parts.length > 0 ? [{ parts, rank: 2 * Number(primary) + Number(unique) }] : [];
  });
  return usable.sort((a, b) => b.rank - a.rank)[0]?.parts;
}

async function byIndex(
  { session, from, selected, size }: Reading,
  key: readonly KeyPart[],
): Promise<Sample | undefined> {
  const stretches = await stretchesOf(session, from, key, Math.min(Math.max(size / 25, 4), 100));
  if (stretches.length < 2) return undefined;
  const each = Math.ceil(size / stretches.length);
  const branches = stretches.map(({ where, orderBy }, i) => {
    // The last is read from its end, where the newest rows are.
    const order = i === stretches.length - 1 ? `${orderBy} DESC` : orderBy;
    return `SELECT * FROM (SELECT ${selected.list} FROM ${from} WHERE ${where} ORDER BY ${order} LIMIT ${each}) s${i}`;
  });
  return { rows: thinned(await allOf(selected.read(branches.join(' UNION ALL '))), size), coverage: 'spread' };
}

async function byScan(
  { session, table, from, selected, size }: Reading,
  someRows: (share: number) => string,
): Promise<Sample> {
  const most = Math.max(mostScanned, size);
  const rows = await countUpTo(session, table, most + 1);
  const kept = someRows(Math.min((1.2 * size) / rows, 1));
  const scan = `SELECT ${selected.list}, ${kept} AS kept FROM ${from} LIMIT ${most}`;
  const names = selected.expressions.map((_, i) => `c${i}`);
  const found = await allOf(selected.read(`SELECT ${names.join(', ')} FROM (${scan}) scanned WHERE kept`));
  return { rows: thinned(found, size), coverage: rows > most ? 'first' : 'spread' };
}
