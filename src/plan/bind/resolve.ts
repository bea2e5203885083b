import { at, call, extend, filter, isCall, isSubquery, ref } from '../../algebra/build.js';
import { fieldSet } from '../../algebra/fields.js';
import { checkLimit } from '../../algebra/limits.js';
import type * as Tree from '../../algebra/tree.js';
import type { Expr, Field, Item, Query, Relation, Statement } from '../../algebra/tree.js';
import { contains, levelsOf, mapExpr, mapOrder, mapStatement, sizeOf, type Visitor } from '../../algebra/walk.js';
import { ReadviewError } from '../../values/errors.js';
import { type Context, requireRecursion } from '../context.js';
import { withTiesSettled } from '../keys.js';
import { inlinedSize, mostInlined } from '../lower/inlining.js';
import { isNullWith } from '../nulls.js';
import { define, fieldFor, storageOf } from '../storage.js';
import { align, alignOperands, collate } from './align.js';
import { namingColumns, withBadRowQuery } from './bad-row-query.js';
import { withCalendarTests } from './calendar.js';
import { type BoundColumn, bindColumn, bindUnknown, findColumn } from './columns.js';
import { merged, ownRows, stacked } from './normal-forms.js';
import { inOwnOrder, withOwnOrder } from './own-order.js';
import { asStored } from './stored-comparisons.js';
import { bindValues } from './values.js';

const largestInline = 40;
const isCheap = (expr: Expr, { features }: Context): boolean =>
  sizeOf(expr) <= largestInline &&
  inlinedSize(expr, features) <= mostInlined &&
  !contains(expr, (part) => part.op === 'raw' || isSubquery(part));

/**
 * Copies a tree that the API built into one that rules can work on. Each field is defined once. Columns are read as
 * they are really stored. Cheap expressions stand where they are used, so that few `extend` nodes remain.
 */
export function resolve(statement: Statement, context: Context): Statement {
  const resolved = mapStatement(statement, new Resolver(context).visitor);
  return { ...resolved, order: inOwnOrder(resolved.order) };
}

class Resolver {
  readonly #context: Context;
  readonly #values = new Map<Field, Expr>();
  readonly #tables = new Map<Field, Tree.Table>();
  readonly #selves = new Map<symbol, readonly Field[]>();
  #depth = 0;
  #scans = 0;
  readonly visitor: Visitor = { relation: (node) => this.#relation(node), expr: (expr) => this.#expr(expr) };

  constructor(context: Context) {
    this.#context = context;
  }

  #expr(given: Expr): Expr {
    if (given.op === 'literal') return given;
    if (given.op === 'field') {
      const value = this.#values.get(given.field);
      if (value) return value;
      throw new ReadviewError(
        'FOREIGN_COLUMN',
        `The column ${given.field.name} is used outside the query that it belongs to.`,
        {
          fix: "Take each column from the row that the step's own callback gets, not from a declaration or another step.",
        },
      );
    }
    checkLimit('depth', ++this.#depth);
    const { features } = this.#context;
    const aligned = alignOperands(withOwnOrder(mapExpr(given, this.visitor), features), features);
    const expr = withCalendarTests(aligned, features, (test) => withBadRowQuery(test, this.#tables));
    this.#depth--;
    if (expr.op === 'read') return withBadRowQuery(expr, this.#tables);
    // Raw SQL gets a JSON, ENUM or array column as it is, since that is what its operators take.
    return expr.op === 'raw' || ('parts' in expr && expr.parts)
      ? { ...expr, args: expr.args.map((arg) => (isCall(arg, 'asText') ? at(arg.args, 0) : arg)) }
      : expr;
  }

  #relation(node: Relation, outerLabel?: string, nullable = false): Relation {
    const levels = levelsOf(node);
    this.#depth += levels;
    checkLimit('depth', this.#depth);
    const label = outerLabel ?? node.label;
    const result = node.op === 'extend' ? this.#extend(node, label, nullable) : this.#step(node, label);
    this.#depth -= levels;
    return result;
  }

  #step(node: Exclude<Relation, Tree.Extend>, label: string | undefined): Relation {
    const { expr } = this.visitor;
    switch (node.op) {
      case 'table':
        return this.#table(node, label);
      case 'raw': {
        const args = node.args.map(expr);
        return {
          ...node,
          label,
          args,
          fields: this.#bind(node.fields, (field) => bindUnknown(field, this.#context.features)),
        };
      }
      case 'values': {
        const bound = bindValues(node, this.#context.catalog);
        return { ...bound, label, fields: this.#rename(node.fields, bound.fields) };
      }
      case 'self':
        return {
          ...node,
          label,
          fields: this.#rename(node.fields, this.#selves.get(node.link)?.map((field) => ({ ...field })) ?? []),
        };
      case 'filter':
        return filter(this.#relation(node.input, label), asStored(expr(node.predicate), true));
      case 'fence':
        return { ...node, input: this.#relation(node.input, label) };
      case 'slice':
        return merged({
          ...node,
          label,
          input: this.#relation(node.input, label),
          order: inOwnOrder(mapOrder(node.order, expr)),
          key: node.key.map(expr),
        });
      case 'window':
        return stacked(
          {
            ...node,
            label,
            input: this.#relation(node.input, label),
            items: this.#items(node.items),
            key: node.key.map(expr),
          },
          this.#context.features,
        );
      case 'aggregate':
        return ownRows({
          ...node,
          label,
          input: this.#relation(node.input),
          keys: this.#items(node.keys),
          aggregates: this.#items(node.aggregates),
        });
      case 'join': {
        const left = this.#relation(node.left, undefined, node.type === 'full');
        const right = this.#relation(node.right, undefined, node.type !== 'inner');
        return { ...node, label, left, right, on: asStored(expr(node.on), true) };
      }
      case 'set':
        return this.#set(node, label);
      case 'recursive':
        return this.#recursive(node, label);
    }
  }

  /** `nullable`: this is the outer side of a join, where a constant must become null with the rest of the row. */
  #extend(node: Tree.Extend, label: string | undefined, nullable: boolean): Relation {
    const once = this.#relation(node.input, label);
    const input = node.readAgain ? withTiesSettled(once, this.#context) : once;
    const own = nullable ? fieldSet(input) : undefined;
    const items: Item[] = [];
    for (const { field, expr: given } of node.items) {
      const expr = this.#expr(given);
      const inline = (given.op === 'field' || isCheap(expr, this.#context)) && (!own || isNullWith(expr, own));
      if (!inline) items.push(define(field.name, expr));
      this.#values.set(field, inline ? expr : ref(at(items, -1).field));
    }
    return items.length > 0 ? { ...extend(input, items), label } : input;
  }

  #items<E extends Expr>(items: readonly Item<E>[]): Item<E>[] {
    const resolved = items.map(({ field, expr }) => define(field.name, this.#expr(expr) as E));
    this.#rename(
      items.map((item) => item.field),
      resolved.map((item) => item.field),
    );
    return resolved;
  }

  #rename(before: readonly Field[], after: readonly Field[]): readonly Field[] {
    for (const [i, field] of before.entries()) this.#values.set(field, ref(at(after, i)));
    return after;
  }

  #bind(declared: readonly Field[], bind: (field: Field, position: number) => BoundColumn): Field[] {
    checkLimit('tables', ++this.#scans);
    return declared.map((before, i) => {
      const { field, value } = bind(before, i);
      this.#values.set(before, value);
      return field;
    });
  }

  #table(node: Tree.Table, label: string | undefined): Tree.Table {
    const { catalog, features } = this.#context;
    const known = catalog.columns(node.table);
    const facts = node.columns.map((name) => findColumn(known, name, features));
    const fields = this.#bind(node.fields, (field, i) => {
      const column = facts[i];
      return column ? bindColumn(field, node.table, column, features) : bindUnknown(field, features);
    });
    const table = { ...node, label, fields, key: namingColumns(node) };
    for (const field of fields) this.#tables.set(field, table);
    for (const before of node.fields) {
      const value = this.#values.get(before);
      if (value?.op === 'read') this.#values.set(before, withBadRowQuery(value, this.#tables));
    }
    return table;
  }

  #query({ relation, outputs }: Query): Query {
    return { relation: this.#relation(relation), outputs: outputs.map(this.visitor.expr) };
  }

  #set(node: Tree.SetOperation, label: string | undefined): Relation {
    const queries = node.branches.map((branch) => this.#query(branch));
    const columns = node.fields.map((_, i) =>
      align(
        queries.map((query) => at(query.outputs, i)),
        'column',
        this.#context.features,
      ),
    );
    const branches = queries.map((query, b) => ({ ...query, outputs: columns.map((column) => at(column, b)) }));
    const fields = node.fields.map((field, i) => fieldFor(field.name, at(columns, i)));
    return { ...node, label, branches, fields: this.#rename(node.fields, fields) };
  }

  /** The anchor sets the types of the columns, so it must allow for all that the step can put in them. */
  #recursive(node: Tree.Recursive, label: string | undefined): Relation {
    const { features } = this.#context;
    requireRecursion(this.#context);
    const first = this.#query(node.anchor);
    const stepOver = (anchors: readonly Expr[]): Query => {
      this.#selves.set(
        node.link,
        anchors.map((expr, i) => fieldFor(at(node.fields, i).name, [expr])),
      );
      return this.#query(node.step);
    };
    const trial = stepOver(first.outputs);
    const anchors = first.outputs.map((given, i) => {
      const [expr, next] = align([given, at(trial.outputs, i)], 'column', features) as [Expr, Expr];
      const { type } = storageOf(expr);
      return type !== undefined && type === storageOf(next).type ? expr : call('widen', expr.kind, [expr]);
    });
    const next = stepOver(anchors);
    const outputs = next.outputs.map((expr, i) => {
      const anchor = at(anchors, i);
      const { collation } = storageOf(anchor);
      const alike = collation && collation !== storageOf(expr).collation ? collate(expr, collation) : expr;
      return isCall(anchor, 'widen') ? call('widen', expr.kind, [alike], 'step') : alike;
    });
    const fields = this.#rename(
      node.fields,
      anchors.map((expr, i) => fieldFor(at(node.fields, i).name, [expr])),
    );
    return { ...node, label, anchor: { ...first, outputs: anchors }, step: { ...next, outputs }, fields };
  }
}
