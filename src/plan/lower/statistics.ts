// Percentiles and variances, for servers that have no such aggregate.
import {
  aggregateCall,
  ascending,
  at,
  call,
  castTo,
  constant,
  extend,
  ifElse,
  integer,
  ref,
  test,
} from '../../algebra/build.js';
import type { Aggregate, AggregateCall, Expr, FunctionName, Item, Relation, WindowCall } from '../../algebra/tree.js';
import { bottomUp, type Visitor } from '../../algebra/walk.js';
import type { Context } from '../context.js';
import { estimateRows } from '../estimates.js';
import { define } from '../storage.js';

/** A list is the quicker way, but the server holds some fifty bytes for each value of a group. Windows use its disk. */
const mostListed = 3_000_000;

const float = (fn: FunctionName, ...args: Expr[]): Expr =>
  call(
    fn,
    'float',
    args.map((arg) => castTo('float', arg)),
  );
const countOf = (value: Expr): AggregateCall => aggregateCall('count', 'int', [value]);

/** Where a percentile lies among so many sorted values, counted from 0. */
const placeOf = ({ amount }: AggregateCall, count: Expr): Expr =>
  float('times', constant('float', String(amount)), float('minus', count, integer(1)));

/** As PostgreSQL computes it, so that the last digit agrees. */
const between = (low: Expr, high: Expr, place: Expr): Expr =>
  float('plus', low, float('times', float('minus', place, float('floor', place)), float('minus', high, low)));

class Lowering {
  readonly windows: Item<WindowCall>[] = [];
  readonly aggregates: Item<AggregateCall>[] = [];
  readonly #partition: readonly Expr[];

  constructor({ keys }: Aggregate) {
    this.#partition = keys.map((key) => key.expr).filter((expr) => expr.op !== 'literal');
  }

  #overGroup(source: Pick<WindowCall, 'fn' | 'kind' | 'args'> & Partial<Pick<WindowCall, 'order'>>): Expr {
    const window = {
      order: [],
      ...source,
      op: 'window',
      distinct: false,
      partition: this.#partition,
      frame: undefined,
    } as const;
    this.windows.push(define(source.fn, window));
    return ref(at(this.windows, -1).field);
  }

  #total(expr: AggregateCall): Expr {
    this.aggregates.push(define(expr.fn, expr));
    return ref(at(this.aggregates, -1).field);
  }

  fromList(percentile: AggregateCall): Expr {
    const pair = this.#total({ ...percentile, fn: 'neighbours', kind: 'text' });
    const item = (n: number): Expr => call('item', 'text', [pair, constant('text', ','), integer(n)]);
    return between(item(1), item(2), placeOf(percentile, this.#total(countOf(at(percentile.args, 0)))));
  }

  fromRowNumbers(percentile: AggregateCall): Expr {
    const value = at(percentile.args, 0);
    const number = this.#overGroup({ fn: 'rowNumber', kind: 'int', args: [], order: [ascending(value)] });
    const place = placeOf(percentile, this.#overGroup(countOf(value)));
    const pick = (fn: 'floor' | 'ceil'): Expr => {
      const found = test('eq', float('minus', number, integer(1)), float(fn, place));
      return this.#total(aggregateCall('max', 'float', [ifElse(found, castTo('float', value))]));
    };
    return between(pick('floor'), pick('ceil'), placeOf(percentile, this.#total(countOf(value))));
  }

  /** In two passes, since a sum of squares would lose its digits. The distances are times n, and so whole for whole numbers. */
  variance({ args }: AggregateCall): Expr {
    const value = castTo('float', at(args, 0));
    const total = this.#overGroup(aggregateCall('sum', 'float', [value]));
    const distance = float('minus', float('times', this.#overGroup(countOf(value)), value), total);
    const squares = this.#total(aggregateCall('sum', 'float', [float('times', distance, distance)]));
    const count = this.#total(countOf(value));
    return float('div', squares, float('times', float('times', count, count), float('minus', count, integer(1))));
  }
}

export function lowerStatistics(context: Context): Visitor {
  const { percentiles, variance, windows } = context.features;
  const lacking = ({ expr: { fn } }: Item<AggregateCall>): boolean =>
    fn === 'percentile' ? percentiles !== 'native' : fn === 'variance' && !variance;

  function lowered(node: Aggregate): Relation {
    const lowering = new Lowering(node);
    const lists = percentiles === 'lists' && (!windows || estimateRows(node.input, context) <= mostListed);
    const results = node.aggregates.filter(lacking).map(({ field, expr }) => ({
      field,
      expr: lowering[expr.fn === 'variance' ? 'variance' : lists ? 'fromList' : 'fromRowNumbers'](expr),
    }));
    const input: Relation =
      lowering.windows.length > 0 ? { op: 'window', input: node.input, items: lowering.windows, key: [] } : node.input;
    const groups = {
      ...node,
      input,
      aggregates: [...node.aggregates.filter((item) => !lacking(item)), ...lowering.aggregates],
    };
    // The server would make a list anew for each use of it.
    return extend(lists ? { op: 'fence', input: groups } : groups, results);
  }

  return bottomUp({
    relation: (node) => (node.op === 'aggregate' && node.aggregates.some(lacking) ? lowered(node) : node),
  });
}
