// Selectables with no table: `series` and `row`.
import { DateTime } from 'luxon';
import {
  aggregateCall,
  ascending,
  call,
  castTo,
  constant,
  extend,
  filter,
  guarded,
  integer,
  oneRow,
  ref,
  test,
} from '../algebra/build.js';
import type { Expr, Relation } from '../algebra/tree.js';
import { checkArguments } from '../values/arguments.js';
import { ReadviewError } from '../values/errors.js';
import type { DateKind, Kind } from '../values/kinds.js';
import { counted } from './counting.js';
import { type Expression, make } from './expression.js';
import type { Input, Typed } from './inference.js';
import { noteDistinct } from './keyed.js';
import { addTime, type TimeUnit } from './operations.js';
import { itemOf } from './partial-aggregates.js';
import { selectable } from './selectable.js';
import { functions } from './signatures.js';
import { newState } from './state.js';
import { computeColumns, termsOf } from './steps.js';
import { dateKinds, expectKind, findTerm } from './terms.js';
import type { OneRow, Plain, Selected, Selection } from './types.js';

const mostRows = 100_000;

type ClockUnit = 'hours' | 'minutes' | 'seconds';
type Step<Unit extends TimeUnit = TimeUnit> = Partial<Record<Unit, number>>;
type End<K extends Kind> = Typed<K> | Input<K, string>;
type Series<K extends Kind> = Plain<{ value: Expression<K> }>;

/** The least that each can last. */
const secondsIn: Record<TimeUnit, number> = {
  years: 365 * 86_400,
  quarters: 89 * 86_400,
  months: 28 * 86_400,
  weeks: 7 * 86_400,
  days: 86_400,
  hours: 3600,
  minutes: 60,
  seconds: 1,
};

const tooMany = {
  code: 'TOO_LARGE',
  problem: `The series has more than ${mostRows.toLocaleString('en-US')} rows.`,
  fix: 'Bring its ends closer, or take a longer step.',
};

/** How a series moves. `size` is the least that one step adds, in units or seconds, and `span` measures two ends in those. */
interface Stride {
  readonly kind: Kind;
  readonly size: number;
  span(from: Expr, to: Expr): Expr;
  after(from: Expr, steps: Expr): Expr;
  /** For ends that are written out: the position of one after so many steps. */
  at(cell: string, steps: number): number;
}

function strideOf(from: unknown, to: unknown, step: number | Step): Stride {
  const amounts = typeof step === 'number' ? [step] : Object.values(step).filter((amount) => amount !== undefined);
  if (
    !amounts.every(Number.isSafeInteger) ||
    amounts.some((amount) => amount > 0) === amounts.some((amount) => amount < 0)
  ) {
    throw new ReadviewError('BAD_VALUE', `The step of series() is ${JSON.stringify(step)}.`, {
      fix: 'Give whole numbers that all go one way, such as 5 or { weeks: 1 }.',
    });
  }
  const times = (steps: Expr, amount: number): Expr =>
    amount === 1 ? steps : call('times', 'int', [steps, integer(amount)]);
  if (typeof step === 'number') {
    return {
      kind: 'int',
      size: step,
      span: (start, end) => call('minus', 'int', [end, start]),
      after: (start, steps) => call('plus', 'int', [start, times(steps, step)]),
      at: (cell, steps) => Number(cell) + steps * step,
    };
  }
  const units = (Object.entries(step) as [TimeUnit, number][]).filter(([, amount]) => amount);
  const each = <T>(change: (amount: number) => T) =>
    Object.fromEntries(units.map(([unit, amount]) => [unit, change(amount)]));
  const own = [from, to].flatMap((end) => (findTerm(end) ? expectKind('series', end, ...dateKinds).node.kind : []));
  const usual =
    from instanceof Date ? 'instant' : units.some(([unit]) => secondsIn[unit] < 86_400) ? 'datetime' : 'date';
  const term = (node: Expr): unknown => make({ node, nullable: false });
  return {
    kind: own[0] ?? usual,
    size: units.reduce((all, [unit, amount]) => all + secondsIn[unit] * amount, 0),
    span: (start, end) => call('diff', 'int', [end, start], 'seconds'),
    after: (start, steps) =>
      addTime(
        term(start),
        each((amount) => term(times(steps, amount))),
      ).node,
    at: (cell, steps) =>
      DateTime.fromISO(cell.replace(' ', 'T'), { zone: 'utc' })
        .plus(each((amount) => amount * steps))
        .toMillis(),
  };
}

/** The number of steps that stay within two written ends, or -1. */
function lastStep({ at, size }: Stride, from: string, to: string): number {
  const within = (steps: number): boolean => (at(to, 0) - at(from, steps)) * Math.sign(size) >= 0;
  if (within(mostRows)) throw new ReadviewError(tooMany.code, tooMany.problem, tooMany);
  let [low, high] = [-1, mostRows];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    [low, high] = within(middle) ? [middle, high] : [low, middle];
  }
  return low;
}

/** The rows, and the number and the value of each. */
function rowsOf(stride: Stride, from: Expr, to: Expr): [Relation, Expr, Expr] {
  if (from.op === 'literal' && to.op === 'literal') {
    const last = lastStep(stride, String(from.value), String(to.value));
    const [relation, number] = counted(oneRow(), integer(last), String(Math.max(last, 0)).length);
    return [relation, number, stride.after(from, number)];
  }
  const [start, end] = [itemOf('start', from), itemOf('end', to)];
  const steps = call('div', 'float', [stride.span(ref(start.field), ref(end.field)), integer(stride.size)]);
  const few = test('lt', call('coalesce', 'float', [steps, constant('float', '0')]), integer(mostRows));
  // As aggregates of the one row, these are computed once and not for each number.
  const once = (name: string, value: Expr) => itemOf(name, aggregateCall('max', value.kind, [value]));
  const [first, bound] = [once('first', ref(start.field)), once('bound', ref(end.field))];
  const last = once('last', guarded(few, castTo('int', call('floor', 'float', [steps])), tooMany, integer(1)));
  const ends: Relation = {
    op: 'aggregate',
    label: 'ends',
    input: extend(oneRow(), [start, end]),
    keys: [],
    aggregates: [first, bound, last],
  };
  const [relation, number] = counted(ends, ref(last.field), 5);
  const value = stride.after(ref(first.field), number);
  if (stride.kind === 'int') return [relation, number, value];
  // A month may be longer than the least that it can last.
  return [
    filter({ op: 'fence', input: relation }, test(stride.size > 0 ? 'lte' : 'gte', value, ref(bound.field))),
    number,
    value,
  ];
}

/**
 * The whole numbers from one end to the other, both included, in the column `value`. Up to 100,000 rows. An end may be
 * a subquery.
 * @example
 * ```ts
 * const years = series({ from: 7, to: 11 });
 * const mondays = series({ from: '2026-09-07', to: '2026-12-14', step: { weeks: 1 } });
 * ```
 */
export function series(range: { from: End<'int'>; to: End<'int'>; step?: number }): Series<'int'>;
/** Dates, where the step has days or longer units. */
export function series(range: {
  from: End<'date'>;
  to: End<'date'>;
  step: Step<Exclude<TimeUnit, ClockUnit>>;
}): Series<'date'>;
/** Times, where the step has hours, minutes or seconds. The nth value is always `from` plus n steps. */
export function series<K extends Exclude<DateKind, 'date'> = 'datetime'>(range: {
  from: End<K>;
  to: End<K>;
  step: Step;
}): Series<K>;
export function series(range: { from: unknown; to: unknown; step?: number | Step }): unknown {
  checkArguments(functions, 'series', arguments);
  const { from, to, step = 1 } = range;
  if (typeof step === 'number' && (typeof from === 'string' || DateTime.isDateTime(from))) {
    throw new ReadviewError('BAD_VALUE', 'A series of dates needs a step with a unit.', {
      fix: 'Write step: { days: 1 }.',
    });
  }
  const stride = strideOf(from, to, step);
  const [start, end] = [from, to].map((value) => expectKind('series', value, stride.kind).node) as [Expr, Expr];
  const [relation, number, value] = rowsOf(stride, start, end);
  const state = { ...newState(relation, new Map(), 'series'), order: [ascending(number)] };
  const rows = { ...state, ...computeColumns(state, [['value', { node: value, nullable: false }]]) };
  noteDistinct(rows);
  return selectable(rows);
}

/**
 * One row with no table, for figures from subqueries.
 * @example
 * ```ts
 * const figures = row({
 *   pupils: scalar(Pupil.aggregate(() => ({ n: count() }))),
 *   staff: scalar(Staff.aggregate(() => ({ n: count() }))),
 * });
 * ```
 */
export function row<const S extends Selection>(columns: S): Plain<Selected<S>> & OneRow {
  checkArguments(functions, 'row', arguments);
  const terms = termsOf('row', columns);
  if (terms.length === 0)
    throw new ReadviewError('BAD_SELECTION', 'row() got no columns.', { fix: 'Name at least one.' });
  const state = newState(oneRow(), new Map());
  return selectable({ ...state, ...computeColumns(state, terms), single: true });
}
