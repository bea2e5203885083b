import {
  aggregateCall,
  allOf,
  ascending,
  conjuncts,
  evenOfNoRows,
  extend,
  filter,
  integer,
  ref,
  test,
} from '../../algebra/build.js';
import { type Fields, fieldSet, outerFields, overlaps, readsAny, readsOnly } from '../../algebra/fields.js';
import type { Aggregate, Expr, Item, Relation, Slice, WindowCall } from '../../algebra/tree.js';
import { partsOf } from '../../algebra/walk.js';
import { isKnown, pairOf } from '../equalities.js';
import { define, isFallible, isMovable, nameOf } from '../storage.js';

/** A relation that reads none of some outer fields, and the conditions that pick one outer row's rows from it. */
export interface Unnested {
  readonly relation: Relation;
  readonly conditions: readonly Expr[];
}

/** A slice of each partition. */
export function sliceEach(node: Slice, input: Relation, partition: readonly Expr[]): Relation {
  const order = [...node.order, ...node.key.map(ascending)];
  const numbering: WindowCall = {
    op: 'window',
    fn: 'rowNumber',
    kind: 'int',
    args: [],
    distinct: false,
    partition,
    order,
    frame: undefined,
  };
  const position = define('position', numbering);
  const bounds = [
    ...(node.offset > 0 ? [test('gt', ref(position.field), integer(node.offset))] : []),
    ...(node.limit === undefined ? [] : [test('lte', ref(position.field), integer(node.offset + node.limit))]),
  ];
  return filter({ op: 'window', label: node.label, input, items: [position], key: [] }, ...bounds);
}

/** An aggregate of no rows has a count of 0, where a left join to its groups finds null. `attach` makes that join. */
export function withEmptyGroups(node: Aggregate, attach: (grouped: Aggregate) => Relation): Relation {
  const counts: Item[] = [];
  const size = define('rows', aggregateCall('count', 'int', []));
  const aggregates = node.aggregates.map((item) => {
    if (item.expr.fn !== 'count' && item.expr.fn !== 'raw') return item;
    const found = define(item.field.name, item.expr);
    counts.push({
      field: item.field,
      expr: evenOfNoRows(item.expr, ref(found.field), test('gt', ref(size.field), integer(0))),
    });
    return found;
  });
  return extend(attach({ ...node, aggregates: [...aggregates, size] }), counts);
}

/** The inner sides of conditions that are all equalities with outer values; `rest` reads no inner field. */
function splitEqualities({ relation, conditions }: Unnested, outer: Fields) {
  const fields = fieldSet(relation);
  const rest = conditions.filter((condition) => readsOnly(condition, outer));
  const pairs = conditions
    .filter((condition) => !rest.includes(condition))
    .map((condition) => pairOf(condition, fields));
  const usable = pairs.every(
    (pair) => pair !== undefined && isMovable(pair.own) && (isKnown(pair.own) || pair.other.op === 'field'),
  );
  return usable ? { pairs: pairs.flatMap((pair) => pair ?? []), rest } : undefined;
}

/** Groups by the inner side of each equality as well. */
export function hoistGroups(node: Aggregate, outer: Fields): (Unnested & { relation: Aggregate }) | undefined {
  const input = partsOf(node).exprs.some((expr) => readsAny(expr, outer) || isFallible(expr))
    ? undefined
    : hoist(node.input, outer);
  const split = input && splitEqualities(input, outer);
  if (!input || !split || split.pairs.length + node.keys.length === 0) return undefined;
  const keys = split.pairs.map(({ own }) => define(nameOf(own), own));
  const conditions = split.pairs.map(({ other }, i) => test('eq', ref((keys[i] as Item).field), other));
  return {
    relation: { ...node, input: input.relation, keys: [...node.keys, ...keys] },
    conditions: [...conditions, ...split.rest],
  };
}

/**
 * Lifts the conditions that read `outer` to the top of a relation, as a person would. Past a group, a window or a
 * limit that works only for equalities, whose inner side then divides the rows. Undefined where it cannot be done.
 */
export function hoist(node: Relation, outer: Fields): Unnested | undefined {
  if (!overlaps(outerFields(node), outer)) return { relation: node, conditions: [] };
  const correlated = (expr: Expr): boolean => readsAny(expr, outer);
  if (node.op === 'aggregate') return node.keys.length > 0 ? hoistGroups(node, outer) : undefined;
  if (node.op === 'join') {
    const [left, right] = [hoist(node.left, outer), hoist(node.right, outer)];
    const lifted = conjuncts(node.on).filter(correlated);
    if (
      !left ||
      !right ||
      node.type === 'full' ||
      (node.type === 'left' && right.conditions.length + lifted.length > 0)
    )
      return undefined;
    const on = allOf(conjuncts(node.on).filter((condition) => !correlated(condition)));
    return {
      relation: { ...node, left: left.relation, right: right.relation, on },
      conditions: [...left.conditions, ...right.conditions, ...lifted],
    };
  }
  if (node.op !== 'filter' && node.op !== 'extend' && node.op !== 'window' && node.op !== 'slice') return undefined;
  const input = hoist(node.input, outer);
  if (!input) return undefined;
  if (node.op === 'filter') {
    const conditions = conjuncts(node.predicate);
    const relation = filter(input.relation, ...conditions.filter((condition) => !correlated(condition)));
    return { relation, conditions: [...input.conditions, ...conditions.filter(correlated)] };
  }
  // What can fail must not be computed for rows that no outer row asks for.
  if (partsOf(node).exprs.some((expr) => correlated(expr) || (node.op !== 'extend' && isFallible(expr))))
    return undefined;
  if (node.op === 'extend') return { ...input, relation: { ...node, input: input.relation } };
  const partition = splitEqualities(input, outer)?.pairs.map((pair) => pair.own);
  if (!partition) return undefined;
  if (node.op === 'slice') return { ...input, relation: sliceEach(node, input.relation, partition) };
  const items = node.items.map(({ field, expr }) => ({
    field,
    expr: { ...expr, partition: [...partition, ...expr.partition] },
  }));
  return { ...input, relation: { ...node, input: input.relation, items } };
}
