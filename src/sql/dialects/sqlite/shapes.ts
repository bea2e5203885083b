// Steps that SQLite would refuse, or answer in its own way, if they were written plainly.
import {
  aggregateCall,
  at,
  call,
  castTo,
  extend,
  guarded,
  integer,
  isCall,
  isComparison,
  ref,
  test,
} from '../../../algebra/build.js';
import { fieldSet, outerFields, readsOnly } from '../../../algebra/fields.js';
import type {
  Aggregate,
  Expr,
  Item,
  Query,
  Relation,
  SetOperation,
  Slice,
  Statement,
  Subquery,
} from '../../../algebra/tree.js';
import { bottomUp, hasNode, mapOwnExprs, mapStatement } from '../../../algebra/walk.js';
import { define, nameOf } from '../../../plan/storage.js';

/** The text of a date is shorter than that of its midnight. */
const alike = (exprs: readonly Expr[]): readonly Expr[] =>
  exprs.some(({ kind }) => kind === 'datetime') ? exprs.map((expr) => castTo('datetime', expr)) : exprs;

function hasOneRowAtMost(node: Relation): boolean {
  if (node.op === 'aggregate') return node.keys.length === 0;
  if (node.op === 'values') return node.rows.length <= 1;
  return (
    (node.op === 'slice' && node.limit !== undefined && node.limit <= 1) ||
    ('input' in node && hasOneRowAtMost(node.input))
  );
}

/** SQLite would take the first of several rows. */
function singleValue(expr: Subquery): Expr {
  const { relation, outputs } = expr.query;
  if (hasOneRowAtMost(relation)) return expr;
  const value = define('value', at(outputs, 0));
  const input: Relation = { op: 'slice', input: extend(relation, [value]), order: [], limit: 2, offset: 0, key: [] };
  const rows = define('rows', aggregateCall('count', 'int', []));
  const only = define('value', aggregateCall('max', expr.kind, [ref(value.field)]));
  const failure = {
    code: 'SUBQUERY_ROWS',
    problem: `A scalar subquery${expr.name ? ` over ${expr.name}` : ''} gave more than one row.`,
    fix: 'End it with orderBy(…).limit(1) to pick one, or with an aggregate such as max().',
  };
  const checked = guarded(test('lte', ref(rows.field), integer(1)), ref(only.field), failure, integer(1));
  return {
    ...expr,
    query: { relation: { op: 'aggregate', input, keys: [], aggregates: [rows, only] }, outputs: [checked] },
  };
}

function expression(expr: Expr): Expr {
  if (expr.op === 'scalar') return singleValue(expr);
  if (expr.op === 'inQuery') {
    const [value, candidate] = alike([...expr.args, ...expr.query.outputs]) as [Expr, Expr];
    return { ...expr, args: [value], query: { ...expr.query, outputs: [candidate] } };
  }
  if (expr.op === 'inList' && expr.list.some(({ kind }) => kind === 'datetime')) {
    const list = expr.list.map((item) =>
      item.kind === 'date' && item.value ? { ...item, value: `${item.value} 00:00:00` } : item,
    );
    return { ...expr, list, args: [castTo('datetime', at(expr.args, 0))] };
  }
  if (expr.op !== 'call') return expr;
  if (isComparison(expr) || isCall(expr, 'same', 'diff')) return { ...expr, args: alike(expr.args) };
  if (expr.fn !== 'nullIf' || expr.kind !== 'date' || alike(expr.args) === expr.args) return expr;
  return castTo('date', call('nullIf', 'datetime', alike(expr.args)));
}

/** ORDER BY and GROUP BY cannot read an outer row, so what they need is computed in a derived table. */
function withOwnKeys(node: Slice | Aggregate): Relation {
  const terms = (node.op === 'slice' ? node.order : node.keys).map(({ expr }) => expr);
  if (terms.length === 0 || outerFields(node).size === 0) return node;
  const computesFromOuterRow = hasNode(
    node.input,
    (part) => ('items' in part || 'keys' in part) && outerFields(part).size > 0,
  );
  if (!computesFromOuterRow && terms.every((term) => readsOnly(term, fieldSet(node.input)))) return node;
  const items: Item[] = [];
  const changed = mapOwnExprs(node, (expr) => {
    if (!terms.includes(expr)) return expr;
    items.push(define(nameOf(expr), expr));
    return ref(at(items, -1).field);
  }) as Slice | Aggregate;
  return { ...changed, input: { op: 'fence', input: extend(node.input, items) } };
}

const isTotal = (node: Relation): boolean =>
  node.op === 'extend' ? isTotal(node.input) : node.op === 'aggregate' && node.keys.length === 0;

const mostBranches = 500;

function withFewBranches(node: SetOperation): Relation {
  if (node.branches.length <= mostBranches) return node;
  const fields = node.fields.map((field) => ({ ...field }));
  const first: Query = {
    relation: { ...node, fields, branches: node.branches.slice(0, mostBranches) },
    outputs: fields.map(ref),
  };
  return withFewBranches({ ...node, branches: [first, ...node.branches.slice(mostBranches)] });
}

function step(node: Relation): Relation {
  if (node.op === 'slice' || node.op === 'aggregate') return withOwnKeys(node);
  // HAVING needs a GROUP BY, or an aggregate among the selected columns.
  if (node.op === 'filter' && isTotal(node.input)) return { ...node, input: { op: 'fence', input: node.input } };
  if (node.op === 'set') return withFewBranches(node);
  // Letter case and zones are looked up in subqueries, inside which no window function can stand.
  const looksUp = node.op === 'window' && node.items.some(({ field }) => /^(text|datetime|instant)$/.test(field.kind));
  return looksUp ? { op: 'fence', input: node } : node;
}

export const inAcceptedShapes = (statement: Statement): Statement =>
  mapStatement(statement, bottomUp({ expr: expression, relation: step }));
