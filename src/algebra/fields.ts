import { isSubquery } from './build.js';
import type { Expr, Field, Item, Relation } from './tree.js';
import { operandsOf, partsOf } from './walk.js';

const fieldOf = (item: Item): Field => item.field;

/** The fields that later steps can read. */
export function fieldsOf(node: Relation): readonly Field[] {
  switch (node.op) {
    case 'filter':
    case 'slice':
    case 'fence':
      return fieldsOf(node.input);
    case 'extend':
    case 'window':
      return [...fieldsOf(node.input), ...node.items.map(fieldOf)];
    case 'aggregate':
      return [...node.keys, ...node.aggregates].map(fieldOf);
    case 'join':
      return [...fieldsOf(node.left), ...fieldsOf(node.right)];
    default:
      return node.fields;
  }
}

/** The fields that an expression reads from outside itself. */
export function reads(expr: Expr, found = new Set<Field>()): Set<Field> {
  if (expr.op === 'field') return found.add(expr.field);
  for (const operand of operandsOf(expr)) reads(operand, found);
  if (isSubquery(expr)) {
    const { relation, outputs } = expr.query;
    for (const field of outerFields(relation)) found.add(field);
    for (const field of readsBeyond(outputs, [relation])) found.add(field);
  }
  return found;
}

function readsBeyond(exprs: readonly Expr[], inputs: readonly Relation[], found = new Set<Field>()): Set<Field> {
  for (const expr of exprs) reads(expr, found);
  if (found.size > 0) for (const input of inputs) for (const field of fieldsOf(input)) found.delete(field);
  return found;
}

const outerFieldsOf = new WeakMap<Relation, ReadonlySet<Field>>();

/** The fields of enclosing queries that a relation reads. It is correlated if there are any. */
export function outerFields(node: Relation): ReadonlySet<Field> {
  let found = outerFieldsOf.get(node);
  if (!found) {
    const { inputs, exprs } = partsOf(node);
    found = readsBeyond(exprs, inputs, new Set(inputs.flatMap((input) => [...outerFields(input)])));
    outerFieldsOf.set(node, found);
  }
  return found;
}

export function overlaps(these: Iterable<Field>, those: ReadonlySet<Field>): boolean {
  for (const field of these) if (those.has(field)) return true;
  return false;
}

export const readsAny = (expr: Expr, fields: ReadonlySet<Field>): boolean => overlaps(reads(expr), fields);

export function readsOnly(expr: Expr, fields: ReadonlySet<Field>): boolean {
  for (const field of reads(expr)) if (!fields.has(field)) return false;
  return true;
}

export const fieldSet = (node: Relation): ReadonlySet<Field> => new Set(fieldsOf(node));

/** Whether the right side of a join reads the left. */
export const isLateral = (left: Relation, right: Relation): boolean =>
  outerFields(right).size > 0 && overlaps(fieldsOf(left), outerFields(right));

/** Whether two expressions are written alike. It says no when in doubt. */
export function sameExpr(a: Expr, b: Expr): boolean {
  if (a === b) return true;
  if (a.op === 'field') return b.op === 'field' && a.field === b.field;
  if (a.kind !== b.kind || a.args.length !== b.args.length) return false;
  if (a.op === 'literal') return b.op === 'literal' && a.value === b.value;
  const alike =
    (a.op === 'call' && b.op === 'call' && a.fn === b.fn && a.option === b.option) ||
    (a.op === 'inList' && b.op === 'inList' && a.list === b.list) ||
    (a.op === 'read' && b.op === 'read' && a.form === b.form && !a.failure === !b.failure);
  return alike && a.args.every((arg, i) => sameExpr(arg, b.args[i] as Expr));
}
