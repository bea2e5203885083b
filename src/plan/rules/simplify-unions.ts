import { at, conjuncts, isFalse } from '../../algebra/build.js';
import type { Query, Relation, SetOperation } from '../../algebra/tree.js';
import { bottomUp, type Visitor } from '../../algebra/walk.js';
import type { Context } from '../context.js';
import { isKnown } from '../equalities.js';
import { isDistinct, tagPosition } from '../keys.js';
import { storageOf } from '../storage.js';

function isEmpty(node: Relation): boolean {
  if (node.op === 'filter') return conjuncts(node.predicate).some(isFalse) || isEmpty(node.input);
  if (node.op === 'join') return node.type !== 'full' && isEmpty(node.left);
  return node.op === 'extend' && isEmpty(node.input);
}

/** Whether the branches that are left give each column the type that all of them gave it. */
function keepsTypes(node: SetOperation, kept: readonly Query[]): boolean {
  return node.fields.every((field, i) => {
    const columns = node.branches.map((branch) => at(branch.outputs, i));
    if (!columns.every(isKnown)) return false;
    if (kept.every((branch) => at(branch.outputs, i).op === 'literal') && field.storage?.collation) return false;
    // MySQL pads these to the widest branch.
    return (
      !['decimal', 'time'].includes(field.kind) ||
      (field.storage?.type !== undefined && storageOf(at(columns, 0)).type !== undefined)
    );
  });
}

/**
 * Drops the branches that a filter has ruled out, and the search for duplicates where there can be none: each branch has
 * a tag of its own, and a key that the catalog confirms.
 */
export function simplifyUnions(context: Context): Visitor {
  return bottomUp({
    relation(given) {
      if (given.op !== 'set' || (given.type !== 'union' && given.type !== 'unionAll')) return given;
      let node = given;
      const live = node.branches.filter((branch) => !isEmpty(branch.relation));
      const branches = live.length > 0 ? live : node.branches.slice(0, 1);
      if (branches.length < node.branches.length && keepsTypes(node, branches)) {
        context.fired('branches ruled out');
        node = { ...node, branches };
      }
      const known = (): boolean => node.branches.every((branch) => branch.outputs.every(isKnown));
      if (node.type === 'unionAll' || tagPosition(node) < 0 || !known()) return node;
      if (!node.branches.every((branch) => isDistinct(branch, context))) return node;
      context.fired('union without duplicates');
      return { ...node, type: 'unionAll' };
    },
  });
}
