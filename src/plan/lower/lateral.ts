import { allOf, filter, join } from '../../algebra/build.js';
import { fieldSet, isLateral, outerFields } from '../../algebra/fields.js';
import type { Join, Relation } from '../../algebra/tree.js';
import { bottomUp, observer, type Visitor } from '../../algebra/walk.js';
import type { Context } from '../context.js';
import { withTiesSettled } from '../keys.js';
import { overDomain } from './domain.js';
import { hoist, hoistGroups, withEmptyGroups } from './hoist.js';

/** A recursion is written once, ahead of the query, where it cannot see an outer row. */
export function hasCorrelatedRecursion(node: Relation): boolean {
  let found = false;
  observer({ relation: (part) => (found ||= part.op === 'recursive' && outerFields(part).size > 0) }).relation(node);
  return found;
}

/** A join whose right side reads the left, as one whose right side does not. */
export function joinCorrelated(node: Join, context: Context): Relation {
  const { right } = node;
  const outer = fieldSet(node.left);
  const single =
    right.op === 'aggregate' && right.keys.length === 0 && node.type === 'inner'
      ? hoistGroups(right, outer)
      : undefined;
  if (single) {
    return filter(
      withEmptyGroups(single.relation, (groups) => join('left', node.left, groups, allOf(single.conditions))),
      node.on,
    );
  }
  const hoisted = hoist(right, outer);
  const left = hoisted ? node.left : withTiesSettled(node.left, context);
  const { relation, conditions } = hoisted ?? overDomain(right, outer, left, context);
  return { ...node, left, right: relation, on: allOf([...conditions, node.on]) };
}

/** MariaDB and MySQL 5.7 have no LATERAL, and MySQL 8 is given the same SQL as they are. */
export function lowerLateralJoins(context: Context): Visitor {
  return bottomUp({
    relation(node) {
      if (node.op !== 'join' || !isLateral(node.left, node.right)) return node;
      return context.features.lateral && !hasCorrelatedRecursion(node.right) ? node : joinCorrelated(node, context);
    },
  });
}
