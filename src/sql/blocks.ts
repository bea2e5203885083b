// Merges the steps of a tree into as few SELECTs as their meaning allows.
import { at, conjuncts, isCall, isTrue, test } from '../algebra/build.js';
import type { Features } from '../algebra/features.js';
import { isLateral, outerFields, reads, readsAny, sameExpr } from '../algebra/fields.js';
import type * as Tree from '../algebra/tree.js';
import type { Expr, Field, Item, OrderTerm, Query, Relation } from '../algebra/tree.js';
import { contains, hasSubquery } from '../algebra/walk.js';
import { neverNull } from '../plan/nulls.js';
import type { SortKey } from './dialect.js';
import { Names } from './names.js';

export type Leaf = Tree.Table | Tree.Values | Tree.RawRelation | Tree.SetOperation | Tree.Recursive | Tree.Self;

/** One thing in a FROM clause. A derived table gets a column for each field that turns out to be read. */
export type Source =
  { readonly node: Leaf } | { readonly block: Block; readonly columns: Map<Field, string>; readonly names: Names };

export interface JoinedSources {
  readonly type: Tree.Join['type'];
  readonly left: From;
  readonly right: From;
  readonly on: readonly Expr[];
  readonly lateral: boolean;
}
export type From = Source | JoinedSources;

/** One SELECT, without its list of outputs. */
export interface Block {
  label: string | undefined;
  from: From;
  /** Where each field comes from, or how this SELECT computes it. */
  readonly scope: Map<Field, Source | Expr>;
  readonly where: Expr[];
  grouping?: Tree.Aggregate;
  readonly having: Expr[];
  /** The input of each window call, for what is known of its nulls. */
  readonly windows: Map<Expr, Relation>;
  /** An offset of -1 marks the order of the final result, which cuts nothing. */
  slice?: { readonly order: readonly SortKey[]; readonly limit: number | undefined; readonly offset: number };
  /** Some of it reads an outer row. */
  correlated: boolean;
}

export const isExpr = (binding: Source | Expr | undefined): binding is Expr => binding !== undefined && 'op' in binding;

export const sortKeys = (input: Relation | undefined, order: readonly OrderTerm[]): SortKey[] =>
  order.map((term) => ({ ...term, solid: input !== undefined && neverNull(input, term.expr) }));

function blockOver(from: Source, fields: Iterable<Field>, label: string | undefined, correlated: boolean): Block {
  const scope = new Map<Field, Source | Expr>();
  for (const field of fields) scope.set(field, from);
  return { label, from, scope, where: [], having: [], windows: new Map(), correlated };
}

export const derived = (block: Block): Block =>
  blockOver({ block, columns: new Map(), names: new Names() }, block.scope.keys(), block.label, block.correlated);

const isPlain = (block: Block): boolean => !block.grouping && block.windows.size === 0 && !block.slice;
const computes = (block: Block): boolean => [...block.scope.values()].some(isExpr);

export class BlockBuilder {
  readonly #features: Features;
  /** How often each field is read. */
  readonly #uses: ReadonlyMap<Field, number>;

  constructor(features: Features, uses: ReadonlyMap<Field, number>) {
    this.#features = features;
    this.#uses = uses;
  }

  /** A block that can give these outputs. */
  select({ relation, outputs }: Query): Block {
    return this.#readyFor(this.#build(relation), outputs, true);
  }

  /** Likewise, with the order of the final result. */
  ordered(query: Query, order: readonly OrderTerm[]): Block {
    let block = this.select(query);
    const own = block.slice?.order ?? [];
    const holds = order.every(
      ({ expr, descending, nullsFirst }, i) =>
        own[i] && sameExpr(own[i].expr, expr) && own[i].descending === descending && own[i].nullsFirst === nullsFirst,
    );
    if (holds) return block;
    block = this.#sortable(block, order);
    block.slice = { order: sortKeys(query.relation, order), limit: undefined, offset: -1 };
    return block;
  }

  /** MySQL takes no derived table around an outer row, so there a block is not split merely for its looks. */
  #maySplit(block: Block): boolean {
    return this.#features.outerRowInDerivedTable || !block.correlated;
  }

  /** The block, or one over it, in which these expressions can stand. `whole`: each is an output of its own. */
  #readyFor(block: Block, exprs: readonly Expr[], whole = false): Block {
    const split = exprs.some((expr) => {
      if (!isPlain(block) && hasSubquery(expr) && (block.grouping || block.windows.size > 0)) return true;
      return [...reads(expr)].some((field) => {
        const value = block.scope.get(field);
        if (!isExpr(value) || value.op === 'field' || value.op === 'literal' || value.op === 'aggregate') return false;
        if (value.op === 'window')
          return (
            !this.#features.textOverWindows && value.kind === 'text' && expr.op !== 'field' && this.#maySplit(block)
          );
        // MySQL matches a computed group key only where it stands alone.
        if (block.grouping?.keys.some((key) => key.field === field))
          return !this.#features.groupKeysAnywhere && !(whole && expr.op === 'field');
        return this.#maySplit(block) && (this.#uses.get(field) ?? 0) > 1 && isCostly(value);
      });
    });
    return split ? derived(block) : block;
  }

  #sortable(block: Block, order: readonly OrderTerm[]): Block {
    const oneRow = block.grouping?.keys.length === 0 && order.length > 0;
    return block.slice || oneRow
      ? derived(block)
      : this.#readyFor(
          block,
          order.map((term) => term.expr),
        );
  }

  #build(node: Relation): Block {
    const block = this.#step(node);
    block.label = node.label ?? block.label;
    block.correlated = outerFields(node).size > 0;
    return block;
  }

  #step(node: Relation): Block {
    switch (node.op) {
      case 'filter':
        return this.#filter(node);
      case 'extend': {
        const input = this.#build(node.input);
        const exprs = node.items.map((item) => item.expr);
        // A server may compute the outputs before it sorts and cuts the rows.
        const late = input.slice && exprs.some(isCostly) && this.#maySplit(input);
        const outer = !isPlain(input) && !this.#features.outerRowInDerivedTable && outerFields(node).size > 0;
        return define(late || outer ? derived(input) : this.#readyFor(input, exprs), node.items);
      }
      case 'window': {
        const input = this.#build(node.input);
        const exprs = node.items.map((item) => item.expr);
        const closed = input.slice || input.windows.size > 0 || (input.grouping && !this.#features.groupKeysAnywhere);
        const block = define(closed ? derived(input) : this.#readyFor(input, exprs), node.items);
        for (const expr of exprs) block.windows.set(expr, node.input);
        return block;
      }
      case 'aggregate': {
        const input = this.#build(node.input);
        const costly = [...input.scope.values()].some((value) => isExpr(value) && isCostly(value));
        const block = !isPlain(input) || (costly && this.#maySplit(input)) ? derived(input) : input;
        block.grouping = node;
        return define(block, [...node.keys, ...node.aggregates]);
      }
      case 'slice': {
        const input = this.#build(node.input);
        const outer = !isPlain(input) && !input.correlated && outerFields(node).size > 0;
        const block = this.#sortable(outer ? derived(input) : input, node.order);
        block.slice = { order: sortKeys(node.input, node.order), limit: node.limit, offset: node.offset };
        return block;
      }
      case 'fence': {
        const block = this.#build(node.input);
        block.slice ??= { order: [], limit: undefined, offset: 0 };
        return derived(block);
      }
      case 'join':
        return this.#join(node);
      default:
        return blockOver({ node }, node.fields, undefined, false);
    }
  }

  #filter(node: Tree.Filter): Block {
    const input = this.#build(node.input);
    const keys = new Set(input.grouping?.keys.map((key) => key.field));
    // MySQL's HAVING does not always find a group key that is not selected.
    const beyondHaving =
      input.grouping &&
      (outerFields(node).size > 0 || (!this.#features.groupKeysAnywhere && readsAny(node.predicate, keys)));
    const closed = input.slice || input.windows.size > 0 || beyondHaving;
    const block = closed ? derived(input) : this.#readyFor(input, [node.predicate]);
    for (const condition of conjuncts(node.predicate)) (block.grouping ? block.having : block.where).push(condition);
    return block;
  }

  #join(node: Tree.Join): Block {
    const lateral = isLateral(node.left, node.right);
    const side = (relation: Relation, nullable: boolean, alone: boolean): Block => {
      const block = this.#build(relation);
      const closed = !isPlain(block) || (nullable && computes(block)) || (alone && (block.where.length > 0 || lateral));
      return closed ? derived(block) : this.#readyFor(block, [node.on]);
    };
    const full = node.type === 'full';
    let left = side(node.left, full, false);
    if ((full && left.where.length > 0) || (lateral && computes(left))) left = derived(left);
    const right = side(node.right, node.type !== 'inner', full || lateral);
    const on = [...conjuncts(node.on), ...(node.type === 'left' ? right.where : [])].filter(
      (condition) => !isTrue(condition),
    );
    left.from = { type: node.type, left: left.from, right: right.from, on, lateral };
    if (node.type === 'inner') for (const condition of right.where) left.where.push(condition);
    for (const [field, binding] of right.scope) left.scope.set(field, binding);
    left.label = undefined;
    return left;
  }
}

const innerConditions = (from: From): Expr[] =>
  'left' in from && from.type !== 'full'
    ? [...(from.type === 'inner' ? from.on : []), ...innerConditions(from.left)]
    : [];

/**
 * `same` beside an `eq` of the same values says no more than that. MariaDB would let nulls match:
 *
 *     SELECT * FROM t JOIN (SELECT d FROM u UNION SELECT d FROM v) AS r ON t.d = r.d AND r.d <=> t.d
 */
export function withoutLooseEqualities(conditions: readonly Expr[], block: Block): readonly Expr[] {
  if (!conditions.some((condition) => isCall(condition, 'same'))) return conditions;
  const equalities = [...conditions, ...block.where, ...innerConditions(block.from)].filter((one) => isCall(one, 'eq'));
  const implied = ({ args }: Expr): boolean =>
    equalities.some((equality) =>
      [args, args.toReversed()].some((sides) => sides.every((side, i) => sameExpr(side, at(equality.args, i)))),
    );
  return conditions.map((condition) =>
    isCall(condition, 'same') && implied(condition) ? test('eq', ...condition.args) : condition,
  );
}

const isCostly = (expr: Expr): boolean => {
  let size = 0;
  return hasSubquery(expr) || contains(expr, (part) => part.op === 'raw' || ++size > 20);
};

function define(block: Block, items: readonly Item[]): Block {
  for (const { field, expr } of items) block.scope.set(field, expr);
  return block;
}

function isConstant(block: Block, expr: Expr): boolean {
  const value = expr.op === 'field' ? block.scope.get(expr.field) : undefined;
  return isExpr(value) ? isConstant(block, value) : expr.op === 'literal';
}

/** Whether a grouping is all that SELECT DISTINCT does, which lets a server stop early under a LIMIT. */
export function isDistinct(block: Block, outputs: readonly Expr[], features: Features): boolean {
  const { grouping } = block;
  if (!grouping || grouping.aggregates.length > 0 || block.having.length > 0 || block.windows.size > 0) return false;
  const isKey = (expr: Expr): boolean => expr.op === 'field' && grouping.keys.some((key) => key.field === expr.field);
  const shown = new Set(outputs.map((expr) => expr.op === 'field' && expr.field));
  // PostgreSQL wants each sort key in the list to the letter, which a constant is not.
  const sortsByKeys = (block.slice?.order ?? []).every(({ expr }) => isKey(expr));
  const constants =
    !features.distinctSortsByConstants &&
    grouping.keys.some((key) => isConstant(block, key.expr)) &&
    (block.slice?.order.length ?? 0) > 0;
  return outputs.every(isKey) && grouping.keys.every((key) => shown.has(key.field)) && sortsByKeys && !constants;
}
