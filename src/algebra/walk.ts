import { isSubquery, ref } from './build.js';
import { checkLimit } from './limits.js';
import type { Expr, Field, Item, ListOrigin, OrderTerm, Query, Relation, Statement, Table } from './tree.js';

/** What to make of each part of one node. Inputs are met before the expressions that read them. */
export interface Visitor {
  relation(relation: Relation): Relation;
  expr(expr: Expr): Expr;
  /** Meets each field that the node defines. */
  define?(field: Field): Field;
}

const same = <T>(value: T): T => value;

/** Like `map`, but gives the same array back when nothing changed, so that untouched subtrees stay shared. */
function each<T>(items: readonly T[], change: (item: T) => T): readonly T[] {
  let changed: T[] | undefined;
  for (let i = 0; i < items.length; i++) {
    const item = change(items[i] as T);
    if (item !== items[i]) changed ??= [...items];
    if (changed) changed[i] = item;
  }
  return changed ?? items;
}

function update<T extends object>(node: T, parts: Partial<T>): T {
  for (const name in parts) if (parts[name] !== node[name]) return { ...node, ...parts };
  return node;
}

export const mapOrder = (order: readonly OrderTerm[], change: (expr: Expr) => Expr): readonly OrderTerm[] =>
  each(order, (term) => update(term, { expr: change(term.expr) }));

const mapQuery = (query: Query, visitor: Visitor): Query =>
  update(query, { relation: visitor.relation(query.relation), outputs: each(query.outputs, visitor.expr) });

export function mapStatement(statement: Statement, visitor: Visitor): Statement {
  return { ...statement, ...mapQuery(statement, visitor), order: mapOrder(statement.order, visitor.expr) };
}

/** One level of an expression. */
export function mapExpr(expr: Expr, visitor: Visitor): Expr {
  if (expr.op === 'field' || expr.op === 'literal') return expr;
  const args = each(expr.args, visitor.expr);
  if (isSubquery(expr)) return update(expr, { args, query: mapQuery(expr.query, visitor) });
  if (expr.op === 'aggregate') {
    const oncePer = expr.oncePer && each(expr.oncePer, visitor.expr);
    return update(expr, { args, order: mapOrder(expr.order, visitor.expr), oncePer });
  }
  if (expr.op !== 'window') return args === expr.args ? expr : { ...expr, args };
  const partition = each(expr.partition, visitor.expr);
  return update(expr, { args, partition, order: mapOrder(expr.order, visitor.expr) });
}

/** One level of a relation. */
export function mapRelation(node: Relation, visitor: Visitor): Relation {
  const { relation, expr, define } = visitor;
  const fields = (defined: readonly Field[]): readonly Field[] => (define ? each(defined, define) : defined);
  // A visitor that changes expressions keeps an aggregate or a window call what it is.
  const items = <E extends Expr>(list: readonly Item<E>[]): readonly Item<E>[] =>
    each(list, (item) => update(item, { expr: expr(item.expr) as E, field: define?.(item.field) ?? item.field }));
  switch (node.op) {
    case 'table':
    case 'values':
    case 'self':
      return update(node, { fields: fields(node.fields) });
    case 'raw':
      return update(node, { args: each(node.args, expr), fields: fields(node.fields) });
    case 'filter':
      return update(node, { input: relation(node.input), predicate: expr(node.predicate) });
    case 'extend':
      return update(node, { input: relation(node.input), items: items(node.items) });
    case 'window':
      return update(node, { input: relation(node.input), items: items(node.items), key: each(node.key, expr) });
    case 'aggregate':
      return update(node, { input: relation(node.input), keys: items(node.keys), aggregates: items(node.aggregates) });
    case 'slice':
      return update(node, {
        input: relation(node.input),
        order: mapOrder(node.order, expr),
        key: each(node.key, expr),
      });
    case 'fence':
      return update(node, { input: relation(node.input) });
    case 'join':
      return update(node, { left: relation(node.left), right: relation(node.right), on: expr(node.on) });
    case 'set':
      return update(node, {
        branches: each(node.branches, (branch) => mapQuery(branch, visitor)),
        fields: fields(node.fields),
      });
    case 'recursive':
      return update(node, {
        anchor: mapQuery(node.anchor, visitor),
        step: mapQuery(node.step, visitor),
        fields: fields(node.fields),
      });
  }
}

/** A visitor that rebuilds a whole tree from the leaves up, subqueries included. */
export function bottomUp(after: Partial<Visitor>): Visitor {
  const { relation = same, expr = same, define } = after;
  const visitor: Visitor = {
    relation: (node) => relation(mapRelation(node, visitor)),
    expr: (node) => expr(mapExpr(node, visitor)),
    ...(define && { define }),
  };
  return visitor;
}

/** A visitor that looks at every node of a tree and changes none. */
export function observer(look: { relation?(node: Relation): void; expr?(node: Expr): void }): Visitor {
  const seeing =
    <T>(see: ((node: T) => void) | undefined) =>
    (node: T): T => {
      see?.(node);
      return node;
    };
  return bottomUp({ relation: seeing(look.relation), expr: seeing(look.expr) });
}

/** Changes the expressions of one node, and leaves its inputs alone. */
export const mapOwnExprs = (node: Relation, expr: (expr: Expr) => Expr): Relation =>
  mapRelation(node, { relation: same, expr });

/** Changes the operands of an expression, and does not enter a subquery. */
export function mapOperands(node: Expr, expr: (expr: Expr) => Expr): Expr {
  return isSubquery(node) ? update(node, { args: each(node.args, expr) }) : mapExpr(node, { relation: same, expr });
}

export function operandsOf(expr: Expr): readonly Expr[] {
  if (expr.op !== 'aggregate' && expr.op !== 'window') return expr.args;
  return [
    ...expr.args,
    ...(expr.op === 'window' ? expr.partition : (expr.oncePer ?? [])),
    ...expr.order.map((term) => term.expr),
  ];
}

const depths = new WeakMap<Relation, number>();

/** Renaming is the API's own doing, and hardly a level of the user's query. */
export const levelsOf = (node: Relation): number =>
  node.op === 'extend' && node.items.every((item) => item.expr.op === 'field') ? 0.25 : 1;

/** How many steps lie one on another, subqueries aside. */
export function depthOf(node: Relation): number {
  const depth =
    depths.get(node) ??
    levelsOf(node) + partsOf(node).inputs.reduce((most, input) => Math.max(most, depthOf(input)), 0);
  depths.set(node, depth);
  return depth;
}

const sizes = new WeakMap<Expr, number>();

/** The nodes of an expression outside its subqueries. A part that stands in it twice counts twice. */
export function sizeOf(expr: Expr): number {
  if (expr.op === 'field' || expr.op === 'literal') return 1;
  const size = sizes.get(expr) ?? operandsOf(expr).reduce((sum, operand) => sum + sizeOf(operand), 1);
  sizes.set(expr, size);
  return size;
}

/** Whether any part of an expression passes the test. It does not enter subqueries. */
export function contains(expr: Expr, passes: (expr: Expr) => boolean): boolean {
  return passes(expr) || operandsOf(expr).some((operand) => contains(operand, passes));
}

export const hasSubquery = (expr: Expr): boolean => contains(expr, isSubquery);

export function partsOf(node: Relation): { inputs: Relation[]; exprs: Expr[] } {
  const inputs: Relation[] = [];
  const exprs: Expr[] = [];
  const into =
    <T>(list: T[]) =>
    (part: T): T => {
      list.push(part);
      return part;
    };
  mapRelation(node, { relation: into(inputs), expr: into(exprs) });
  return { inputs, exprs };
}

/** The parts of a relation that stand in one SELECT. */
export function mergedParts(node: Relation, found: Relation[] = []): Relation[] {
  found.push(node);
  if (node.op === 'filter' || node.op === 'extend' || node.op === 'join')
    for (const input of partsOf(node).inputs) mergedParts(input, found);
  return found;
}

const answers = new WeakMap<(node: Relation) => boolean, WeakMap<Relation, boolean>>();

/** Whether a relation or any of its inputs passes the test, whose answers are kept. It does not enter subqueries. */
export function hasNode(node: Relation, passes: (node: Relation) => boolean): boolean {
  const known = answers.get(passes) ?? new WeakMap<Relation, boolean>();
  answers.set(passes, known);
  const answer = known.get(node) ?? (passes(node) || partsOf(node).inputs.some((input) => hasNode(input, passes)));
  known.set(node, answer);
  return answer;
}

/** The rows so far of a recursion. */
export const isSelf = (node: Relation): boolean => node.op === 'self';

/** The tables that a relation reads. */
export const tablesIn = (root: Relation): Table[] => nodesIn(root).filter((node) => node.op === 'table');

/** Every relation and expression of a statement, those of its subqueries included. */
export const nodesOfQuery = ({ relation, outputs, order }: Omit<Statement, 'names'>): (Relation | Expr)[] =>
  nodesIn({ op: 'slice', input: relation, order, key: outputs, limit: undefined, offset: 0 }).slice(1);

/** The lists from elsewhere that a statement reads. */
export function listsIn(statement: Omit<Statement, 'names'>): ListOrigin[] {
  return [...new Set(nodesOfQuery(statement).flatMap((node) => (node.op === 'values' && node.origin) || []))];
}

/** It meets a shared subtree once, so it suits the trees that the API builds. */
export function nodesIn(root: Relation): (Relation | Expr)[] {
  const seen = new Set<Relation | Expr>();
  const waiting: (() => void)[] = [];
  const once =
    <T extends Relation | Expr>(visit: (node: T, visitor: Visitor) => T) =>
    (node: T): T => {
      if (node.op !== 'field' && !seen.has(node)) {
        seen.add(node);
        waiting.push(() => visit(node, visitor));
      }
      return node;
    };
  const visitor: Visitor = { relation: once(mapRelation), expr: once(mapExpr) };
  visitor.relation(root);
  for (const visit of waiting) visit();
  return [...seen];
}

/** A visitor that puts an expression in the place of each field for which `lookup` has one. */
export function substitution(lookup: (field: Field) => Expr | undefined): Visitor {
  return bottomUp({ expr: (expr) => (expr.op === 'field' ? (lookup(expr.field) ?? expr) : expr) });
}

/** A visitor that makes a copy whose fields are new. Expressions that it meets afterwards read the copy. */
export function copier(): Visitor {
  const copies = new Map<Field, Field>();
  let tables = 0;
  return bottomUp({
    relation(node) {
      // A copy stands beside its original, and a copy of that may follow.
      if (node.op === 'table') checkLimit('tables', ++tables * 4);
      return node;
    },
    define(field) {
      const copy = { ...field };
      copies.set(field, copy);
      return copy;
    },
    expr(expr) {
      const copy = expr.op === 'field' && copies.get(expr.field);
      return copy ? ref(copy) : expr;
    },
  });
}

/** Puts `values` in the place of `fields`, by position. Subqueries are copied, since the result stands elsewhere. */
export function rewriteOver(expr: Expr, fields: readonly Field[], values: readonly Expr[]): Expr {
  const replaced = substitution((field) => values[fields.indexOf(field)]).expr(expr);
  return hasSubquery(replaced) ? copier().expr(replaced) : replaced;
}
