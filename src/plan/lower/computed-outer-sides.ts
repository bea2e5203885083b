import { conjuncts, extend, ifElse, isCall, ref, test } from '../../algebra/build.js';
import { fieldSet, fieldsOf, outerFields, readsAny } from '../../algebra/fields.js';
import type { Expr, Join, Relation } from '../../algebra/tree.js';
import { bottomUp, hasSubquery, mergedParts, type Visitor } from '../../algebra/walk.js';
import { neverNull } from '../nulls.js';

const computes = (side: Relation): boolean => mergedParts(side).some((part) => part.op === 'extend');

/** A column of the outer side that is null just where the join found no row. */
function witnessOf({ on }: Join, side: Relation): Expr | undefined {
  const own = fieldSet(side);
  const compared = conjuncts(on).flatMap((condition) => (isCall(condition, 'eq') ? condition.args : []));
  return (
    compared.find((arg) => arg.op === 'field' && own.has(arg.field)) ??
    fieldsOf(side)
      .map(ref)
      .find((column) => neverNull(side, column))
  );
}

/** Computes the outer side's columns after the join, which can then still reach its tables by index. */
function computedAfter(node: Join): Relation | undefined {
  const { right } = node;
  if (right.op !== 'extend' || computes(right.input) || right.items.some(({ expr }) => hasSubquery(expr)))
    return undefined;
  const witness = witnessOf(node, right.input);
  if (!witness || readsAny(node.on, new Set(right.items.map(({ field }) => field)))) return undefined;
  const matched = test('not', test('isNull', witness));
  const items = right.items.map(({ field, expr }) => ({ field, expr: ifElse(matched, expr) }));
  return extend({ ...node, right: right.input }, items);
}

/**
 * MySQL 5.7 merges a derived table into an outer join, and after a sort or a group forgets which rows were matched.
 * This gives 'b' on every row, or on none:
 *
 *     SELECT c.tag FROM t LEFT JOIN (SELECT 'b' AS tag, m FROM u) AS c ON c.m = t.m ORDER BY t.id, c.tag
 */
export const computeOuterSidesApart: Visitor = bottomUp({
  relation(node) {
    if (node.op !== 'join' || node.type !== 'left' || !computes(node.right) || outerFields(node.right).size > 0)
      return node;
    return computedAfter(node) ?? { ...node, right: { op: 'fence', input: node.right } };
  },
});
