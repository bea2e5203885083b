import { conjuncts, filter, isSubquery, join } from '../../algebra/build.js';
import type { Features } from '../../algebra/features.js';
import { fieldSet, outerFields, readsOnly } from '../../algebra/fields.js';
import type { Expr, Relation, Subquery } from '../../algebra/tree.js';
import {
  contains,
  hasNode,
  mapExpr,
  mapOperands,
  mapOwnExprs,
  mapRelation,
  partsOf,
  type Visitor,
} from '../../algebra/walk.js';
import type { Context } from '../context.js';
import { withTiesSettled } from '../keys.js';
import { isMovable } from '../storage.js';
import { overDomain } from './domain.js';
import { hoist } from './hoist.js';
import { hasCorrelatedRecursion } from './lateral.js';

const isClosed = (node: Relation): boolean => outerFields(node).size === 0;
const hasExtend = (node: Relation): boolean => hasNode(node, (part) => part.op === 'extend' && !isClosed(part));

/** The steps at the top of a subquery that fit in its one SELECT, and the joins and filters beneath them. */
function splitTop({ op, query }: Subquery): { top: Relation[]; body: Relation } {
  const top: Relation[] = [];
  let body = query.relation;
  if (body.op === 'slice' && op !== 'inQuery') {
    top.push(body);
    body = body.input;
  }
  if (body.op === 'aggregate' && body.keys.length === 0 && top.length === 0 && !hasExtend(body.input)) {
    top.push(body);
    body = body.input;
  }
  return { top, body };
}

/** Whether every part that reads an outer row merges into one SELECT, with no derived table around it. */
function isFlat(node: Relation, features: Features): boolean {
  if (isClosed(node)) return true;
  if (node.op !== 'filter' && node.op !== 'extend' && node.op !== 'join') return false;
  if (node.op === 'join') {
    // The filters of an outer side become part of the ON clause.
    const outerSide = node.type === 'left' && !isClosed(node.right);
    if (outerSide && hasNode(node.right, (part) => part.op === 'extend')) return false;
    if (!features.outerRowInOn && (outerSide || !readsOnly(node.on, fieldSet(node)))) return false;
  }
  const { inputs, exprs } = partsOf(node);
  return inputs.every((input) => isFlat(input, features)) && exprs.every((expr) => isFlatExpr(expr, features));
}

const isFlatExpr = (expr: Expr, features: Features): boolean =>
  !contains(
    expr,
    (part) => isSubquery(part) && !isClosed(part.query.relation) && !isFlat(splitTop(part).body, features),
  );

/**
 * MySQL and MariaDB refuse an outer row inside a derived table. Where a subquery would need one, that part is
 * computed for all outer rows at once, and only a plain filter above it reads the outer row.
 */
export function lowerSubqueries(context: Context): Visitor {
  const anywhere = context.features.outerRowInDerivedTable;
  const fits = (expr: Expr): boolean =>
    anywhere
      ? !contains(expr, (part) => isSubquery(part) && hasCorrelatedRecursion(part.query.relation))
      : isFlatExpr(expr, context.features);

  function unnest(node: Relation, host: Relation): Relation {
    if (anywhere ? !hasCorrelatedRecursion(node) : isFlat(node, context.features)) return node;
    if ((node.op === 'filter' || node.op === 'extend') && partsOf(node).exprs.every(fits))
      return { ...node, input: unnest(node.input, host) };
    const outer = fieldSet(host);
    const hoisted = hoist(node, outer);
    const { relation, conditions } = hoisted?.conditions.every(fits) ? hoisted : overDomain(node, outer, host, context);
    return filter(relation, ...conditions);
  }

  function repair(expr: Expr, host: Relation): Expr {
    const node = mapOperands(expr, (operand) => repair(operand, host));
    if (!isSubquery(node) || isClosed(node.query.relation)) return node;
    const { top, body } = splitTop(node);
    const relation = top.reduceRight(
      (input, step) => mapRelation(step, { relation: () => input, expr: (same) => same }),
      unnest(body, host),
    );
    return { ...node, query: { ...node.query, relation } };
  }

  function repaired(given: Relation): Relation {
    if (partsOf(given).exprs.every(fits)) return given;
    const node = mapRelation(given, { relation: (input) => withTiesSettled(input, context), expr: (same) => same });
    const rows = partsOf(node).inputs.reduce((left, right) => join('inner', left, right));
    const host = node.op === 'filter' ? filter(rows, ...conjuncts(node.predicate).filter(isMovable)) : rows;
    return mapOwnExprs(node, (expr) => repair(expr, host));
  }

  // From the top down, so that the rows around a subquery no longer read an outer row themselves.
  const visitor: Visitor = {
    relation: (node) => mapRelation(repaired(node), visitor),
    expr: (expr) => mapExpr(expr, visitor),
  };
  return visitor;
}
