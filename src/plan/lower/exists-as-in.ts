import { allOf, conjuncts, filter } from '../../algebra/build.js';
import { fieldSet, reads, readsAny, readsOnly } from '../../algebra/fields.js';
import type { Expr, Join } from '../../algebra/tree.js';
import { bottomUp, type Visitor } from '../../algebra/walk.js';
import { pairOf } from '../equalities.js';
import { isMovable } from '../storage.js';

function asIn(condition: Expr, { left, right }: Join): Expr {
  const rows = condition.op === 'exists' ? condition.query.relation : undefined;
  if (rows?.op !== 'filter' || !readsAny(condition, fieldSet(left))) return condition;
  const all = conjuncts(rows.predicate);
  for (const link of all) {
    const pair = isMovable(link) && pairOf(link, fieldSet(rows.input));
    if (!pair || reads(pair.other).size === 0 || !readsOnly(pair.other, fieldSet(right))) continue;
    const relation = filter(rows.input, ...all.filter((other) => other !== link));
    return { op: 'inQuery', kind: 'bool', args: [pair.other], query: { relation, outputs: [pair.own] } };
  }
  return condition;
}

const within = (predicate: Expr, join: Join): Expr =>
  allOf(conjuncts(predicate).map((condition) => asIn(condition, join)));

/** MySQL and MariaDB try an EXISTS between two joined sides on every pair of rows, but look an IN up by index. */
export const existsAsIn: Visitor = bottomUp({
  relation(node) {
    if (node.op === 'join') return { ...node, on: within(node.on, node) };
    return node.op === 'filter' && node.input.op === 'join'
      ? { ...node, predicate: within(node.predicate, node.input) }
      : node;
  },
});
