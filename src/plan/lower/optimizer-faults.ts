// Shapes to which MySQL 8.0, 8.4 and 9 give wrong rows, each written in a way that they get right.
import { at, call, extend, integer, isSubquery, join, ref } from '../../algebra/build.js';
import type { Aggregate, Expr, Item, Join, Query, Relation, Window, WindowCall } from '../../algebra/tree.js';
import {
  bottomUp,
  hasSubquery,
  mapOperands,
  mapOwnExprs,
  mapRelation,
  mergedParts,
  type Visitor,
} from '../../algebra/walk.js';
import type { Context } from '../context.js';
import { define } from '../storage.js';

/** The same rows, joined to one more table. The server does not know that a union has just one row. */
function withOneRow(node: Relation): Relation {
  const one = (): Query => ({ relation: { op: 'values', fields: [], rows: [[]] }, outputs: [integer(1)] });
  const fields = [{ name: 'one', kind: 'int' } as const];
  return join('inner', node, { op: 'set', type: 'union', label: 'one_row', branches: [one(), one()], fields });
}

function withoutSemijoins(expr: Expr): Expr {
  const node = mapOperands(expr, withoutSemijoins);
  return isSubquery(node) && node.op !== 'scalar' ? { ...node, noSemijoin: true } : node;
}

/** The server merges these steps into the ON clause of the outer join above them. */
const asOuterSide = (node: Relation): Relation =>
  node.op === 'filter' || node.op === 'extend' || node.op === 'join'
    ? mapRelation(node, { relation: asOuterSide, expr: withoutSemijoins })
    : node;

/**
 * A subquery in an outer join that the server turns into a semijoin gives a row once for each of its matches:
 *
 *     SELECT * FROM t AS l LEFT JOIN (SELECT id FROM large LIMIT 999) AS r
 *       ON EXISTS (SELECT 1 FROM t WHERE t.d = l.d AND t.d <> 0 AND l.d <> 0)
 */
function outerJoin(node: Join): Relation {
  return node.type === 'left' ? mapOwnExprs({ ...node, right: asOuterSide(node.right) }, withoutSemijoins) : node;
}

/**
 * Where the server knows that there is one row, it takes that row to be in every frame. This gives 1:
 *
 *     SELECT COUNT(*) OVER (ROWS BETWEEN 1 FOLLOWING AND 2 FOLLOWING) FROM t WHERE id = 1
 */
function framed(node: Window): Relation {
  if (!node.items.some(({ expr: { frame } }) => frame && (frame.start > 0 || frame.end < 0))) return node;
  const items = node.items.map(({ field, expr }) => ({ field, expr: withoutShortcut(expr) }));
  return { ...node, items, input: withOneRow(node.input) };
}

/**
 * 8.0 and 8.4 take the first row of the frame for the MIN or MAX of the sort key, and may take the wrong one:
 *
 *     SELECT MAX(id) OVER (ORDER BY id DESC ROWS BETWEEN 1 FOLLOWING AND 2 FOLLOWING) FROM t
 */
const withoutShortcut = (window: WindowCall): WindowCall =>
  window.fn === 'min' || window.fn === 'max'
    ? { ...window, args: [call('coalesce', window.kind, window.args)] }
    : window;

/**
 * A null from a subquery that reads no row of the query is counted as a value. This gives 1:
 *
 *     SELECT COUNT(DISTINCT (SELECT MIN(k) FROM t WHERE FALSE)) FROM t
 */
function distinctCounts(node: Aggregate): Relation {
  const computesSubquery = (): boolean =>
    mergedParts(node.input).some((part) => part.op === 'extend' && part.items.some(({ expr }) => hasSubquery(expr)));
  const mended: Item[] = [];
  const aggregates = node.aggregates.flatMap((item) => {
    const { field, expr } = item;
    if (expr.fn !== 'count' || !expr.distinct || !(hasSubquery(expr) || computesSubquery())) return [item];
    const counts = [define(field.name, expr), define(field.name, { ...expr, distinct: false })];
    mended.push({
      field,
      expr: call(
        'least',
        'int',
        counts.map((count) => ref(count.field)),
      ),
    });
    return counts;
  });
  return mended.length > 0 ? extend({ ...node, aggregates }, mended) : node;
}

/**
 * Where IN looks its value up in one derived table, 8.0 and 8.4 may forget the subquery's WHERE:
 *
 *     SELECT * FROM t WHERE k = 99
 *       OR k IN (SELECT id FROM (SELECT id, k, s FROM t LIMIT 99) AS d WHERE d.k <= 2 AND d.s = t.s)
 */
function lookup(expr: Expr, { catalog }: Context): Expr {
  if (expr.op !== 'inQuery') return expr;
  const parts = mergedParts(expr.query.relation);
  const source = at(parts, -1);
  if (!parts.some(({ op }) => op === 'filter') || parts.some(({ op }) => op === 'join')) return expr;
  // A view of the database has no estimate, and may become a derived table.
  if (source.op === 'table' && catalog.statistics(source.table)?.rows !== undefined) return expr;
  return { ...expr, query: { ...expr.query, relation: withOneRow(expr.query.relation) } };
}

export const avoidOptimizerFaults = (context: Context): Visitor =>
  bottomUp({
    expr: (expr) => lookup(expr, context),
    relation(node) {
      if (node.op === 'join') return outerJoin(node);
      if (node.op === 'window') return framed(node);
      return node.op === 'aggregate' ? distinctCounts(node) : node;
    },
  });
