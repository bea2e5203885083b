import { aggregateCall, allOf, ascending, call, integer, test } from '../algebra/build.js';
import type { AggregateCall, Expr } from '../algebra/tree.js';
import { mapOperands } from '../algebra/walk.js';
import { checkArguments, checkMethods } from '../values/arguments.js';
import { encodeValue } from '../values/encode.js';
import { ReadviewError } from '../values/errors.js';
import type { Kind, NumberKind, ValueOfKind } from '../values/kinds.js';
import { Expression, make } from './expression.js';
import type { AnyOperand, Ordered, QuotientKind, Trait, Typed } from './inference.js';
import { anyPresent } from './once-per.js';
import { compare } from './operations.js';
import { onlyWhere } from './partial-aggregates.js';
import { aggregateMethods, functions } from './signatures.js';
import type { Term } from './state.js';
import { dateKinds, expectKind, findTerm, listOf, numberKinds, orderOf, termOf } from './terms.js';
import { type OrderBy, type WindowOptions, windowCall } from './windows.js';

/** Changes each aggregate call in a term; an average has two. */
function eachCall(value: Typed, change: (call: AggregateCall) => Expr): Term {
  const visit = (expr: Expr): Expr => (expr.op === 'aggregate' ? change(expr) : mapOperands(expr, visit));
  const term = termOf(value);
  return { ...term, node: visit(term.node) };
}

const refuse = (problem: string, fix: string): ReadviewError => new ReadviewError('BAD_AGGREGATE', problem, { fix });

/** A raw aggregate is told which rows to take through its columns. */
function withColumns(use: string, found: AggregateCall): AggregateCall {
  if (found.fn !== 'raw' || found.args.some((arg) => arg.op !== 'literal')) return found;
  throw refuse(`${use}() cannot follow a raw aggregate that has no column in a placeholder.`, 'Give it one.');
}

function filtered(value: Typed, condition: Expr): Term {
  return eachCall(value, (found) => onlyWhere(withColumns('filter', found), condition));
}

function once(found: AggregateCall, ids: readonly Expr[]): AggregateCall {
  // Repeats change nothing in these.
  if (
    found.distinct ||
    found.fn === 'min' ||
    found.fn === 'max' ||
    (found.oncePer?.[0] === found.args[0] && found.oncePer)
  )
    return onlyWhere(found, anyPresent(ids));
  if (!found.oncePer) return { ...withColumns('oncePer', found), oncePer: ids };
  throw refuse('oncePer() was given twice.', 'Give all its columns in one call.');
}

function eachValueOnce(given: AggregateCall): AggregateCall {
  if (given.args.length === 0 || given.fn === 'stringAgg' || given.fn === 'raw') {
    throw refuse(
      `distinct() cannot follow this ${given.fn === 'raw' ? 'raw aggregate' : `${given.fn}()`}.`,
      'Write count(row.column).distinct(), or stringAgg(row.column, { distinct: true }).',
    );
  }
  const found = given.oncePer ? { ...onlyWhere(given, anyPresent(given.oncePer)), oncePer: undefined } : given;
  return found.fn === 'percentile' || found.fn === 'variance'
    ? { ...found, oncePer: found.args }
    : { ...found, distinct: true };
}

function windowed(found: AggregateCall, options: WindowOptions | undefined): Expr {
  const window = windowCall(found, options);
  const { fn, oncePer } = found;
  if (fn === 'stringAgg' || (fn === 'percentile' && window.order.length > 0) || (oncePer && window.frame)) {
    const what =
      fn === 'stringAgg'
        ? 'stringAgg() cannot be a window function'
        : oncePer
          ? 'oncePer() takes no frame'
          : 'A percentile takes only partitionBy';
    throw refuse(`${what}.`, 'Put it in a correlated subquery: scalar(rows.where(…).aggregate(…)).');
  }
  if (!oncePer) return window;
  // The first row that has a value for each of them stands for all.
  const partition = [...window.partition, ...oncePer, ...found.args.map((arg) => test('isNull', arg))];
  const number: Expr = {
    ...window,
    fn: 'rowNumber',
    kind: 'int',
    args: [],
    parts: undefined,
    amount: undefined,
    partition,
  };
  const first = onlyWhere(found, allOf([anyPresent(oncePer), test('eq', number, integer(1))]));
  return { ...window, args: first.args };
}

/** A value that sums up many rows. It belongs inside `aggregate()`, or takes `.over()` to keep the rows. */
export class Aggregate<out K extends Kind, out T extends Trait = never, out V = ValueOfKind[K]> extends Expression<
  K,
  T,
  V
> {
  /** Takes only the rows where the condition holds. */
  filter(condition: AnyOperand<'bool'>): Aggregate<K, T, V> {
    return new Aggregate(filtered(this, expectKind('filter', condition, 'bool').node));
  }

  /** Takes each value once. */
  distinct(): Aggregate<K, T, V> {
    return new Aggregate(eachCall(this, eachValueOnce));
  }

  /**
   * Counts each value of these columns once, however often a join repeats it, and not at all where they are all null:
   * `sum(order.freight).oncePer(order.id)`. The argument must come from the side that the columns identify.
   */
  oncePer(...columns: [Typed, ...Typed[]]): Aggregate<K, T, V> {
    const ids = columns.map((column) => findTerm(column)?.node);
    if (ids.length > 0 && ids.every((id) => id !== undefined))
      return new Aggregate(eachCall(this, (found) => once(found, ids)));
    throw refuse(
      'oncePer() takes the columns that identify one side of a join.',
      'Write sum(o.freight).oncePer(o.id).',
    );
  }

  /** Makes it a window function: every row stays, and gets the aggregate of its window. */
  over(window?: WindowOptions): Expression<K, T, V> {
    return make(eachCall(this, (found) => windowed(found, window)));
  }
}

checkMethods(aggregateMethods, Aggregate.prototype);

/**
 * The number of rows, or of those where `value` is not null.
 * @example
 * ```ts
 * const subjects = Mark.groupBy((m) => ({ subject: m.subject })).aggregate((m) => ({
 *   marks: count(),
 *   passes: count().filter(m.score.gte(50)),
 * }));
 * ```
 */
export function count(value?: Typed): Aggregate<'int'>;
export function count(...values: unknown[]): Aggregate<'int'> {
  checkArguments(functions, 'count', arguments);
  const args = values.slice(0, 1).map((value) => termOf(value).node);
  return new Aggregate({ node: aggregateCall('count', 'int', args), nullable: false });
}

/** The total, exact for integers and decimals; null where there is no value. */
export function sum<K extends NumberKind>(value: Typed<K>): Aggregate<K, 'nullable'> {
  checkArguments(functions, 'sum', arguments);
  const { node } = expectKind('sum', value, ...numberKinds);
  return new Aggregate({ node: aggregateCall('sum', node.kind, [node]), nullable: true });
}

/** The mean: a float, or for decimals a decimal rounded to ten places. */
export function avg<K extends NumberKind>(value: Typed<K>): Aggregate<QuotientKind<K>, 'nullable'> {
  checkArguments(functions, 'avg', arguments);
  const { node } = expectKind('avg', value, ...numberKinds);
  // The engines' own AVG rounds an exact mean, each in its own way.
  const parts = [aggregateCall('sum', node.kind, [node]), aggregateCall('count', 'int', [node])];
  return new Aggregate({ node: call('div', node.kind === 'decimal' ? 'decimal' : 'float', parts), nullable: true });
}

function extreme(fn: 'min' | 'max', value: Typed): Term {
  const { node, labels } = expectKind(fn, value, 'text', ...numberKinds, ...dateKinds, 'time');
  return { node: aggregateCall(fn, node.kind, [node]), nullable: true, labels };
}

/** The smallest value; null where there is none. */
export function min<K extends Ordered, V>(value: Typed<K, Trait, V>): Aggregate<K, 'nullable', V> {
  checkArguments(functions, 'min', arguments);
  return new Aggregate(extreme('min', value));
}

/** The largest value; null where there is none. */
export function max<K extends Ordered, V>(value: Typed<K, Trait, V>): Aggregate<K, 'nullable', V> {
  checkArguments(functions, 'max', arguments);
  return new Aggregate(extreme('max', value));
}

/** With `distinct`, each value is taken once, and the order is that of the values. */
export type StringAggOptions = { separator?: string } & (
  | { orderBy?: OrderBy; distinct?: false }
  | { orderBy?: undefined; distinct: true }
);

/**
 * The values as one text, never cut. The options are `separator` (a comma and a space unless given), `orderBy` (their
 * own order unless given) and `distinct`.
 */
export function stringAgg(value: Typed<'text'>, options: StringAggOptions = {}): Aggregate<'text', 'nullable'> {
  checkArguments(functions, 'stringAgg', arguments);
  const { node } = expectKind('stringAgg', value, 'text');
  const { distinct = false, separator = ', ' } = options;
  if (distinct && listOf(options.orderBy).some((by) => orderOf(by).expr !== node || orderOf(by).descending)) {
    throw new ReadviewError('BAD_AGGREGATE', 'stringAgg() with distinct is in the order of its values.', {
      fix: 'Leave orderBy out, or take the distinct() rows first.',
    });
  }
  const order = distinct ? [] : [...listOf(options.orderBy).map(orderOf), ascending(node)];
  const joined = {
    ...aggregateCall('stringAgg', 'text', [node]),
    distinct,
    order,
    separator: encodeValue('text', separator),
  };
  return new Aggregate({ node: joined, nullable: true });
}

type Pivoted<L extends string | number, A extends Typed> = Record<
  `${L}`,
  Expression<A['~type']['kind'], A['~type']['traits'], A['~type']['value']>
>;

/**
 * One column for each listed value, holding `cell` over the rows that have it. An object in the place of the list names
 * the columns: `{ north: '01' }`.
 * @example
 * ```ts
 * const scores = Mark.groupBy((m) => ({ pupilId: m.pupilId })).aggregate((m) =>
 *   pivot(m.subject, ['English', 'French'], max(m.score)),
 * );
 * ```
 */
export function pivot<const L extends string | number, A extends Typed>(
  column: Typed,
  values: readonly L[],
  cell: A,
): Pivoted<L, A>;
export function pivot<K extends Kind, N extends string, A extends Typed>(
  column: Typed<K>,
  values: Readonly<Record<N, AnyOperand<K>>>,
  cell: A,
): Pivoted<N, A>;
export function pivot(column: Typed, values: object, cell: Typed): Record<string, Typed> {
  checkArguments(functions, 'pivot', arguments);
  const named = Array.isArray(values) ? values.map((value) => [String(value), value] as const) : Object.entries(values);
  return Object.fromEntries(
    named.map(([name, value]) => [name, make(filtered(cell, compare('eq', column, value, 'pivot').node))]),
  );
}
