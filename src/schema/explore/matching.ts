// Looks a column's sampled values up in a key.
import type { Session } from '../../source/types.js';
import { quoteName, quoteText } from '../../sql/quote.js';
import type { Batch, Cell } from '../../values/rows.js';
import type { SurveyedColumn, SurveyedTable } from '../introspect/survey.js';
import { isNullWord, isWhole, itemsOf, separatorOf } from './habits.js';
import { mostScanned, type Sample, thinned } from './sample.js';
import { allOf, countUpTo, fromOf, isPlainText, longestValue, selecting } from './table-sql.js';

/** Some columns of a table's sample. */
export interface Side extends Sample {
  readonly table: SurveyedTable;
  readonly columns: readonly SurveyedColumn[];
}

export type Tuple = readonly string[];

export interface Match {
  /** How many values were looked for, nulls and stand-ins aside, and how many of them were found. */
  readonly checked: number;
  readonly found: number;
  /** The different values, in the form that they were compared in. */
  readonly hits: readonly Tuple[];
  readonly misses: readonly Tuple[];
  /** The sampled values of the key, in that form. */
  readonly keys: readonly Tuple[];
  /** Stored values that stand for none: `0`, or an empty text. */
  readonly none: readonly string[];
  readonly separator: string | undefined;
  /** For each column, whether text had to be read as a number. */
  readonly asNumber: readonly boolean[];
  /** For each column of the key, the digits that it always has, if it is text that is padded with zeros. */
  readonly widths: readonly (number | undefined)[];
  /** Not every row's value was looked for. */
  readonly sampled: boolean;
}

const mostLookedUp = 500;
/** In a large table, each value may cost the server a read from its disk. */
const mostLookedUpInLarge = 200;
const isDigits = (value: string): boolean => /^\s*\d+\s*$/.test(value);
const standsForNone = (value: string): boolean => isNullWord(value) || /^\s*(0+|-1|9{3,}|[0-]{36})\s*$/.test(value);
const valuesAt = (rows: Batch, i: number): string[] => rows.flatMap((row) => row[i] ?? []);
const idOf = (tuple: Tuple): string => tuple.join('\0');

/** Whether the two must be compared as numbers: one is a number, or both are digits that are padded differently. */
function needsNumbers(own: Side, key: Side, i: number, items: readonly string[]): boolean {
  const [a, b] = [own.columns[i], key.columns[i]] as [SurveyedColumn, SurveyedColumn];
  if (isWhole(a) || isWhole(b)) return true;
  const sides = [items, valuesAt(key.rows, i)].map((values) => values.filter((value) => !standsForNone(value)));
  const widths = sides.map((values) => values.find((value) => /^[0 ]./.test(value))?.length);
  return sides.flat().every(isDigits) && widths[0] !== widths[1];
}

function comparable(column: SurveyedColumn, asNumber: boolean): (value: string) => string {
  if (asNumber) return (value) => value.trim().replace(/^0+(?=\d)|\.0*$/g, '');
  const folded = /_ci$|^NOCASE$/.test(column.collation ?? '') || column.type === 'citext';
  const padded = column.charset !== undefined && !/0900|nopad/.test(column.collation ?? '');
  return (value) => {
    const text = padded ? value.trimEnd() : value;
    return folded ? text.toLowerCase() : text;
  };
}

/** Undefined where the key is too large to go through and has no index. */
export async function matchOf(session: Session, own: Side, key: Side): Promise<Match | undefined> {
  const [first] = own.columns;
  const texts = own.columns.length === 1 && first && isPlainText(first) ? valuesAt(own.rows, 0) : [];
  const whole = texts.filter((text) => text.length < longestValue && !isNullWord(text));
  const separator = listSeparator(whole, key);
  const stored = separator
    ? whole.flatMap((text) => itemsOf(text, separator).map((item) => [item]))
    : own.rows.filter((row): row is string[] => !row.includes(null));
  const asNumber = key.columns.map((_, i) => needsNumbers(own, key, i, valuesAt(stored, i)));
  const forms = key.columns.map((column, i) => comparable(column, asNumber[i] ?? false));
  const compared = (row: readonly Cell[]): Tuple => forms.map((form, i) => form(row[i] ?? ''));

  const seen = new Map<string, { tuple: Tuple; stored: Tuple; count: number }>();
  for (const row of stored) {
    const tuple = compared(row);
    const entry = seen.get(idOf(tuple)) ?? { tuple, stored: row, count: 0 };
    seen.set(idOf(tuple), entry);
    entry.count++;
  }
  const keys = key.rows.filter((row) => !row.includes(null)).map(compared);
  const present = new Set(keys.map(idOf));
  const most = (key.table.rows ?? 0) > mostScanned ? mostLookedUpInLarge : mostLookedUp;
  const tried = key.coverage === 'all' ? [...seen.values()] : thinned([...seen.values()], most);
  const open = tried.filter(({ tuple }) => !present.has(idOf(tuple)) && canHold(key, own, tuple));
  if (key.coverage !== 'all' && open.length > 0) {
    const wanted = open.map((entry) => entry.tuple.map((value, i) => (asNumber[i] ? value : (entry.stored[i] ?? ''))));
    const rows = await lookUp(session, key, wanted, asNumber);
    if (!rows) return undefined;
    for (const row of rows) present.add(idOf(compared(row)));
  }
  const isNone = (tuple: Tuple): boolean => !present.has(idOf(compared(tuple))) && tuple.some(standsForNone);
  const real = tried.filter((entry) => !isNone(entry.stored));
  const hits = real.filter(({ tuple }) => present.has(idOf(tuple)));
  const total = (entries: typeof real): number => entries.reduce((sum, { count }) => sum + count, 0);
  return {
    checked: total(real),
    found: total(hits),
    hits: hits.map(({ tuple }) => tuple),
    misses: real.filter(({ tuple }) => !present.has(idOf(tuple))).map(({ tuple }) => tuple),
    keys,
    none: [...new Set(stored.filter(isNone).flatMap((tuple) => tuple.filter(standsForNone)))].sort(),
    separator,
    asNumber,
    widths: key.columns.map((column, i) => (isPlainText(column) ? widthOf(valuesAt(key.rows, i)) : undefined)),
    sampled: own.coverage !== 'all' || tried.length < seen.size,
  };
}

/** MySQL refuses to compare a column with text that its character set cannot hold. */
function canHold(key: Side, own: Side, tuple: Tuple): boolean {
  return key.columns.every(({ charset }, i) => {
    if (charset === undefined || charset === own.columns[i]?.charset || /^utf(8mb4|16|32)/.test(charset)) return true;
    const beyond = /^(utf8|ucs2)/.test(charset)
      ? /[\u{10000}-\u{10ffff}]/u
      : charset === 'latin1'
        ? /[^ -~\xa0-\xff]/
        : /[^ -~]/;
    return !beyond.test(tuple[i] ?? '');
  });
}

function widthOf(values: readonly string[]): number | undefined {
  const width = values.find((value) => /^0\d/.test(value))?.length;
  return values.every((value) => value.length === width && /^\d+$/.test(value)) ? width : undefined;
}

/** Beside a key of numbers, digits with commas are a list, whatever else they could be. */
function listSeparator(texts: readonly string[], key: Side): string | undefined {
  const separator = separatorOf(texts) ?? (texts.some((text) => /^\d+(,\d+)+$/.test(text)) ? ',' : undefined);
  return separator && !valuesAt(key.rows, 0).some((value) => value.includes(separator)) ? separator : undefined;
}

const sizes = new WeakMap<SurveyedTable, boolean>();

/** Counted once, since many columns may point at one table, and its estimate may be far off. */
async function isLarge(session: Session, table: SurveyedTable): Promise<boolean> {
  const large = sizes.get(table) ?? (await countUpTo(session, table, mostScanned + 1)) > mostScanned;
  sizes.set(table, large);
  return large;
}

async function lookUp(session: Session, key: Side, tuples: readonly Tuple[], asNumber: readonly boolean[]) {
  const { table, columns } = key;
  const { engine } = session.server;
  const from = fromOf(session, table);
  const indexed = table.indexes.some((index) => columns.some(({ name }) => name === index.columns[0]));
  if (!indexed && (await isLarge(session, table))) return;
  const writers = columns.map((column, i): ((value: string) => string[]) => {
    if (isWhole(column)) return (value) => (/^-?\d{1,30}$/.test(value) ? [value] : []);
    if (column.kind === 'bytes') {
      return (value) => [
        column.type === 'bytea' ? quoteText(engine, value) : `X'${value.replace(/^\\x|[^\da-f]/g, '')}'`,
      ];
    }
    // A number is looked for with each padding that the key was seen to have, so that its index serves.
    const padded = asNumber[i] ? valuesAt(key.rows, i).filter(isDigits) : [];
    const pads = [...new Set(padded.map((value) => `${value[0] === ' ' ? ' ' : '0'}${value.length}`))].slice(0, 6);
    return (value) =>
      [...new Set([value, ...pads.map((pad) => value.padStart(Number(pad.slice(1)), pad[0]))])].map((text) =>
        quoteText(engine, text),
      );
  });
  const among = (values: readonly string[], i: number): string => {
    const literals = values.flatMap((value) => writers[i]?.(value) ?? []);
    return `${quoteName(engine, columns[i]?.name ?? '')} IN (${literals.join(', ') || 'NULL'})`;
  };
  const where =
    columns.length === 1
      ? among(tuples.flat(), 0)
      : tuples.map((tuple) => `(${tuple.map((value, i) => among([value], i)).join(' AND ')})`).join(' OR ');
  const selected = selecting(session, columns);
  return allOf(selected.read(`SELECT ${selected.list} FROM ${from} WHERE ${where} LIMIT ${20 * mostLookedUp}`));
}
