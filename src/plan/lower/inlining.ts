// A server merges a derived table into the query around it, and puts a column's expression in the place of each use. A
// value that each step uses twice so doubles with each, and sixteen short steps exhaust PostgreSQL's memory.
import { extend, isCall, isSubquery, ref } from '../../algebra/build.js';
import type { Features } from '../../algebra/features.js';
import { reads } from '../../algebra/fields.js';
import { checkLimit } from '../../algebra/limits.js';
import type { Expr, Field, FunctionName, Relation } from '../../algebra/tree.js';
import {
  bottomUp,
  hasNode,
  isSelf,
  mapOperands,
  mapOwnExprs,
  mapRelation,
  operandsOf,
  partsOf,
  type Visitor,
} from '../../algebra/walk.js';
import type { Context } from '../context.js';
import { define, isMovable, nameOf } from '../storage.js';

/** An expression of more nodes than this is computed apart, where it would be repeated. */
export const mostInlined = 500;

const writtenOnce: readonly FunctionName[] = [
  ...(['eq', 'ne', 'lt', 'lte', 'gt', 'gte', 'same', 'and', 'or', 'not', 'isNull', 'case', 'coalesce'] as const),
  ...([
    'plus',
    'minus',
    'times',
    'div',
    'mod',
    'abs',
    'like',
    'concat',
    'trim',
    'replace',
    'length',
    'substring',
  ] as const),
];

/** About how often the SQL of a node holds each of its operands. */
function copiesIn(expr: Expr, operand: Expr, { strictExtremes, dynamicTypes }: Features): number {
  if (expr.op === 'read') return 5;
  if (expr.op !== 'call') return 1;
  if (isCall(expr, 'greatest', 'least')) return strictExtremes ? 1 : 2;
  // There, a chain of arithmetic is tested for an overflow.
  if (dynamicTypes && isCall(operand, 'plus', 'minus', 'times') && !isCall(expr, 'plus', 'minus', 'times')) return 2;
  return writtenOnce.includes(expr.fn) ? 1 : 2;
}

/** The nodes of an expression once the server has put in those of its columns. */
export function inlinedSize(expr: Expr, features: Features, sizes?: Map<Field | Expr, number>): number {
  if (expr.op === 'field') return sizes?.get(expr.field) ?? 1;
  let size = sizes?.get(expr);
  if (size !== undefined) return size;
  size = 1;
  for (const operand of operandsOf(expr))
    size += copiesIn(expr, operand, features) * inlinedSize(operand, features, sizes);
  if (isSubquery(expr)) for (const field of reads(expr)) size += 2 * (sizes?.get(field) ?? 1);
  if (expr.op !== 'literal') sizes?.set(expr, size);
  return size;
}

export function fenceInlining({ features }: Context): Visitor {
  const sizes = new Map<Field | Expr, number>();
  const sizeOf = (expr: Expr): number => inlinedSize(expr, features, sizes);
  const isLarge = (field: Field): boolean => (sizes.get(field) ?? 1) > mostInlined;
  /** The step of a recursion must be one plain SELECT. */
  const canFence = (input: Relation): boolean => !hasNode(input, isSelf);

  /** Above it, the fields of the input are plain columns. */
  function fenced(input: Relation): Relation {
    const forget = (node: Relation): void => {
      if (node.op === 'fence' || node.op === 'slice') return;
      for (const field of definedBy(node)) sizes.delete(field);
      partsOf(node).inputs.forEach(forget);
    };
    forget(input);
    return { op: 'fence', input };
  }

  /** Computes in steps of their own the large operands that an expression would repeat. */
  function inSteps(node: Relation & { op: 'extend' | 'filter' }): Relation {
    let { input } = node;
    const visit = (given: Expr): Expr => {
      if (sizeOf(given) <= mostInlined) return given;
      const expr = mapOperands(given, visit);
      return mapOperands(expr, (operand) => {
        if (copiesIn(expr, operand, features) === 1 || sizeOf(operand) <= mostInlined || !isMovable(operand))
          return operand;
        const item = define(nameOf(operand), operand);
        input = fenced(extend(input, [item]));
        return ref(item.field);
      });
    };
    const changed = mapOwnExprs(node, visit) as typeof node;
    return input === node.input ? node : { ...changed, input };
  }

  function step(given: Relation): Relation {
    let node = given;
    const { inputs, exprs } = partsOf(node);
    if (exprs.some((expr) => sizeOf(expr) > mostInlined) && inputs.every(canFence)) {
      if (exprs.some((expr) => [...reads(expr)].some(isLarge)) && node.op !== 'recursive') {
        node = mapRelation(node, { relation: fenced, expr: (same) => same });
        for (const key of sizes.keys()) if ('op' in key) sizes.delete(key);
      }
      if (node.op === 'extend' || node.op === 'filter') node = inSteps(node);
    }
    if (node.op === 'extend' || node.op === 'aggregate') {
      for (const { field, expr } of node.op === 'extend' ? node.items : node.keys) sizes.set(field, sizeOf(expr));
    }
    if (node.op === 'set') {
      for (const [i, field] of node.fields.entries())
        sizes.set(
          field,
          node.branches.reduce((most, { outputs }) => Math.max(most, sizeOf(outputs[i] as Expr)), 1),
        );
    }
    for (const expr of node === given ? exprs : partsOf(node).exprs) checkLimit('operations', sizeOf(expr));
    return node;
  }

  return bottomUp({ relation: step });
}

function definedBy(node: Relation): readonly Field[] {
  if (node.op === 'set') return node.fields;
  return (node.op === 'extend' ? node.items : node.op === 'aggregate' ? node.keys : []).map(({ field }) => field);
}
