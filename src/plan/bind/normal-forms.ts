// The forms that binding gives to single steps, so that rules and the renderer meet only these.
import { at, extend, ref } from '../../algebra/build.js';
import type { Features } from '../../algebra/features.js';
import { fieldSet, reads, readsAny, sameExpr } from '../../algebra/fields.js';
import type { Aggregate, Expr, Item, Slice, Window, WindowCall } from '../../algebra/tree.js';
import { mapOrder } from '../../algebra/walk.js';
import { define } from '../storage.js';

/** A limit after an offset is one slice, where both have the same order. */
export function merged(outer: Slice): Slice {
  const inner = outer.input;
  const sameOrder = (a: Slice): boolean =>
    a.order.length === outer.order.length &&
    a.order.every(({ expr, descending, nullsFirst }, i) => {
      const other = at(outer.order, i);
      return sameExpr(expr, other.expr) && descending === other.descending && nullsFirst === other.nullsFirst;
    });
  if (inner.op !== 'slice' || !sameOrder(inner)) return outer;
  const left =
    inner.limit === undefined
      ? outer.limit
      : Math.min(Math.max(inner.limit - outer.offset, 0), outer.limit ?? inner.limit);
  return { ...inner, limit: left, offset: inner.offset + outer.offset };
}

const sortOf = ({ partition, order }: WindowCall): readonly Expr[] => [...partition, ...order.map(({ expr }) => expr)];
const sortedAlike = (a: WindowCall, b: WindowCall): boolean =>
  a.partition.length === b.partition.length &&
  a.order.length === b.order.length &&
  a.order.every(
    ({ descending, nullsFirst }, i) => descending === b.order[i]?.descending && nullsFirst === b.order[i]?.nullsFirst,
  ) &&
  sortOf(a).every((expr, i) => sameExpr(expr, at(sortOf(b), i)));

function sortsIn(items: readonly Item<WindowCall>[]): number {
  const sorts: WindowCall[] = [];
  for (const { expr } of items) if (!sorts.some((sort) => sortedAlike(sort, expr))) sorts.push(expr);
  return sorts.length;
}

/** Windows that do not read each other are one node, as far as the server can sort for them in one SELECT. */
export function stacked(outer: Window, { windowSorts }: Features): Window {
  const inner = outer.input;
  if (inner.op !== 'window') return outer;
  const computed = new Set(inner.items.map((item) => item.field));
  const dependent = [...outer.items.map((item) => item.expr), ...outer.key].some((expr) => readsAny(expr, computed));
  const items = [...inner.items, ...outer.items];
  return dependent || (windowSorts && sortsIn(items) > windowSorts) ? outer : { ...inner, items };
}

/** SQL gives an aggregate that reads only outer columns to the outer query, so such a value becomes a column first. */
export function ownRows(node: Aggregate): Aggregate {
  const own = fieldSet(node.input);
  const items: Item[] = [];
  const aggregates = node.aggregates.map((item) => {
    const read = [...reads(item.expr)];
    const [arg] = item.expr.args;
    if (!arg || read.length === 0 || read.some((field) => own.has(field))) return item;
    items.push(define(item.field.name, arg));
    const value = ref(at(items, -1).field);
    return { ...item, expr: { ...item.expr, args: [value], order: mapOrder(item.expr.order, () => value) } };
  });
  return items.length === 0 ? node : { ...node, input: { op: 'fence', input: extend(node.input, items) }, aggregates };
}
