import { conjuncts, filter } from '../../algebra/build.js';
import { fieldSet, readsAny } from '../../algebra/fields.js';
import type { Relation } from '../../algebra/tree.js';
import { bottomUp, hasNode, isSelf, partsOf, type Visitor } from '../../algebra/walk.js';
import { isFallible } from '../storage.js';

function dropsRows(node: Relation): boolean {
  if (node.op === 'slice' || node.op === 'fence') return false;
  return node.op === 'filter' || node.op === 'join' || partsOf(node).inputs.some(dropsRows);
}

/** The step of a recursion must be one plain SELECT. */
const fenced = (input: Relation): Relation =>
  dropsRows(input) && !hasNode(input, isSelf) ? { op: 'fence', input } : input;

/**
 * A server evaluates conditions in the order that it likes, across subqueries too, so it may cast a value that an
 * earlier step had filtered out. This makes it finish the earlier steps before any condition that can fail.
 */
export const fenceFailures: Visitor = bottomUp({
  relation(node) {
    if (node.op === 'filter' && isFallible(node.predicate)) {
      const conditions = conjuncts(node.predicate);
      const safe = filter(node.input, ...conditions.filter((condition) => !isFallible(condition)));
      return conditions.filter(isFallible).reduce((rows, condition) => filter(fenced(rows), condition), safe);
    }
    if (node.op !== 'join' || !isFallible(node.on)) return node;
    const risky = conjuncts(node.on).filter(isFallible);
    const guard = (side: Relation): Relation =>
      risky.some((condition) => readsAny(condition, fieldSet(side))) ? fenced(side) : side;
    return { ...node, left: guard(node.left), right: guard(node.right) };
  },
});
