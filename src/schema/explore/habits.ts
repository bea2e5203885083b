// The habit that a column's values suggest, and the declaration that reads them so.
import { isDateKind } from '../../values/kinds.js';
import { wordsOf } from '../introspect/names.js';
import type { SurveyedColumn } from '../introspect/survey.js';
import { literal } from '../introspect/typescript.js';
import { dateFormatsOf } from './date-formats.js';
import { isPlainText } from './table-sql.js';

export interface Habit {
  /** In words: `flag Y/N`. */
  readonly summary: string;
  /** What follows `col.KIND()`: `.flag('Y', 'N')`. Padded numbers and lists have none. */
  readonly calls: string;
  /** The kind to declare, where it is not the column's own. */
  readonly kind?: 'int' | 'bigint';
  /** The column then gives nulls, even if it holds none. */
  readonly givesNull: boolean;
  /** What parts the items, if the values are lists. */
  readonly separator?: string;
}

/** How often each value was seen. */
export type Counts = ReadonlyMap<string, number>;

type Reading = Pick<Habit, 'summary' | 'kind' | 'separator'> & {
  readonly calls?: string;
  readonly givesNull?: boolean;
};

export const isWhole = ({ kind, scale }: SurveyedColumn): boolean =>
  kind === 'int' || kind === 'bigint' || (kind === 'decimal' && scale === 0);

export const isNullWord = (value: string): boolean =>
  /^\s*(n\/a|n\.a\.|#n\/a|null|\(null\)|\\n|nil|none|\(none\)|unknown|-{1,3}|\?+|\.)?\s*$/i.test(value);

const yesAndNo = [
  'y n',
  'yes no',
  't f',
  'true false',
  'on off',
  'j n',
  'ja nein',
  'o n',
  'oui non',
  's n',
  'si no',
  '1 0',
];
const flagWord =
  /^(is|has|can|was|allows?|flag|flg|yn|active|enabled|disabled|visible|hidden|valid|paid|sent|public|\w{3,}(ed|able))$/;
const dateWord =
  /date|time|stamp|^(at|on|ts|dt|dob|day|since|until|from|to|when|last|born|seen|login|epoch|unix|expires?|expiry|\w{3,}ed)$/;
const idWord = /^(id|fk|ref|key|no|nr|num|number|code|phone|tel|fax|mobile)$/;

const hasWord = ({ name }: SurveyedColumn, word: RegExp): boolean => wordsOf(name).some((own) => word.test(own));

/** Codes as the column's kind writes them. */
const codeOf = ({ kind }: SurveyedColumn, value: string): string =>
  kind === 'int' || kind === 'bigint' || kind === 'float' ? String(Number(value)) : literal(value);

function flag(column: SurveyedColumn, values: readonly string[]): Reading | undefined {
  if (values.length > 8) return undefined;
  const named = hasWord(column, flagWord) || column.fullType === 'tinyint(1)';
  const pairs = (isWhole(column) ? ['1 0', '-1 0'] : yesAndNo).map((pair) => pair.split(' '));
  for (const pair of pairs) {
    const [yes = [], no = []] = pair.map((word) => values.filter((value) => value.toLowerCase() === word));
    if (yes.length + no.length < values.length) continue;
    const both = yes.length > 0 && no.length > 0;
    // Two codes may be a count or an id that happens to be small, and one alone may be anything.
    if (/\d/.test(pair.join()) ? !named && !(both && pair[0] === '1' && !hasWord(column, countOrId)) : !both && !named)
      continue;
    const unseen = (word = ''): string[] => [
      values.some((value) => /^[A-Z]+$/.test(value)) ? word.toUpperCase() : word,
    ];
    const sides = [yes.length > 0 ? yes : unseen(pair[0]), no.length > 0 ? no : unseen(pair[1])];
    const codes = sides.map((side) => side.map((value) => codeOf(column, value)));
    return {
      summary: `flag ${sides.map(([code]) => code).join('/')}`,
      calls: `.flag(${codes.map((side) => (side.length > 1 ? `[${side.join(', ')}]` : side[0])).join(', ')})`,
    };
  }
}

const countOrId = /^(id|fk|no|nr|num|number|count|qty|quantity|amount|total|level|order|sort|score|mark|rank)$/;

function date(column: SurveyedColumn, values: readonly string[]): Reading | undefined {
  const real = values.filter((value) => /[1-9]/.test(value));
  const isDigits = real.every((value) => /^\d+$/.test(value));
  const named = hasWord(column, dateWord);
  if (real.length === 0 || (isDigits && !named && (hasWord(column, idWord) || real.length < 3))) return undefined;
  const [format, other] = dateFormatsOf(real);
  if (format) {
    const doubt = other ? `, or ${other}: the values cannot tell` : '';
    const summary = `dates as ${format}${doubt}`;
    return { summary, calls: `.parseDate('${format}')`, givesNull: real.length < values.length };
  }
  if (!isWhole(column) || !named || hasWord(column, /^(id|by|no|number)$/)) return undefined;
  // From 1980 to 2100.
  const within = (unit: number): boolean => real.every((value) => +value > 3.15e8 * unit && +value < 4.11e9 * unit);
  if (within(1)) return { summary: 'Unix time in seconds', calls: '.fromUnix()' };
  return within(1000) ? { summary: 'Unix time in milliseconds', calls: ".fromUnix('milliseconds')" } : undefined;
}

/** What parts the items, if the values are lists of numbers or short codes and not prose, names or amounts. */
export function separatorOf(values: readonly string[]): string | undefined {
  return [',', ';', '|'].find((separator) => {
    const several = values.filter((value) => value.includes(separator));
    if (several.length === 0) return false;
    const lists = values.map((value) => itemsOf(value, separator));
    const items = lists.flat();
    if (!items.every((item) => /^[\p{L}\p{N}_-]+( [\p{L}\p{N}_-]+)?$/u.test(item) && item.length <= 40)) return false;
    if (items.every((item) => /^\d+$/.test(item))) {
      const isAmount = (form: RegExp): boolean => separator === ',' && values.every((value) => form.test(value));
      const padded = items.every((item) => item.length === items[0]?.length);
      return padded || !(isAmount(/^\d+,\d\d$/) || isAmount(/^[1-9]\d{0,2}(,\d{3})*$/));
    }
    // `Smith, Ann` always has two parts, and the items of a list come up again and again.
    return (
      new Set(lists.map(({ length }) => length)).size > 1 &&
      new Set(items).size <= items.length / 1.5 &&
      several.length >= values.length / 5
    );
  });
}

export const itemsOf = (value: string, separator: string): string[] =>
  value
    .split(separator)
    .map((item) => item.trim())
    .filter((item) => item !== '');

function list(column: SurveyedColumn, values: readonly string[]): Reading | undefined {
  const separator = column.type === 'set' ? ',' : separatorOf(values);
  return separator
    ? { summary: separator === ',' ? 'comma list' : `list parted by ${separator}`, separator }
    : undefined;
}

function padding(_: SurveyedColumn, values: readonly string[]): Reading | undefined {
  const widest = Math.max(...values.slice(0, 10_000).map((value) => value.trim().replace(/^0+/, '').length));
  if (values.every((value) => /^ *\d+ *$/.test(value)) && widest <= 18) {
    const kind = widest > 9 ? 'bigint' : 'int';
    if (values.some((value) => value !== value.trim())) return { summary: 'numbers padded with spaces', kind };
    // One width for all, and few that need it all: a telephone number has its one zero in every row.
    const sameWidth = values.every((value) => value.length === values[0]?.length);
    if (sameWidth && values.some((value) => /^00./.test(value))) return { summary: 'numbers padded with zeros', kind };
  }
  const padded = values.filter((value) => value !== value.trim()).length;
  return padded > 0 && padded >= values.length / 10 ? { summary: 'padded with spaces', calls: '.trim()' } : undefined;
}

const farDate = /^(9999-|2999-12-31|0001-01-01|1000-01-01|1753-01-01|1899-12-3[01])/;
const roundDate = /^(1900-01-01|1970-01-01|2099-12-31)([ T]00:00:00Z?)?$/;

/** The values that stand for none. A round date or a row of nines must lie far from all the others. */
function standIns(column: SurveyedColumn, counts: Counts): string[] {
  const values = [...counts.keys()];
  const apart = (odd: RegExp, measure: (value: string) => number, isFar: (own: number, near: number) => boolean) => {
    const others = values.filter((value) => !odd.test(value)).map(measure);
    return values.filter(
      (value) => odd.test(value) && others.length > 0 && others.every((n) => isFar(measure(value), n)),
    );
  };
  if (isDateKind(column.kind)) {
    const round = apart(
      roundDate,
      (value) => Number(value.slice(0, 4)),
      (own, near) => Math.abs(own - near) > 5,
    );
    return [...values.filter((value) => farDate.test(value)), ...round];
  }
  if (isPlainText(column)) {
    const odd = (value: string) => farDate.test(value) || /^(9999\D?\d\d\D?\d\d|\d\d\D\d\d\D9999)$/.test(value);
    const rest = values.filter((value) => !isNullWord(value) && !odd(value) && value !== '0');
    const areDates = dateFormatsOf(rest.filter((value) => /[1-9]/.test(value))).length > 0;
    // Among a few labels, `none` is one more.
    const isLabel = (value: string) => /^(none|unknown)$/i.test(value) && !areDates && rest.length < 10;
    return values.filter(
      (value) => (isNullWord(value) && !isLabel(value)) || (areDates && (odd(value) || value === '0')),
    );
  }
  if (!isWhole(column)) return [];
  const far = apart(/^(-1|-?9{2,}|9999\d{4})$/, Number, (own, near) => (own < 0 ? near >= 0 : own > 1.5 * near));
  const rest = values.filter((value) => !far.includes(value) && Number(value) !== 0);
  if (rest.length === 0) return [];
  const zeroIsNone =
    date(column, rest) || (/^(id|fk)$/.test(wordsOf(column.name).at(-1) ?? '') && (counts.get('0') ?? 0) > 1);
  return [...(zeroIsNone ? values.filter((value) => Number(value) === 0) : []), ...far];
}

export function habitOf(column: SurveyedColumn, counts: Counts): Habit | undefined {
  const none = standIns(column, counts).sort();
  const values = [...counts.keys()].filter((value) => !none.includes(value));
  const readers = isPlainText(column) ? [flag, date, list, padding] : isWhole(column) ? [flag, date] : [];
  const reading = values.length > 0 ? readers.map((read) => read(column, values)).find(Boolean) : undefined;
  // An empty list is a list.
  const nulls = reading?.separator ? none.filter((value) => value.trim() !== '') : none;
  if (!reading && nulls.length === 0) return undefined;
  const codes = nulls.map((value) => codeOf(column, value)).join(', ');
  return {
    ...reading,
    summary: [reading?.summary, codes && `${codes} for null`].filter(Boolean).join('; '),
    calls: (codes && `.nullIf(${codes})`) + (reading?.calls ?? ''),
    givesNull: nulls.length > 0 || Boolean(reading?.givesNull),
  };
}

/** A line for a table's columns: `active: col.text().flag('Y', 'N')`. */
export function declarationOf(column: SurveyedColumn, property: string, habit: Habit): string {
  const { name, nullable } = column;
  const call = `col.${habit.kind ?? column.kind}(${name === property ? '' : literal(name)})`;
  const line = `${property}: ${call}${habit.calls}${nullable || habit.givesNull ? '.nullable()' : ''},`;
  if (!habit.separator) return line;
  const by = habit.separator === ',' ? '' : `, by: ${literal(habit.separator)}`;
  return `${line} // a row for each item: .split(${literal(property)}, { into: 'item'${by} })`;
}
