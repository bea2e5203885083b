// The forms that binding gives to single steps, so that rules and the renderer meet only these.
import { at, extend, ref } from '../../algebra/build.js';
import { fieldSet, reads, readsAny, sameExpr } from '../../algebra/fields.js';
import type { Aggregate, Item, Slice, Window } from '../../algebra/tree.js';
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

/** Windows that do not read each other are one node. */
export function stacked(outer: Window): Window {
  const inner = outer.input;
  if (inner.op !== 'window') return outer;
  const computed = new Set(inner.items.map((item) => item.field));
  const dependent = [...outer.items.map((item) => item.expr), ...outer.key].some((expr) => readsAny(expr, computed));
  return dependent ? outer : { ...inner, items: [...inner.items, ...outer.items] };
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
