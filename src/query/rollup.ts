// `rollup` as one grouping of a copy of the rows for each level. No server's own ROLLUP is used: each lacks something.
import {
  ascending,
  at,
  call,
  evenOfNoRows,
  extend,
  ifElse,
  integer,
  join,
  oneRow,
  ref,
  test,
} from '../algebra/build.js';
import { reads } from '../algebra/fields.js';
import type { AggregateCall, Field, Item, OrderTerm, Relation } from '../algebra/tree.js';
import { partsOf } from '../algebra/walk.js';
import { grouped } from './once-per.js';
import { addsUp, combining, copiesOf, itemOf } from './partial-aggregates.js';
import type { State } from './state.js';

/** The keys of each rollup, by its field `rolledUp`. */
const keysOf = new WeakMap<Field, readonly Field[]>();

export interface RolledUp {
  readonly relation: Relation;
  /** How many keys a row leaves out. */
  readonly marker: Field;
  readonly order: readonly OrderTerm[];
}

/** As `grouped`, with a further row for each leading run of the keys. */
export function rolledUp(input: Relation, keys: readonly Item[], aggregates: readonly Item<AggregateCall>[]): RolledUp {
  // Where they can be, the totals are made from the groups, which are few.
  const fromGroups = aggregates.every(({ expr }) => addsUp(expr));
  const fine = keys.map(({ field, expr }) => itemOf(field.name, expr));
  const partial = aggregates.map(({ field, expr }) => itemOf(field.name, expr));
  const [rows, level] = copiesOf(
    fromGroups ? { op: 'aggregate', input, keys: fine, aggregates: partial } : input,
    'level',
    [...keys.keys(), keys.length],
  );
  const levelKey = itemOf('level', level);
  const masked = keys.map(({ field, expr }, i) => ({
    field,
    expr: ifElse(test('lt', level, integer(keys.length - i)), fromGroups ? ref(at(fine, i).field) : expr),
  }));
  const totals = partial.map(({ field, expr }) => itemOf(field.name, fromGroups ? combining(expr, ref(field)) : expr));

  // With no rows there are no groups, and this join still gives the grand total its row.
  const all = join('left', oneRow(), grouped(rows, [levelKey, ...masked], totals));
  const found = test('not', test('isNull', ref(levelKey.field)));
  const marker = itemOf('rolledUp', call('coalesce', 'int', [ref(levelKey.field), integer(keys.length)]));
  const results = aggregates.map(({ field, expr }, i) => ({
    field,
    expr: evenOfNoRows(expr, ref(at(totals, i).field), found),
  }));
  const order = keys.flatMap(({ field }, i) => [test('gte', ref(marker.field), integer(keys.length - i)), ref(field)]);
  keysOf.set(
    marker.field,
    keys.map(({ field }) => field),
  );
  return { relation: extend(all, [...results, marker]), marker: marker.field, order: order.map(ascending) };
}

/** For each field that later steps only renamed, the field that it was. */
function renamings(root: Relation): Map<Field, Field> {
  const found = new Map<Field, Field>();
  const nodes = new Set([root]);
  for (const node of nodes) {
    const items = node.op === 'extend' ? node.items : node.op === 'aggregate' ? node.keys : [];
    for (const { field, expr } of items) {
      const kept = expr.op === 'call' && expr.fn === 'exact' ? expr.args[0] : expr;
      if (kept?.op === 'field') found.set(field, kept.field);
    }
    for (const input of partsOf(node).inputs) nodes.add(input);
  }
  return found;
}

/** Where rows come from a rollup: the column that was its `rolledUp`, and those that were its keys, if they are still there. */
export function rollupOf({ relation, columns }: State): { marker: string; keys: (string | undefined)[] } | undefined {
  const renamed = renamings(relation);
  const names = new Map<Field, string>();
  for (const [name, slot] of columns) {
    for (let field: Field | undefined = slot.field; field && !names.has(field); field = renamed.get(field))
      names.set(field, name);
  }
  for (const [field, marker] of names) {
    const keys = keysOf.get(field);
    if (keys) return { marker, keys: keys.map((key) => names.get(key)) };
  }
  return undefined;
}

/** Whether a rollup's totals stand among these rows with nothing to tell them by, and no condition has chosen them. */
export function hasUnmarkedTotals(state: State): boolean {
  if (rollupOf(state)) return false;
  const renamed = renamings(state.relation);
  // A union gives its columns new fields, and only the name goes on.
  const isMarker = (field: Field | undefined): boolean =>
    field !== undefined && (field.name === 'rolledUp' || isMarker(renamed.get(field)));
  const nodes = new Set([state.relation]);
  for (const node of nodes) {
    if (node.op === 'extend' && node.items.some(({ field }) => keysOf.has(field))) return true;
    const condition = node.op === 'filter' ? node.predicate : node.op === 'join' ? node.on : undefined;
    if (node.op === 'aggregate' || (condition && [...reads(condition)].some(isMarker))) continue;
    for (const input of partsOf(node).inputs) nodes.add(input);
  }
  return false;
}
