import { at, conjuncts, filter, join } from '../../algebra/build.js';
import { fieldSet, outerFields } from '../../algebra/fields.js';
import type { Expr, Relation } from '../../algebra/tree.js';
import { bottomUp, hasNode, mapOperands, mapOwnExprs, observer, type Visitor } from '../../algebra/walk.js';
import type { Context } from '../context.js';
import { pairsOf } from '../equalities.js';
import { estimateRows, isIndexed } from '../estimates.js';
import { joinCorrelated } from '../lower/lateral.js';
import { isFallible, isMovable } from '../storage.js';

function cannotFail(node: Relation): boolean {
  let safe = true;
  observer({
    expr(expr) {
      if (expr.op === 'raw' || expr.op === 'scalar' || isFallible(expr)) safe = false;
    },
  }).relation(node);
  return safe;
}

/**
 * Turns a correlated aggregate over a union into one grouping and a join, where the server would read the union
 * again for each row. The aggregate is then computed for groups that no row asks for, so nothing in it may fail.
 */
export function groupSubqueries(context: Context): Visitor {
  /** PostgreSQL takes an outer value to each branch's index, which is quicker unless most rows are asked for. */
  function probesIndex(rows: Relation, outer: Relation): boolean {
    if (!context.features.plansJoins || rows.op !== 'filter') return false;
    const indexed = pairsOf(rows.predicate, fieldSet(rows.input)).some(({ own }) => isIndexed(own, context));
    return indexed && estimateRows(outer, context) * 10 < estimateRows(rows.input, context);
  }

  return bottomUp({
    relation(node) {
      if ((node.op !== 'extend' && node.op !== 'filter') || outerFields(node).size > 0) return node;
      const plain = node.op === 'filter' ? conjuncts(node.predicate).filter(isMovable) : [];
      const start = filter(node.input, ...plain);
      let input = start;
      const replace = (expr: Expr): Expr => {
        const inner = expr.op === 'scalar' ? expr.query.relation : undefined;
        if (expr.op !== 'scalar' || inner?.op !== 'aggregate') return mapOperands(expr, replace);
        const wanted =
          inner.keys.length === 0 && outerFields(inner).size > 0 && hasNode(inner, (part) => part.op === 'set');
        if (!wanted || !cannotFail(inner) || probesIndex(inner.input, start)) return expr;
        context.fired('correlated aggregate as a join');
        input = joinCorrelated(join('inner', input, inner), context);
        return at(expr.query.outputs, 0);
      };
      const changed = mapOwnExprs(node, replace);
      if (input === start) return node;
      return changed.op === 'filter'
        ? filter(input, ...conjuncts(changed.predicate).filter((part) => !plain.includes(part)))
        : { ...changed, input };
    },
  });
}
