// What is proven about nulls. Declarations may be wrong, so only the catalog and the tree count.

import { at, isCall } from '../algebra/build.js';
import type { Fields } from '../algebra/fields.js';
import type { Expr, Field, FunctionName, Item, Relation } from '../algebra/tree.js';

/** The functions that can give a value for a null argument. */
const lenient: FunctionName[] = ['same', 'and', 'or', 'isNull', 'case', 'coalesce', 'nullIf'];
/** Some of the functions that never give null for values. */
const total: FunctionName[] = [
  'eq',
  'ne',
  'lt',
  'lte',
  'gt',
  'gte',
  'and',
  'or',
  'not',
  'plus',
  'minus',
  'times',
  'exact',
  'collate',
  'asText',
  'asOwnType',
];

/** Whether an expression is null when all of these fields are. */
export function isNullWith(expr: Expr, fields: Fields): boolean {
  if (expr.op === 'field') return fields.has(expr.field);
  if (expr.op === 'read' || expr.op === 'inList' || isCall(expr, 'nullIf')) return isNullWith(at(expr.args, 0), fields);
  return expr.op === 'call' && !lenient.includes(expr.fn) && expr.args.some((arg) => isNullWith(arg, fields));
}

function hasValue(expr: Expr, solid: Fields): boolean {
  if (expr.op === 'field') return solid.has(expr.field);
  if (expr.op === 'literal') return expr.value !== null;
  if (expr.op === 'aggregate' || expr.op === 'window')
    return ['count', 'rowNumber', 'rank', 'denseRank'].includes(expr.fn);
  if (expr.op === 'read' && expr.form.type === 'calendar') return hasValue(at(expr.args, 0), solid);
  if (expr.op === 'exists' || isCall(expr, 'isNull', 'same')) return true;
  if (isCall(expr, 'coalesce')) return expr.args.some((arg) => hasValue(arg, solid));
  return isCall(expr, ...total) && expr.args.every((arg) => hasValue(arg, solid));
}

function findSolid(node: Relation): Iterable<Field> {
  const among = (items: readonly Item[], input: Relation): Field[] =>
    items.filter((item) => neverNull(input, item.expr)).map((item) => item.field);
  switch (node.op) {
    case 'table':
      return node.fields.filter((field) => field.storage?.required);
    case 'values':
      return node.fields.filter((_, i) => node.rows.every((row) => row[i] !== null));
    case 'filter':
    case 'slice':
    case 'fence':
      return solidFields(node.input);
    case 'extend':
    case 'window':
      return [...solidFields(node.input), ...among(node.items, node.input)];
    case 'aggregate':
      return among([...node.keys, ...node.aggregates], node.input);
    case 'join':
      return node.type === 'full'
        ? []
        : [...solidFields(node.left), ...(node.type === 'inner' ? solidFields(node.right) : [])];
    case 'set':
      return node.fields.filter((_, i) =>
        node.branches.every(({ relation, outputs }) => neverNull(relation, at(outputs, i))),
      );
    default:
      return [];
  }
}

const solidFieldsOf = new WeakMap<Relation, ReadonlySet<Field>>();

function solidFields(node: Relation): ReadonlySet<Field> {
  const solid = solidFieldsOf.get(node) ?? new Set(findSolid(node));
  solidFieldsOf.set(node, solid);
  return solid;
}

export const neverNull = (node: Relation, expr: Expr): boolean => hasValue(expr, solidFields(node));
