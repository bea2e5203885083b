import { allSame, at, constant, existsIn, extend, filter, ref, test } from '../../algebra/build.js';
import { fieldSet, fieldsOf, reads } from '../../algebra/fields.js';
import type { Expr, Join, Query, Relation, SetOperation } from '../../algebra/tree.js';
import { bottomUp, copier, hasSubquery, type Visitor } from '../../algebra/walk.js';
import type { Context } from '../context.js';
import { pairsOf } from '../equalities.js';
import { withTiesSettled } from '../keys.js';

function copyOf({ relation, outputs }: Query): Query {
  const copy = copier();
  return { relation: copy.relation(relation), outputs: outputs.map(copy.expr) };
}

/** A left join, and then the right side's rows that match nothing. Duplicates and null keys stay as they are. */
export function fullJoinAsUnion(given: Join, context: Context): Relation {
  const [left, right] = [withTiesSettled(given.left, context), withTiesSettled(given.right, context)];
  const [leftFields, rightFields] = [fieldsOf(left), fieldsOf(right)];
  const fields = [...leftFields, ...rightFields];
  const matched = copyOf({ relation: { ...given, type: 'left', left, right }, outputs: fields.map(ref) });
  const unmatched = copyOf({
    relation: filter(right, test('not', existsIn(filter(left, given.on)))),
    outputs: [
      ...leftFields.map((field): Expr => ({ ...constant(field.kind, null), untyped: true })),
      ...rightFields.map(ref),
    ],
  });
  return { op: 'set', type: 'unionAll', label: given.label, branches: [matched, unmatched], fields };
}

/** PostgreSQL has a full join only where it can hash or merge one. */
function hasFullJoin(node: Join, context: Context): boolean {
  const hashable = pairsOf(node.on, fieldSet(node.left)).some(({ other }) =>
    [...reads(other)].some((field) => fieldSet(node.right).has(field)),
  );
  return context.features.fullJoin && hashable && !hasSubquery(node.on);
}

function fullJoin(node: Join, context: Context): Relation {
  if (!hasFullJoin(node, context)) return fullJoinAsUnion(node, context);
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
