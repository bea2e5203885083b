// Window functions as correlated subqueries and grouped joins, for servers that lack them or one of their forms.
import {
  aggregateCall,
  allOf,
  allSame,
  anyOf,
  ascending,
  at,
  call,
  constant,
  extend,
  FALSE,
  filter,
  guarded,
  ifElse,
  integer,
  join,
  ref,
  scalarOf,
  test,
} from '../../algebra/build.js';
import type {
  AggregateCall,
  AggregateFunction,
  Expr,
  Frame,
  Item,
  OrderTerm,
  Relation,
  Window,
  WindowCall,
} from '../../algebra/tree.js';
import { bottomUp, copier, mapOrder, type Visitor } from '../../algebra/walk.js';
import { asSigned } from '../bind/numbers.js';
import type { Context } from '../context.js';
import { dependsOnTies, tieBreakers, withTiesSettled } from '../keys.js';
import { neverNull } from '../nulls.js';
import { define, nameOf } from '../storage.js';

const hasOffsets = (frame: Frame | undefined): boolean =>
  frame !== undefined && [frame.start, frame.end].some((bound) => bound !== 0 && Number.isFinite(bound));
const isNull = (expr: Expr): Expr => test('isNull', expr);
const plus = (a: Expr, b: Expr): Expr => call('plus', a.kind, [a, b]);
const minus = (a: Expr, b: Expr): Expr => call('minus', a.kind, [a, b]);
const reversed = (order: readonly OrderTerm[]): OrderTerm[] =>
  order.map(({ expr, descending, nullsFirst }) => ({ expr, descending: !descending, nullsFirst: !nullsFirst }));
const countAll = aggregateCall('count', 'int', []);

/** A second reading of the window's rows, beside the current row. */
class Others {
  readonly #input: Relation;
  readonly #copy = copier();
  readonly #rows: Relation;
  readonly #window: WindowCall;

  constructor(input: Relation, window: WindowCall) {
    this.#input = input;
    this.#rows = this.#copy.relation(input);
    this.#window = window;
  }

  #same(other: Expr, own: Expr): Expr {
    return test(neverNull(this.#input, own) ? 'eq' : 'same', other, own);
  }

  ties(): Expr {
    return allOf(this.#window.order.map(({ expr }) => this.#same(this.#copy.expr(expr), expr)));
  }

  /** The other row sorts ahead of the current one, or with `after`, behind it. */
  sorts(side: 'before' | 'after', theirs = this.#copy.expr): Expr {
    const order = side === 'before' ? this.#window.order : reversed(this.#window.order);
    return order.reduceRight((later: Expr, { expr, descending, nullsFirst }) => {
      const other = theirs(expr);
      const [missing, present] = nullsFirst ? [other, expr] : [expr, other];
      const byNull = neverNull(this.#input, expr) ? FALSE : allOf([isNull(missing), test('not', isNull(present))]);
      return anyOf([
        test(descending ? 'gt' : 'lt', other, expr),
        byNull,
        later === FALSE ? FALSE : allOf([this.#same(other, expr), later]),
      ]);
    }, FALSE);
  }

  /** The other row is not beyond one end of the frame. */
  within(offset: number, end: 'start' | 'end'): Expr {
    if (!Number.isFinite(offset)) return allOf([]);
    const inward = end === 'start' ? 'after' : 'before';
    if (offset === 0) return anyOf([this.sorts(inward), this.ties()]);
    const { expr, descending } = at(this.#window.order, 0);
    const other = this.#copy.expr(expr);
    const bound = plus(asSigned(expr), constant('bigint', BigInt(descending ? -offset : offset).toString()));
    const reaches = test((end === 'start') === descending ? 'lte' : 'gte', other, bound);
    if (neverNull(this.#input, expr)) return reaches;
    return ifElse(anyOf([isNull(expr), isNull(other)]), anyOf([this.sorts(inward), this.ties()]), reaches);
  }

  #partition(...conditions: Expr[]): Relation {
    return filter(
      this.#rows,
      ...this.#window.partition.map((expr) => this.#same(this.#copy.expr(expr), expr)),
      ...conditions,
    );
  }

  aggregate(source: AggregateCall, ...conditions: Expr[]): Expr {
    const item = define('value', { ...source, args: source.args.map(this.#copy.expr) });
    return scalarOf({
      relation: { op: 'aggregate', input: this.#partition(...conditions), keys: [], aggregates: [item] },
      outputs: [ref(item.field)],
    });
  }

  pick(order: readonly OrderTerm[], offset: number, ...conditions: Expr[]): Expr {
    const slice: Relation = {
      op: 'slice',
      input: this.#partition(...conditions),
      order: mapOrder(order, this.#copy.expr),
      limit: 1,
      offset,
      key: [],
    };
    return scalarOf({ relation: slice, outputs: this.#window.args.map(this.#copy.expr) });
  }

  /** The rows grouped by `exprs`, and each key beside the expression of the current row. */
  grouped(
    exprs: readonly Expr[],
    aggregates: readonly Item<AggregateCall>[],
  ): { relation: Relation; keyOf(expr: Expr): Expr } {
    const keys = exprs.map((expr) => define(nameOf(expr), this.#copy.expr(expr)));
    const over = aggregates.map(({ field, expr }) => ({
      field,
      expr: { ...expr, args: expr.args.map(this.#copy.expr) },
    }));
    return {
      relation: { op: 'aggregate', input: this.#rows, keys, aggregates: over },
      keyOf: (expr) => ref(at(keys, exprs.indexOf(expr)).field),
    };
  }
}

const asAggregate = ({ fn, kind, args, distinct, amount, parts }: WindowCall): AggregateCall => ({
  ...aggregateCall(fn as AggregateFunction, kind, args),
  distinct,
  amount,
  parts,
});

function position(input: Relation, window: WindowCall): Expr {
  const others = new Others(input, window);
  return plus(others.aggregate(countAll, others.sorts('before')), integer(1));
}

function denseRank(input: Relation, window: WindowCall): Expr {
  if (window.order.length === 0) return integer(1);
  const others = new Others(input, window);
  const { relation, keyOf } = others.grouped([...window.partition, ...window.order.map((term) => term.expr)], []);
  const earlier = filter(
    relation,
    allSame(window.partition.map(keyOf), window.partition),
    others.sorts('before', keyOf),
  );
  const item = define('value', countAll);
  return plus(
    scalarOf({
      relation: { op: 'aggregate', input: earlier, keys: [], aggregates: [item] },
      outputs: [ref(item.field)],
    }),
    integer(1),
  );
}

/** The first `total % tiles` tiles have one row more than the rest. */
function tile(number: Expr, total: Expr, tiles: Expr): Expr {
  const whole = (a: Expr, b: Expr): Expr =>
    call('cast', 'int', [call('floor', 'float', [call('div', 'float', [a, b])])]);
  const [index, size, larger] = [minus(number, integer(1)), whole(total, tiles), call('mod', 'int', [total, tiles])];
  const inLarger = test('lt', index, call('times', 'int', [larger, plus(size, integer(1))]));
  return plus(ifElse(inLarger, whole(index, plus(size, integer(1))), whole(minus(index, larger), size)), integer(1));
}

function correlated(input: Relation, window: WindowCall): Expr {
  const others = new Others(input, window);
  const { fn, order, amount = 1 } = window;
  if (fn === 'rank' || fn === 'rowNumber') return position(input, window);
  if (fn === 'denseRank') return denseRank(input, window);
  if (fn === 'lag') return others.pick(reversed(order), amount - 1, others.sorts('before'));
  if (fn === 'lead') return others.pick(order, amount - 1, others.sorts('after'));
  const { start, end } = window.frame ?? { start: Number.NEGATIVE_INFINITY, end: 0 };
  const inFrame = [others.within(start, 'start'), others.within(end, 'end')];
  if (fn.endsWith('Value')) return others.pick(fn === 'lastValue' ? reversed(order) : order, amount - 1, ...inFrame);
  return others.aggregate(asAggregate(window), ...inFrame);
}

const tieFailure = {
  code: 'KEY_NEEDED',
  problem: 'This server has no window functions, and without them rows that tie in the order cannot be told apart.',
  fix: 'Declare a key that has no duplicates, with table() or view(), or add columns to orderBy until no rows tie.',
};

/** A frame that counts rows, as a range of the numbers that the server's own ROW_NUMBER gives them. */
function overRowNumbers(rows: Relation, { field, expr }: Item<WindowCall>, context: Context): Relation {
  const numbering = { ...expr, fn: 'rowNumber', kind: 'int', args: [], distinct: false, frame: undefined } as const;
  const number = define('position', numbering);
  const numbered = withTiesSettled({ op: 'window', input: rows, items: [number], key: [] }, context);
  return extend(numbered, [{ field, expr: correlated(numbered, { ...expr, order: [ascending(ref(number.field))] }) }]);
}

/** Adds one window function to `rows`, which are those of `input` with perhaps more columns. */
function emulate(rows: Relation, node: Window, { field, expr: given }: Item<WindowCall>, context: Context): Relation {
  const { input } = node;
  if (given.order.length === 0 && ['count', 'sum', 'min', 'max', 'percentile', 'variance', 'raw'].includes(given.fn)) {
    const { relation, keyOf } = new Others(input, given).grouped(given.partition, [
      { field, expr: asAggregate(given) },
    ]);
    const alike = given.partition.map((expr) => call('same', 'bool', [keyOf(expr), expr], 'one type'));
    return join('inner', rows, relation, allOf(alike));
  }
  const picksAnyTie =
    given.fn.endsWith('Value') &&
    !(given.frame?.unit === 'rows' && [given.frame.start, given.frame.end].some(Number.isFinite));
  if (!dependsOnTies(given) || picksAnyTie) return extend(rows, [{ field, expr: correlated(input, given) }]);

  const proven = tieBreakers(input, [...given.partition, ...given.order.map((term) => term.expr)], context);
  if (!proven && context.features.windows) return overRowNumbers(rows, { field, expr: given }, context);
  const window = { ...given, order: [...given.order, ...(proven ?? node.key).map(ascending)] };
  const checked = (value: Expr): Expr => {
    if (proven) return value;
    const others = new Others(input, window);
    const ties = others.aggregate(countAll, others.ties());
    return guarded(test('lte', ties, integer(1)), value, tieFailure, copier().expr(ties));
  };
  if (window.fn !== 'ntile' && !hasOffsets(window.frame))
    return extend(rows, [{ field, expr: checked(correlated(input, window)) }]);

  // A frame that counts rows is a range of their numbers.
  const number = define('position', checked(position(input, window)));
  const numbered: Relation = { op: 'fence', input: extend(rows, [number]) };
  if (window.fn !== 'ntile') {
    return extend(numbered, [
      { field, expr: correlated(numbered, { ...window, order: [ascending(ref(number.field))] }) },
    ]);
  }
  const total = define('total', new Others(input, window).aggregate(countAll));
  return extend(extend(numbered, [total]), [
    { field, expr: tile(ref(number.field), ref(total.field), integer(window.amount ?? 1)) },
  ]);
}

export function lowerWindows(context: Context): Visitor {
  const native = ({ expr }: Item<WindowCall>): boolean =>
    context.features[expr.frame?.unit === 'range' && hasOffsets(expr.frame) ? 'rangeOffsets' : 'windows'] &&
    !expr.distinct &&
    expr.fn !== 'percentile' &&
    (expr.fn !== 'variance' || context.features.variance);
  return bottomUp({
    relation(given) {
      if (given.op !== 'window' || given.items.every(native)) return given;
      const node = { ...given, input: withTiesSettled(given.input, context) };
      const kept = node.items.filter(native);
      const start = kept.length > 0 ? { ...node, items: kept } : node.input;
      return node.items
        .filter((item) => !native(item))
        .reduce((rows, item) => emulate(rows, node, item, context), start);
    },
  });
}
