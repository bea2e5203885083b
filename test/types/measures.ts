import {
  type AnyExpression,
  type ColumnsOf,
  type Condition,
  col,
  count,
  cumeDist,
  type Expression,
  from,
  median,
  nthValue,
  type OuterColumnsOf,
  type RowOf,
  row,
  scalar,
  series,
  sql,
  sum,
  table,
  when,
} from 'readview';
import { expectTypeOf } from 'vitest';

declare function rowOf<S>(rows: S): { -readonly [P in keyof RowOf<S>]: RowOf<S>[P] };

const Order = table('orders', { id: col.int(), freight: col.decimal(), tags: col.text().nullable() });
const Line = table('line', { order: col.int(), free: col.bool(), price: col.decimal(), quantity: col.int() });

// A measure is a plain function, in every step
const net = (l: ColumnsOf<typeof Line>) => when(l.free, '0').otherwise(l.price.times(l.quantity));
const freight = (o: ColumnsOf<typeof Order>) => sum(o.freight).oncePer(o.id);
const isLarge = (l: ColumnsOf<typeof Line>): Condition => net(l).gt(100);
const price = (l: ColumnsOf<typeof Line>): Expression<'decimal'> => l.price;
const isOf = (l: ColumnsOf<typeof Line>, o: ColumnsOf<typeof Order>): Condition => l.order.eq(o.id);
const isMissing = (value: AnyExpression): Condition => value.isNull();
const lines = from({ o: Order }).join({ l: Line }, ({ o, l }) => isOf(l, o));
const anyLines = from({ o: Order }).leftJoin({ l: Line }, ({ o, l }) => isOf(l, o));

expectTypeOf(rowOf(Line.where(isLarge).select((l) => ({ net: net(l), price: price(l) })))).toEqualTypeOf<{
  net: string;
  price: string;
}>();
expectTypeOf(
  rowOf(lines.where(({ l }) => isLarge(l)).aggregate(({ o, l }) => ({ net: sum(net(l)), freight: freight(o) }))),
).toEqualTypeOf<{ net: string | null; freight: string | null }>();
anyLines.where(({ l }) => isLarge(l)).orderBy(({ l }) => net(l));
anyLines.where(({ o }) => isMissing(o.tags)).aggregate(({ o, l }) => ({ net: sum(net(l)), freight: freight(o) }));
// @ts-expect-error: a column is neither grouped nor aggregated
Line.aggregate((l) => ({ n: count(), price: l.price }));

// What is selected from an outer side may be null, and a measure must say so
const quantity = (l: OuterColumnsOf<typeof Line>) => l.quantity.times(2);
expectTypeOf(rowOf(anyLines.select(({ l }) => ({ n: quantity(l) })))).toEqualTypeOf<{ n: number | null }>();
lines.select(({ l }) => ({ n: quantity(l) }));
// @ts-expect-error: its result would claim never to be null
anyLines.select(({ l }) => ({ price: price(l) }));

// Totals
expectTypeOf(
  rowOf(
    Line.groupBy((l) => ({ order: l.order }))
      .rollup()
      .aggregate((l) => ({ n: count(), middle: median(l.price), bits: sql.aggregate.int`bit_or(${l.quantity})` })),
  ),
).toEqualTypeOf<{ order: number | null; n: number; middle: number | null; bits: number | null; rolledUp: number }>();
// @ts-expect-error: text has no median
Order.aggregate((o) => ({ middle: median(o.tags) }));
expectTypeOf(
  rowOf(Line.select((l) => ({ share: cumeDist().over({ orderBy: l.price }), second: nthValue(l.order, 2).over() }))),
).toEqualTypeOf<{ share: number; second: number | null }>();

// New rows
expectTypeOf(rowOf(series({ from: 1, to: 9 }))).toEqualTypeOf<{ value: number }>();
expectTypeOf(rowOf(row({ n: scalar(Line.aggregate(() => ({ n: count() }))) }))).toEqualTypeOf<{ n: number }>();
expectTypeOf(rowOf(Line.unpivot(['order', 'quantity'], { name: 'what', value: 'n' }))).toEqualTypeOf<{
  free: boolean;
  price: string;
  what: 'order' | 'quantity';
  n: number;
}>();
expectTypeOf(rowOf(Order.split('tags', { into: 'tag' })).tag).toEqualTypeOf<string>();
// @ts-expect-error: only text holds a list
Order.split('id', { into: 'part' });
