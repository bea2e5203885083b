import { call, castTo, ifElse, integer, test } from '../algebra/build.js';
import type { Expr, Frame, OrderTerm, WindowCall, WindowFunction } from '../algebra/tree.js';
import { checked, checkMethods } from '../values/arguments.js';
import { ReadviewError } from '../values/errors.js';
import { isDateKind, isNumberKind, type Kind } from '../values/kinds.js';
import { type Expression, make, type Ordering } from './expression.js';
import type { AnyOperand, Trait, TraitsOf, Typed } from './inference.js';
import { labelsOfAny } from './labels.js';
import { functions, windowMethods } from './signatures.js';
import type { Term } from './state.js';
import { expectKind, listOf, orderOf, termOf, wholeNumber } from './terms.js';
import { unframed, unorderedFrame, wholePartition } from './window-order.js';

export type OneOrMany<T> = T | readonly T[];
/** A column to sort by, ascending, or the result of its `asc()` or `desc()`. */
export type OrderBy = OneOrMany<Typed | Ordering>;

type Bounds = readonly [from: number | 'unbounded', to: number | 'unbounded'];
const microseconds = { days: 86_400e6, hours: 3600e6, minutes: 60e6, seconds: 1e6 };

/** The rows that a window function sees. */
export interface WindowOptions {
  /** Each row sees only those with the same values in these columns; all rows unless given. */
  partitionBy?: OneOrMany<Typed>;
  /** Unless given, all but an aggregate with no frame follow the order that the rows are in. */
  orderBy?: OrderBy;
  /**
   * Offsets from the current row: `{ rows: [-2, 0] }` is it and the two before. `range` counts in the value of the one
   * `orderBy` column, and for dates in `unit` (days unless given). With an order and no frame, an aggregate runs from
   * the start of the partition to the current row and its ties. A bound may be `'unbounded'`.
   */
  frame?: { rows: Bounds } | { range: Bounds; unit?: keyof typeof microseconds };
}

/** A function that needs `.over()` to say which rows it sees. */
export interface WindowFunctionCall<K extends Kind, T extends Trait, V, Options = WindowOptions> {
  over(window?: Options): Expression<K, T, V>;
}
type Unframed = Omit<WindowOptions, 'frame'>;
type Ranking = WindowFunctionCall<'int', never, number, Unframed>;

function frameOf(options: WindowOptions['frame'], order: readonly OrderTerm[]): Pick<WindowCall, 'frame' | 'order'> {
  if (!options) return { frame: undefined, order };
  const { rows, range, unit = 'days' } = options as { rows?: Bounds; range: Bounds; unit?: keyof typeof microseconds };
  const [from, to] = rows ?? range;
  const frame: Frame = {
    unit: rows ? 'rows' : 'range',
    start: from === 'unbounded' ? Number.NEGATIVE_INFINITY : from,
    end: to === 'unbounded' ? Number.POSITIVE_INFINITY : to,
  };
  const refuse = (problem: string, fix: string): ReadviewError => new ReadviewError('BAD_FRAME', problem, { fix });
  const offsets = [from, to].filter((bound) => bound !== 'unbounded');
  if (!offsets.every(Number.isSafeInteger) || frame.start > frame.end) {
    throw refuse(
      `[${from}, ${to}] is not a frame.`,
      "Give whole numbers or 'unbounded', the earlier first, as in [-2, 0].",
    );
  }
  if (offsets.length === 0) return { frame: undefined, order: [] };
  if (rows) return { frame, order };
  const [term] = order;
  if (!term) throw unorderedFrame();
  if (offsets.every((offset) => offset === 0)) return { frame, order };
  const { kind } = term.expr;
  if (order.length > 1 || !(isNumberKind(kind) || isDateKind(kind))) {
    throw refuse(
      'A range with offsets needs one number or date to order by.',
      'Order by one such column, or use rows.',
    );
  }
  if (!isDateKind(kind)) return { frame, order };
  const scale = microseconds[unit];
  return {
    frame: { ...frame, start: frame.start * scale, end: frame.end * scale },
    order: [{ ...term, expr: call('micros', 'bigint', [castTo('datetime', term.expr)]) }],
  };
}

export function windowCall(
  source: { fn: WindowFunction; kind: Kind; args: readonly Expr[]; distinct?: boolean } & Pick<
    WindowCall,
    'amount' | 'parts'
  >,
  options: WindowOptions = {},
): WindowCall {
  const { fn, kind, args, distinct = false, amount, parts } = source;
  const partition = listOf(options.partitionBy).map((value) => termOf(value).node);
  return {
    op: 'window',
    fn,
    kind,
    args,
    distinct,
    amount,
    parts,
    partition,
    // As in SQL, a frame that is shared with aggregates means nothing to a rank or a neighbour.
    ...frameOf(unframed.includes(fn) ? undefined : options.frame, listOf(options.orderBy).map(orderOf)),
  };
}

const windowed = <K extends Kind, T extends Trait, V>(term: (window?: WindowOptions) => Term) =>
  checkMethods(windowMethods, { over: (window?: WindowOptions) => make<K, T, V>(term(window)) });

function ranking(fn: WindowFunction, amount?: number): Ranking {
  const source = { fn, kind: 'int', args: [], ...(amount && { amount }) } as const;
  return windowed((window) => ({ node: windowCall(source, window), nullable: false }));
}

/** 1, 2, 3 and so on, in the window's order. Rows that tie are numbered in no set order. */
export const rowNumber: () => Ranking = checked(functions, 'rowNumber', () => ranking('rowNumber'));
/**
 * 1, 1, 3: ties share a rank, and leave a gap.
 * @example
 * ```ts
 * const placed = Mark.extend((m) => ({ place: rank().over({ partitionBy: m.subject, orderBy: m.score.desc() }) }));
 * ```
 */
export const rank: () => Ranking = checked(functions, 'rank', () => ranking('rank'));
/** 1, 1, 2: ties share a rank, and leave no gap. */
export const denseRank: () => Ranking = checked(functions, 'denseRank', () => ranking('denseRank'));
/** Which of so many equal groups the row falls in, from 1. */
export const ntile: (groups: number) => Ranking = checked(functions, 'ntile', (groups: number) =>
  ranking('ntile', wholeNumber('ntile', groups, 1)),
);

type Share = WindowFunctionCall<'float', never, number, Unframed>;

/** From ranks and counts, since MariaDB's own are rounded to ten places. */
function share(of: (window: WindowCall, rows: Expr) => Expr): Share {
  return windowed((options) => {
    const window = windowCall({ fn: 'rank', kind: 'int', args: [] }, options);
    return { node: of(window, { ...window, fn: 'count', order: [] }), nullable: false };
  });
}
const lessOne = (value: Expr): Expr => call('minus', 'int', [value, integer(1)]);

/** The share of the other rows that sort ahead of this one, from 0 to 1. */
export const percentRank: () => Share = checked(functions, 'percentRank', () =>
  share((rank, rows) => call('div', 'float', [lessOne(rank), call('greatest', 'int', [lessOne(rows), integer(1)])])),
);
/** The share of the rows that sort ahead of this one or with it: above 0, and up to 1. */
export const cumeDist: () => Share = checked(functions, 'cumeDist', () =>
  share((rank, rows) => {
    const frame: Frame = { unit: 'range', start: Number.NEGATIVE_INFINITY, end: 0 };
    return call('div', 'float', [{ ...rank, fn: 'count', frame }, rows]);
  }),
);

function neighbour(fn: 'lag' | 'lead', value: Typed, distance: number, fallback: unknown, window?: Unframed): Term {
  const { node, nullable, labels } = termOf(value);
  const amount = wholeNumber(fn, distance, 1);
  const found = windowCall({ fn, kind: node.kind, args: [node], amount }, window);
  if (fallback === undefined) return { node: found, nullable: true, labels };
  // MariaDB's LAG and LEAD take no third argument.
  const missing = test('isNull', windowCall({ fn, kind: 'int', args: [integer(1)], amount }, window));
  const instead = expectKind(fn, fallback, node.kind);
  const other = instead.node.op === 'literal' ? { labels: new Set([instead.node.value ?? '']) } : instead;
  return {
    node: ifElse(missing, instead.node, found),
    nullable: nullable || instead.nullable,
    labels: labelsOfAny([{ labels }, other]),
  };
}

type Neighbour = <K extends Kind, T extends Trait, V, F extends AnyOperand<K> | undefined = undefined>(
  value: Typed<K, T, V>,
  distance?: number,
  fallback?: F,
) => WindowFunctionCall<K, T | TraitsOf<F> | (undefined extends F ? 'nullable' : never), V, Unframed>;

/** The value so many rows earlier (one unless given), or `fallback` where there is no such row. */
export const lag: Neighbour = checked(functions, 'lag', (value, distance = 1, fallback = undefined) =>
  windowed((window) => neighbour('lag', value, distance, fallback, window)),
);

/** The value so many rows later (one unless given), or `fallback` where there is no such row. */
export const lead: Neighbour = checked(functions, 'lead', (value, distance = 1, fallback = undefined) =>
  windowed((window) => neighbour('lead', value, distance, fallback, window)),
);

function edge(
  fn: 'firstValue' | 'lastValue' | 'nthValue',
  value: Typed,
  window: WindowOptions = {},
  amount?: number,
): Term {
  const { node, labels } = termOf(value);
  const found = windowCall({ fn, kind: node.kind, args: [node], amount }, window);
  const order = found.frame ? found.order : listOf(window.orderBy).map(orderOf);
  return {
    node: { ...found, order, frame: found.frame ?? (order.length > 0 ? wholePartition : undefined) },
    nullable: true,
    labels,
  };
}

type Edge<More extends unknown[] = []> = <K extends Kind, T extends Trait, V>(
  value: Typed<K, T, V>,
  ...more: More
) => WindowFunctionCall<K, T | 'nullable', V>;

/** The value in the first row of the frame, which is the whole partition unless given. */
export const firstValue: Edge = checked(functions, 'firstValue', (value) =>
  windowed((window) => edge('firstValue', value, window)),
);
/** The value in the last row of the frame, which is the whole partition unless given. */
export const lastValue: Edge = checked(functions, 'lastValue', (value) =>
  windowed((window) => edge('lastValue', value, window)),
);
/** The value in the nth row of the frame, counted from 1. The frame is the whole partition unless given. */
export const nthValue: Edge<[n: number]> = checked(functions, 'nthValue', (value, n) => {
  const amount = wholeNumber('nthValue', n, 1);
  return windowed((window) => edge('nthValue', value, window, amount));
});
