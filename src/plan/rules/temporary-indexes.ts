import { allOf, at, conjuncts, extend, filter, isCall, isSubquery, ref } from '../../algebra/build.js';
import { type Fields, fieldSet, outerFields, reads, readsAny, readsOnly } from '../../algebra/fields.js';
import type { Expr, Field, Item, Join, Relation } from '../../algebra/tree.js';
import {
  bottomUp,
  hasNode,
  hasSubquery,
  isSelf,
  mapOperands,
  mapOwnExprs,
  mapRelation,
  mergedParts,
  partsOf,
  type Visitor,
} from '../../algebra/walk.js';
import { listedValues } from '../bind/stored-comparisons.js';
import type { Context } from '../context.js';
import { knownConditions } from '../equalities.js';
import { estimateRows } from '../estimates.js';
import { define, nameOf, storageOf } from '../storage.js';

/** The side of an equality that reads only these fields, where the other side reads only others. */
function keyOf(condition: Expr, fields: Fields): Expr | undefined {
  if (!isCall(condition, 'eq', 'same') || hasSubquery(condition) || condition.args.some((arg) => reads(arg).size === 0))
    return undefined;
  return condition.args.find((arg, i) => readsOnly(arg, fields) && !readsAny(at(condition.args, 1 - i), fields));
}

/** The part of one SELECT that a field comes from. */
function ownerOf(field: Field, node: Relation): Relation {
  const isMerged = node.op === 'filter' || node.op === 'extend' || node.op === 'join';
  const input = isMerged ? partsOf(node).inputs.findLast((part) => fieldSet(part).has(field)) : undefined;
  return input ? ownerOf(field, input) : node;
}

/**
 * MySQL and MariaDB compare every pair of rows where a join or a correlated subquery has no index to use, but give
 * a derived table an index of its own. So such a side is computed first, with its keys as columns. It is the same
 * rows under the same conditions, so it is always safe.
 */
export function temporaryIndexes(context: Context): Visitor {
  function needsIndex(side: Relation, conditions: readonly Expr[]): boolean {
    const fields = fieldSet(side);
    const keys = conditions.flatMap((condition) => keyOf(condition, fields) ?? []);
    if (keys.length === 0) return false;
    const fixed = (): Expr[] =>
      [...knownConditions(side), ...conditions].filter(listedValues).map(({ args }) => at(args, 0));
    return !keys.some((key) => {
      if (key.op !== 'field') return false;
      const owner = ownerOf(key.field, side);
      if (owner.op !== 'table') return owner.op !== 'extend';
      const { rows, indexes = [] } = context.catalog.statistics(owner.table) ?? {};
      const is = (column: string | undefined) => (expr: Expr) =>
        expr.op === 'field' && owner.fields.includes(expr.field) && storageOf(expr).sources?.[0]?.column === column;
      // A database's own view has no estimate, and may have indexes beneath it.
      return (
        rows === undefined ||
        indexes.some(({ columns }) => is(columns.find((column) => is(column)(key) || !fixed().some(is(column))))(key))
      );
    });
  }

  const pays = (outer: Relation, inner: Relation): boolean =>
    outerFields(inner).size === 0 && estimateRows(outer, context) >= 50 && estimateRows(inner, context) >= 100;

  function indexed(side: Relation, given: readonly Expr[]): { relation: Relation; conditions: Expr[] } {
    context.fired('temporary index');
    const fields = fieldSet(side);
    const items: Item[] = [];
    const conditions = given.map((condition) => {
      const key = keyOf(condition, fields);
      if (!key || key.op === 'field') return condition;
      const item = define(nameOf(key, 'key'), key);
      items.push(item);
      return { ...condition, args: condition.args.map((arg) => (arg === key ? ref(item.field) : arg)) };
    });
    return { relation: { op: 'fence', input: extend(side, items) }, conditions };
  }

  function inJoin(node: Join): Relation {
    const on = conjuncts(node.on);
    const stuck = needsIndex(node.right, on) && (node.type === 'left' || needsIndex(node.left, on));
    if (!stuck || !pays(node.left, node.right)) return node;
    const { relation, conditions } = indexed(node.right, on);
    return { ...node, right: relation, on: allOf(conditions) };
  }

  function inSubquery(node: Relation, outer: Relation): Relation {
    if (outerFields(node).size === 0 || !('input' in node)) return node;
    if (node.op !== 'filter' || outerFields(node.input).size > 0) {
      return mapRelation(node, { relation: (input) => inSubquery(input, outer), expr: (same) => same });
    }
    const all = conjuncts(node.predicate);
    const own = all.filter((condition) => readsOnly(condition, fieldSet(node.input)));
    const [side, links] = [filter(node.input, ...own), all.filter((condition) => !own.includes(condition))];
    if (!needsIndex(side, links) || !pays(outer, side)) return node;
    const { relation, conditions } = indexed(side, links);
    return filter(relation, ...conditions);
  }

  const inExpr = (expr: Expr, outer: Relation): Expr =>
    isSubquery(expr)
      ? { ...expr, query: { ...expr.query, relation: inSubquery(expr.query.relation, outer) } }
      : mapOperands(expr, (operand) => inExpr(operand, outer));

  return bottomUp({
    relation(node) {
      // The rows so far of a recursion cannot stand in a derived table.
      if (hasNode(node, isSelf) && mergedParts(node).some(isSelf)) return node;
      if (node.op === 'join') return inJoin(node);
      return node.op === 'filter' || node.op === 'extend'
        ? mapOwnExprs(node, (expr) => inExpr(expr, node.input))
        : node;
    },
  });
}
