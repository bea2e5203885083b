// Where the values of a query come from, read from its tree.
import { isSubquery } from './build.js';
import type { TableName } from './catalog.js';
import type { Expr, Field, Item, ListOrigin, Query, Relation } from './tree.js';
import { nodesOfQuery, operandsOf, partsOf } from './walk.js';

/** From the nearest to the farthest. A value that is computed from a sum is `aggregated`. */
const derivations = ['copied', 'computed', 'aggregated'] as const;
export type Derivation = (typeof derivations)[number];

/** With no `column` it is the rows themselves that count, as for `count()` and `exists()`. */
export type Place =
  | { readonly type: 'table'; readonly table: TableName; readonly column?: string | undefined }
  | { readonly type: 'list'; readonly origin: ListOrigin | undefined; readonly column?: string | undefined }
  /** Raw SQL, which may read anything. */
  | { readonly type: 'unknown' };

export type Origin = Place & { readonly how: Derivation };

export const fartherOf = (a: Derivation, b: Derivation): Derivation =>
  derivations.indexOf(a) > derivations.indexOf(b) ? a : b;

export interface Lineage {
  /** For each output, what its values are made from. A constant has nothing. */
  readonly outputs: readonly (readonly Origin[])[];
  /** What decides which rows there are: filters, joins, groups, limits, and what `except` takes away. */
  readonly conditions: readonly Origin[];
}

/** Something that a value can be traced to. A relation stands for its rows. */
type Link = Expr | Field | Relation | Place;
type Step = readonly [link: Link, how: Derivation];

const unknown: Place = { type: 'unknown' };
const steps = (links: readonly Link[], how: Derivation): Step[] => links.map((link) => [link, how]);

/** The place of a leaf's field at this position, or of its rows. */
function placeIn(node: Relation, at?: number): Place[] {
  if (node.op === 'raw') return [unknown];
  if (node.op === 'table') return [{ type: 'table', table: node.table, column: node.columns[at ?? -1] }];
  // Steps make lists of their own, which are no data.
  if (node.op !== 'values' || node.copies || node.fields.length === 0) return [];
  return [{ type: 'list', origin: node.origin, column: node.fields[at ?? -1]?.name }];
}

/** The branches whose values reach the result. */
function givingBranches(node: Relation): readonly Query[] {
  if (node.op === 'recursive') return [node.anchor, node.step];
  if (node.op !== 'set') return [];
  return node.type === 'except' ? node.branches.slice(0, 1) : node.branches;
}

function definitionsIn(relations: readonly Relation[]): Map<Link, Step[]> {
  const definitions = new Map<Link, Step[]>();
  const define = (link: Link, found: Step[]): void =>
    void definitions.set(link, [...(definitions.get(link) ?? []), ...found]);
  const recursions = new Map(relations.flatMap((node) => (node.op === 'recursive' ? [[node.link, node]] : [])));
  for (const node of relations) {
    const branches = givingBranches(node);
    const inputs = branches.length > 0 ? branches.map(({ relation }) => relation) : partsOf(node).inputs;
    define(node, steps([...inputs, ...placeIn(node)], 'copied'));
    if ('fields' in node) {
      for (const [i, field] of node.fields.entries()) {
        const earlier = node.op === 'self' ? recursions.get(node.link)?.fields[i] : undefined;
        const given = [...branches.map(({ outputs }) => outputs[i]), earlier].filter((link) => link !== undefined);
        define(field, steps([...given, ...placeIn(node, i)], 'copied'));
      }
      continue;
    }
    const items: readonly Item[] =
      'items' in node ? node.items : node.op === 'aggregate' ? [...node.keys, ...node.aggregates] : [];
    for (const { field, expr } of items) {
      const readsRows = (expr.op === 'aggregate' || expr.op === 'window') && expr.args.length === 0;
      const counts = readsRows && (expr.fn === 'count' || operandsOf(expr).length === 0);
      define(field, [[expr, 'copied'], ...steps(counts ? inputs : [], 'aggregated')]);
    }
  }
  return definitions;
}

function stepsFrom(expr: Expr): Step[] {
  if (expr.op === 'field') return [[expr.field, 'copied']];
  if (expr.op === 'scalar') return steps(expr.query.outputs, 'copied');
  if (isSubquery(expr))
    return steps(expr.op === 'exists' ? [expr.query.relation] : [...expr.args, ...expr.query.outputs], 'computed');
  const raw = 'parts' in expr && expr.parts ? [unknown] : [];
  return steps([...operandsOf(expr), ...raw], expr.op === 'aggregate' ? 'aggregated' : 'computed');
}

function conditionsOf(node: Relation): readonly Link[] {
  switch (node.op) {
    case 'filter':
      return [node.predicate];
    case 'join':
      return [node.on];
    case 'aggregate':
      return node.keys.map(({ expr }) => expr);
    case 'slice':
      return node.order.map(({ expr }) => expr);
    case 'set':
      return node.type === 'except' ? node.branches.slice(1).flatMap(({ outputs }) => outputs) : [];
    case 'raw':
      return [unknown, ...node.args];
    default:
      return [];
  }
}

const isPlace = (link: Link): link is Place => 'type' in link && !('op' in link);
const isExpr = (link: Link): link is Expr => 'op' in link && 'kind' in link;

function samePlace(a: Place, b: Place): boolean {
  if (a.type === 'table' && b.type === 'table')
    return a.column === b.column && a.table.name === b.table.name && a.table.schema === b.table.schema;
  return a.type === 'list' && b.type === 'list' ? a.origin === b.origin && a.column === b.column : a.type === b.type;
}

/** A place that is reached in several ways is given once, with the farthest of them. */
function trace(starts: readonly Link[], definitions: ReadonlyMap<Link, Step[]>): Origin[] {
  const reached = new Map<Link, Derivation>();
  const origins: Origin[] = [];
  const waiting = steps(starts, 'copied').reverse();
  for (let step = waiting.pop(); step; step = waiting.pop()) {
    const [link, how] = step;
    const before = reached.get(link);
    if (before && fartherOf(before, how) === before) continue;
    reached.set(link, how);
    if (isPlace(link)) {
      const at = origins.findIndex((origin) => samePlace(origin, link));
      origins[at < 0 ? origins.length : at] = { ...link, how: fartherOf(origins[at]?.how ?? how, how) };
    }
    const next = isExpr(link) ? stepsFrom(link) : (definitions.get(link) ?? []);
    for (const [source, own] of next.toReversed()) waiting.push([source, fartherOf(how, own)]);
  }
  return origins;
}

/** It takes a tree as it was composed, and needs no catalog. */
export function lineageOf(query: Query): Lineage {
  const relations = nodesOfQuery({ ...query, order: [] }).filter((node): node is Relation => !isExpr(node));
  const definitions = definitionsIn(relations);
  return {
    outputs: query.outputs.map((output) => trace([output], definitions)),
    conditions: trace(relations.flatMap(conditionsOf), definitions),
  };
}
