// The filters and the order in an address: `has.surname=son`, `gte.born=2010-01-01`, `sort=born`, `desc=1`.
import { constant } from '../../algebra/build.js';
import { type Expression, make } from '../../query/expression.js';
import { and, not } from '../../query/functions.js';
import type { AnySelectable, Plain } from '../../query/types.js';
import { type Clock, readWhen } from '../../report/dates.js';
import { readValue } from '../../report/param-types.js';
import { isDateKind, isNumberKind, type Kind } from '../../values/kinds.js';
import { badRequest, oneOf } from '../request.js';

const operators = ['has', 'eq', 'ne', 'gte', 'lte', 'null', 'notnull'] as const;

export interface Filter {
  readonly operator: (typeof operators)[number];
  readonly column: string;
  readonly text: string;
}

export interface Narrowing {
  readonly filters: readonly Filter[];
  readonly sort: { readonly column: string; readonly descending: boolean } | undefined;
}

export function narrowingOf(query: URLSearchParams): Narrowing {
  const filters = [...query].flatMap(([key, text]) => {
    const operator = operators.find((name) => key.startsWith(`${name}.`));
    return operator ? [{ operator, column: key.slice(operator.length + 1), text }] : [];
  });
  const column = query.get('sort');
  return { filters, sort: column === null ? undefined : { column, descending: query.has('desc') } };
}

export const isNarrowed = ({ filters, sort }: Narrowing): boolean => filters.length > 0 || sort !== undefined;

export const isSortable = (kind: Kind): boolean => kind !== 'json';

/** Kinds are known only at run time here, where each method checks them. */
type Column = Expression<'text'>;
export type AnyRows = Plain<Readonly<Record<string, Column>>>;
type Condition = Expression<'bool', never>;

/** A day stands for all of its times. */
function inTime(column: Column, kind: Kind, { operator, text, column: name }: Filter, clock: Clock): Condition {
  const { time, wholeDay } = readWhen(text, clock, `The filter on ${name}`);
  const literal = (at: typeof time): string =>
    (kind === 'instant' ? at : at.setZone('utc', { keepLocalTime: true })) as never;
  const from = column.gte(literal(kind === 'date' ? time.startOf('day') : time));
  const to =
    wholeDay || kind === 'date' ? column.lt(literal(time.startOf('day').plus({ days: 1 }))) : column.lte(literal(time));
  if (operator === 'gte' || operator === 'lte') return operator === 'gte' ? from : to;
  return operator === 'eq' ? and(from, to) : not(and(from, to));
}

function comparand(kind: Kind, { text, column }: Filter, clock: Clock): string {
  if (kind !== 'bool' && !isNumberKind(kind)) return text;
  const read = readValue({ kind: kind === 'bool' ? kind : 'decimal' }, text, clock, `The filter on ${column}`);
  if (kind === 'bool' || kind === 'float') return (kind === 'bool' ? read.value : Number(read.text)) as never;
  const whole = kind !== 'decimal' && /^-?\d{1,15}$/.test(read.text);
  return make({ node: constant(whole ? 'int' : 'decimal', read.text), nullable: false }) as never;
}

function conditionOf(column: Column, kind: Kind, filter: Filter, clock: Clock): Condition {
  const { operator } = filter;
  if (operator === 'null' || operator === 'notnull') return operator === 'null' ? column.isNull() : column.isNotNull();
  if (kind === 'json' || kind === 'bytes' || (operator === 'has' && kind !== 'text'))
    throw badRequest(`${filter.column} holds ${kind}, which this filter does not take.`, 'Remove the filter.');
  if (operator === 'has') return column.contains(filter.text, { ignoreCase: true });
  return isDateKind(kind) ? inTime(column, kind, filter, clock) : column[operator](comparand(kind, filter, clock));
}

/** `kinds` has the columns that may be named. */
export function narrowRows(
  given: AnySelectable,
  { filters, sort }: Narrowing,
  kinds: ReadonlyMap<string, Kind>,
  clock: Clock,
): AnyRows {
  const known = (name: string): string => oneOf('column', name, [...kinds.keys()]);
  let rows = given as AnyRows;
  for (const filter of filters) {
    const name = known(filter.column);
    rows = rows.where((row) => conditionOf(row[name] as Column, kinds.get(name) as Kind, filter, clock));
  }
  if (!sort) return rows;
  const name = known(sort.column);
  return rows.orderBy((row) => (row[name] as Column)[sort.descending ? 'desc' : 'asc']({ nulls: 'last' }));
}
