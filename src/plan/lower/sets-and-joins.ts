import {
  allOf,
  allSame,
  at,
  call,
  constant,
  existsIn,
  extend,
  filter,
  integer,
  join,
  ref,
  test,
} from '../../algebra/build.js';
import { fieldSet, fieldsOf, outerFields, reads } from '../../algebra/fields.js';
import type { Expr, Field, Join, Query, Relation, SetOperation } from '../../algebra/tree.js';
import { bottomUp, copier, hasSubquery, partsOf, type Visitor } from '../../algebra/walk.js';
import type { Context } from '../context.js';
import { hasLookalikes, pairsOf } from '../equalities.js';
import { withTiesSettled } from '../keys.js';
import { showsScale } from '../rules/push-filters.js';
import { define } from '../storage.js';

function copyOf({ relation, outputs }: Query): Query {
  const copy = copier();
  return { relation: copy.relation(relation), outputs: outputs.map(copy.expr) };
}

/** The same query under new fields, in the place of the old. What a union hides need not be copied for that. */
function renamed({ relation, outputs }: Query): Query {
  const copy = copier();
  const whole = copy.relation;
  copy.relation = (node) =>
    node.op === 'set' && outerFields(node).size === 0
      ? { ...node, fields: node.fields.map((field) => copy.define?.(field) ?? field) }
      : whole(node);
  return { relation: copy.relation(relation), outputs: outputs.map(copy.expr) };
}

const untypedNull = (field: Field): Expr => ({ ...constant(field.kind, null), untyped: true });

/** A left join, and then the right side's rows that match nothing. Duplicates and null keys stay as they are. */
export function fullJoinAsUnion(given: Join, context: Context): Relation {
  const [left, right] = [withTiesSettled(given.left, context), withTiesSettled(given.right, context)];
  const [leftFields, rightFields] = [fieldsOf(left), fieldsOf(right)];
  const fields = [...leftFields, ...rightFields];
  const matched = copyOf({ relation: { ...given, type: 'left', left, right }, outputs: fields.map(ref) });
  const unmatched = copyOf({
    relation: filter(right, test('not', existsIn(filter(left, given.on)))),
    outputs: [...leftFields.map(untypedNull), ...rightFields.map(ref)],
  });
  return { op: 'set', type: 'unionAll', label: given.label, branches: [matched, unmatched], fields };
}

/** Past so many tables, a left side is not written twice, which in a chain of full joins would double it with each. */
const mostRepeated = 6;

function hasMoreTables(root: Relation, most: number): boolean {
  const waiting = [root];
  let tables = 0;
  for (const node of waiting) {
    const { inputs } = partsOf(node);
    if (inputs.length === 0 && ++tables > most) return true;
    for (const input of inputs) waiting.push(input);
  }
  return false;
}

/**
 * A left join, and then all of the right side's rows, of which a window drops those whose values were matched. Only
 * the right side is written twice.
 */
function fullJoinWithWindow(given: Join, context: Context): Relation {
  const marker = define('matched', integer(1));
  const right = withTiesSettled(given.right, context);
  const [leftFields, rightFields] = [fieldsOf(given.left), fieldsOf(right)];
  const fields = [...leftFields, ...rightFields];
  // The fields of the left side belong to the union from here on.
  const pairs = join('left', given.left, extend(right, [marker]), given.on);
  const matched = renamed({ relation: pairs, outputs: [...fields.map(ref), ref(marker.field)] });
  const all = copyOf({
    relation: right,
    outputs: [...leftFields.map(untypedNull), ...rightFields.map(ref), integer(0)],
  });
  const kind: Field = { name: 'matched', kind: 'int' };
  const rows: Relation = {
    op: 'set',
    type: 'unionAll',
    label: given.label,
    branches: [matched, all],
    fields: [...fields, kind],
  };
  const compared = rightFields.filter((field) => reads(given.on).has(field)).map(ref);
  const lookalikes = compared.filter((value) => value.kind === 'text' && hasLookalikes(value, context.features));
  const partition = [...compared, ...lookalikes.map((value) => call('exact', 'text', [value]))];
  const found = define('found', {
    op: 'window',
    fn: 'max',
    kind: 'int',
    args: [ref(kind)],
    distinct: false,
    partition,
    order: [],
    frame: undefined,
  } as const);
  const isSpare = allOf([test('same', ref(kind), integer(0)), test('eq', ref(found.field), integer(1))]);
  return filter({ op: 'window', input: rows, items: [found], key: [] }, test('not', isSpare));
}

/** PostgreSQL has a full join only where it can hash or merge one. */
function hasFullJoin(node: Join, context: Context): boolean {
  const hashable = pairsOf(node.on, fieldSet(node.left)).some(({ other }) =>
    [...reads(other)].some((field) => fieldSet(node.right).has(field)),
  );
  return context.features.fullJoin && hashable && !hasSubquery(node.on);
}

function fullJoin(node: Join, context: Context): Relation {
  if (!hasFullJoin(node, context)) {
    const isLarge = context.features.windows && hasMoreTables(node.left, mostRepeated);
    // Decimals that are equal can still differ in their text, and JSON has no equality.
    const plain = !showsScale(node.on) && ![...reads(node.on)].some(({ kind }) => kind === 'json');
    return isLarge && plain ? fullJoinWithWindow(node, context) : fullJoinAsUnion(node, context);
  }
  if (context.features.constantsInFullJoin) return node;
  const computedFirst = (side: Relation): Relation => (side.op === 'table' ? side : { op: 'fence', input: side });
  return { ...node, left: computedFirst(node.left), right: computedFirst(node.right) };
}

function withExists(node: SetOperation): Relation {
  const first = at(node.branches, 0);
  const conditions = node.branches.slice(1).map(({ relation, outputs }): Expr => {
    const found = existsIn(filter(relation, allSame(outputs, first.outputs)));
    return node.type === 'intersect' ? found : test('not', found);
  });
  const keys = node.fields.map((field, i) => ({ field, expr: at(first.outputs, i) }));
  return { op: 'aggregate', label: node.label, input: filter(first.relation, ...conditions), keys, aggregates: [] };
}

/** What is left of a union with one branch. */
function onlyBranch(node: SetOperation): Relation {
  const { relation, outputs } = at(node.branches, 0);
  const items = node.fields.map((field, i) => ({ field, expr: at(outputs, i) }));
  return node.type === 'unionAll'
    ? extend(relation, items)
    : { op: 'aggregate', label: node.label, input: relation, keys: items, aggregates: [] };
}

/** Writes full joins, INTERSECT and EXCEPT in another way where the server lacks them. */
export function lowerSetsAndJoins(context: Context): Visitor {
  return bottomUp({
    relation(node) {
      if (node.op === 'join') return node.type === 'full' ? fullJoin(node, context) : node;
      if (node.op !== 'set') return node;
      if (node.branches.length === 1) return onlyBranch(node);
      const lacking = (node.type === 'intersect' || node.type === 'except') && !context.features.intersect;
      return lacking ? withExists(node) : node;
    },
  });
}
