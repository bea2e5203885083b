import { isSubquery } from './build.js';
import type { Expr, Field, Relation } from './tree.js';
import { operandsOf, partsOf } from './walk.js';

export type Fields = Pick<ReadonlySet<Field>, 'has'>;

/** The input whose fields a node passes on, and the fields that it adds. */
function layersOf(node: Relation): [beneath: Relation | undefined, added: readonly Field[]] {
  if (node.op === 'join') return [node.left, fieldsOf(node.right)];
  if (node.op === 'aggregate') return [undefined, [...node.keys, ...node.aggregates].map(({ field }) => field)];
  if (!('input' in node)) return [undefined, node.fields];
  return [node.input, 'items' in node ? node.items.map(({ field }) => field) : []];
}

/** The fields that later steps can read. */
export function fieldsOf(node: Relation): readonly Field[] {
  const [beneath, added] = layersOf(node);
  if (!beneath) return added;
  const layers = [added];
  for (let next: Relation | undefined = beneath; next; ) {
    const [below, more] = layersOf(next);
    layers.push(more);
    next = below;
  }
  return layers.reverse().flat();
}

/** The first `size` fields of a numbered list, which the steps of a chain share so that none copies those beneath it. */
class FirstFields {
  constructor(
    readonly positions = new Map<Field, number>(),
    readonly size = 0,
  ) {}

  has(field: Field): boolean {
    return (this.positions.get(field) ?? this.size) < this.size;
  }

  with(added: readonly Field[]): FirstFields {
    if (added.length === 0) return this;
    const isLast = this.size === this.positions.size;
    const positions = isLast ? this.positions : new Map([...this.positions].slice(0, this.size));
    for (const field of added) if (!positions.has(field)) positions.set(field, positions.size);
    return new FirstFields(positions, positions.size);
  }
}

const fieldSets = new WeakMap<Relation, FirstFields>();

export function fieldSet(node: Relation): Fields {
  let found = fieldSets.get(node);
  if (!found) {
    const [beneath, added] = layersOf(node);
    found = ((beneath && (fieldSet(beneath) as FirstFields)) ?? new FirstFields()).with(added);
    fieldSets.set(node, found);
  }
  return found;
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
  for (const input of found.size > 0 ? inputs : []) {
    const own = fieldSet(input);
    for (const field of found) if (own.has(field)) found.delete(field);
  }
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

export function overlaps(these: Iterable<Field>, those: Fields): boolean {
  for (const field of these) if (those.has(field)) return true;
  return false;
}

export const readsAny = (expr: Expr, fields: Fields): boolean => overlaps(reads(expr), fields);

export function readsOnly(expr: Expr, fields: Fields): boolean {
  for (const field of reads(expr)) if (!fields.has(field)) return false;
  return true;
}

/** Whether the right side of a join reads the left. */
export const isLateral = (left: Relation, right: Relation): boolean =>
  outerFields(right).size > 0 && overlaps(outerFields(right), fieldSet(left));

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
