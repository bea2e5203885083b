// Aggregates that are taken in two steps, as `oncePer` and `rollup` need them.
import { aggregateCall, ifElse, integer, join, ref } from '../algebra/build.js';
import type { AggregateCall, Expr, Field, Item, Relation } from '../algebra/tree.js';

export const itemOf = <E extends Expr>(name: string, expr: E): Item<E> => ({ field: { name, kind: expr.kind }, expr });

/** Whether its results for parts of a group make up the result for the whole. */
export const addsUp = ({ fn, distinct, oncePer }: AggregateCall): boolean =>
  !oncePer && (fn === 'min' || fn === 'max' || (!distinct && (fn === 'count' || fn === 'sum')));

/** The aggregate that makes the whole of such results. */
export const combining = ({ fn, kind }: AggregateCall, part: Expr): AggregateCall =>
  aggregateCall(fn === 'count' ? 'sum' : fn, kind, [part]);

/** The call over only the rows where a condition holds. A raw aggregate must skip nulls for that, as SQL's own do. */
export function onlyWhere(source: AggregateCall, condition: Expr): AggregateCall {
  const mask = (arg: Expr): Expr => (source.fn === 'raw' && arg.op === 'literal' ? arg : ifElse(condition, arg));
  return { ...source, args: source.args.length > 0 ? source.args.map(mask) : [ifElse(condition, integer(1))] };
}

/** Each row once for each of these numbers, which the new field holds. The rows are still read only once. */
export function copiesOf(input: Relation, name: string, numbers: readonly number[]): [Relation, Expr] {
  const field: Field = { name, kind: 'int' };
  const rows = numbers.map((number) => [String(number)]);
  const table: Relation = { op: 'values', label: `${name}s`, fields: [field], rows, copies: true, readLast: true };
  return [join('inner', input, table), ref(field)];
}
