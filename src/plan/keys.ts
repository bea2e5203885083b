// Keys that are proven, by the catalog or by the shape of the tree. A declared key is never among them.
import { ascending, at, isCall, ref } from '../algebra/build.js';
import { fieldSet, fieldsOf, reads } from '../algebra/fields.js';
import type { Expr, Field, Join, OrderTerm, Query, Relation, SetOperation, Table } from '../algebra/tree.js';
import { bottomUp, observer } from '../algebra/walk.js';
import { differ } from './constants.js';
import type { Context } from './context.js';
import { isKnown, knownConditions, type Pair, pairsOf } from './equalities.js';
import { resultsOf } from './storage.js';

/** No two rows agree on all of these fields, nulls included. An empty key means at most one row. */
export type Key = readonly Field[];

const fieldOfColumn = (table: Table, column: string): Field | undefined =>
  table.fields.find((field) => field.storage?.sources?.[0]?.column === column);

function tableKeys(table: Table, { catalog }: Context): Key[] {
  return (catalog.statistics(table.table)?.indexes ?? []).flatMap(({ unique, columns }) => {
    const fields = columns.map((column) => fieldOfColumn(table, column));
    return unique && fields.every((field): field is Field => field?.storage?.required === true) ? [fields] : [];
  });
}

function without(key: Key, pairs: readonly Pair[]): Key {
  return key.filter(
    (field) =>
      !pairs.some(({ own, other }) => own.op === 'field' && own.field === field && isKnown(own) && isKnown(other)),
  );
}

function joinKeys(node: Join, context: Context): Key[] {
  if (node.type === 'full') return [];
  const [left, right] = [keysOf(node.left, context), keysOf(node.right, context)];
  const along = (kept: Key[], matched: Key[], side: Relation): Key[] => {
    const pairs = pairsOf(node.on, fieldSet(side));
    return kept.flatMap((key) => matched.map((other) => [...key, ...without(other, pairs)]));
  };
  const keys = [...along(left, right, node.right), ...(node.type === 'inner' ? along(right, left, node.left) : [])];
  return keys.sort((a, b) => a.length - b.length).slice(0, 6);
}

/** The position of each field of a key among a query's outputs, for the first key that is all there. */
function keyPositions({ relation, outputs }: Query, context: Context): number[] | undefined {
  const positions = (key: Key): number[] =>
    key.map((field) => outputs.findIndex((expr) => expr.op === 'field' && expr.field === field));
  return keysOf(relation, context)
    .map(positions)
    .find((found) => !found.includes(-1));
}

export const isDistinct = (query: Query, context: Context): boolean => keyPositions(query, context) !== undefined;

/** How many values an expression can have, where it only chooses among constants. */
function choicesOf(expr: Expr): number {
  if (expr.op === 'literal') return 1;
  const results = isCall(expr, 'asPadded') ? expr.args : isCall(expr, 'case') ? resultsOf(expr) : undefined;
  return results?.reduce((sum, result) => sum + choicesOf(result), 0) ?? Number.POSITIVE_INFINITY;
}

/** The most rows of a query that can be alike: what its outputs leave out of a key may be held to a few values. */
export function mostDuplicates({ relation, outputs }: Query, context: Context): number {
  const conditions = knownConditions(relation);
  const valuesOf = (field: Field): number => {
    const isIt = (expr: Expr | undefined): boolean => expr?.op === 'field' && expr.field === field;
    if (outputs.some(isIt)) return 1;
    const about = isKnown(ref(field)) ? conditions.filter(({ args }) => isIt(args[0])) : [];
    return Math.min(
      ...about.map((condition) => {
        if (condition.op === 'inList') return condition.list.length;
        return isCall(condition, 'eq') ? choicesOf(at(condition.args, 1)) : Number.POSITIVE_INFINITY;
      }),
    );
  };
  return Math.min(...keysOf(relation, context).map((key) => key.reduce((most, field) => most * valuesOf(field), 1)));
}

/** The position of a column in which each branch has a constant of its own. */
export function tagPosition({ fields, branches }: SetOperation): number {
  return fields.findIndex((_, i) =>
    branches.every((branch, b) =>
      branches.slice(0, b).every((earlier) => differ(at(branch.outputs, i), at(earlier.outputs, i))),
    ),
  );
}

function setKeys(node: SetOperation, context: Context): Key[] {
  const whole = node.type === 'unionAll' ? [] : [node.fields];
  const tag = tagPosition(node);
  const positions = tag < 0 ? [undefined] : node.branches.map((branch) => keyPositions(branch, context));
  if (positions.includes(undefined)) return whole;
  return [node.fields.filter((_, i) => i === tag || positions.some((found) => found?.includes(i))), ...whole];
}

export function keysOf(node: Relation, context: Context): Key[] {
  switch (node.op) {
    case 'table':
      return tableKeys(node, context);
    case 'values': {
      const counting = node.fields.filter(
        (field, i) => field.kind === 'int' && new Set(node.rows.map((row) => row[i])).size === node.rows.length,
      );
      return node.rows.length <= 1 ? [[]] : counting.map((field) => [field]);
    }
    case 'filter': {
      const fixed = pairsOf(node.predicate, fieldSet(node.input));
      return keysOf(node.input, context).map((key) => without(key, fixed));
    }
    case 'slice':
      return node.limit !== undefined && node.limit <= 1 ? [[]] : keysOf(node.input, context);
    case 'extend':
    case 'window':
    case 'fence':
      return keysOf(node.input, context);
    case 'aggregate':
      return [node.keys.map((item) => item.field)];
    case 'join':
      return joinKeys(node, context);
    case 'set':
      return setKeys(node, context);
    default:
      return [];
  }
}

/** What must follow these expressions for no two rows to agree on all: nothing, the rest of a key, or undefined. */
export function tieBreakers(node: Relation, exprs: readonly Expr[], context: Context): Expr[] | undefined {
  const given = new Set(exprs.flatMap((expr) => (expr.op === 'field' ? [expr.field] : [])));
  const rests = keysOf(node, context).map((key) => key.filter((field) => !given.has(field)));
  return rests.sort((a, b) => a.length - b.length)[0]?.map(ref);
}

const exprsOf = (order: readonly OrderTerm[]): Expr[] => order.map((term) => term.expr);
export const dependsOnTies = (expr: Expr): boolean =>
  expr.op === 'window' &&
  (['rowNumber', 'ntile', 'lag', 'lead', 'firstValue', 'lastValue', 'nthValue'].includes(expr.fn) ||
    expr.frame?.unit === 'rows');

/** Whether a second evaluation is sure to give the same rows. */
export function isRepeatable(node: Relation, context: Context): boolean {
  let repeatable = true;
  const settled = (input: Relation, exprs: readonly Expr[]): boolean =>
    tieBreakers(input, exprs, context)?.length === 0;
  observer({
    expr(expr) {
      if (expr.op === 'raw') repeatable = false;
    },
    relation(part) {
      if (part.op === 'raw' || (part.op === 'slice' && !settled(part.input, exprsOf(part.order)))) repeatable = false;
      if (part.op !== 'window') return;
      for (const { expr } of part.items) {
        if (dependsOnTies(expr) && !settled(part.input, [...expr.partition, ...exprsOf(expr.order)]))
          repeatable = false;
      }
    },
  }).relation(node);
  return repeatable;
}

/** Settles every tie in a relation that must be written twice, so that both copies choose the same rows. */
export function withTiesSettled(node: Relation, context: Context): Relation {
  const settle = (
    input: Relation,
    order: readonly OrderTerm[],
    partition: readonly Expr[] = [],
  ): readonly OrderTerm[] => {
    const given = [...partition, ...exprsOf(order)];
    const read = new Set(given.flatMap((expr) => (expr.op === 'field' ? [...reads(expr)] : [])));
    const rest =
      tieBreakers(input, given, context) ??
      fieldsOf(input)
        .filter((field) => !read.has(field) && field.kind !== 'json')
        .map(ref);
    return [...order, ...rest.map(ascending)];
  };
  return bottomUp({
    relation(part) {
      if (part.op === 'slice') return { ...part, order: settle(part.input, part.order) };
      if (part.op !== 'window') return part;
      const items = part.items.map(({ field, expr }) => {
        const open = dependsOnTies(expr) && expr.frame?.unit !== 'range';
        return { field, expr: open ? { ...expr, order: settle(part.input, expr.order, expr.partition) } : expr };
      });
      return { ...part, items };
    },
  }).relation(node);
}
