import { at, extend, integer, isSubquery } from '../../algebra/build.js';
import type { Expr, Field, Item, Query, Recursive, Relation, Statement } from '../../algebra/tree.js';
import { mapOperands, mapOrder } from '../../algebra/walk.js';
import type { Context } from '../context.js';

/**
 * Drops what nothing reads. With `unions`, that includes columns of a UNION ALL. Columns under UNION, DISTINCT and
 * grouping stay, since they decide which rows there are.
 */
export function prune(statement: Statement, context: Context, unions: boolean): Statement {
  // Readers are met before what they read, so a field that is not in here by then is not needed.
  const needed = new Set<Field>();
  const selves = new Map<symbol, readonly Field[]>();
  const wanted = <E extends Expr>(items: readonly Item<E>[]): Item<E>[] =>
    items.filter((item) => needed.has(item.field)).map((item) => ({ ...item, expr: expr(item.expr) as E }));
  const positionsOf = (fields: readonly Field[]): number[] =>
    fields.flatMap((field, i) => (needed.has(field) ? [i] : []));
  const pick = <T>(items: readonly T[], positions: readonly number[]): T[] => positions.map((i) => items[i] as T);

  function expr(node: Expr): Expr {
    if (node.op === 'field') needed.add(node.field);
    const changed = mapOperands(node, expr);
    return isSubquery(changed) ? { ...changed, query: query(changed.query) } : changed;
  }

  function query(given: Query, positions?: readonly number[]): Query {
    const outputs = (positions ? pick(given.outputs, positions) : given.outputs).map(expr);
    return { outputs, relation: relation(given.relation) };
  }

  /** A column that only the step reads stays too, and so does the depth, which is what stops a cycle. */
  function recursion(node: Recursive): Relation {
    needed.add(at(node.fields, -1));
    for (;;) {
      const positions = positionsOf(node.fields);
      query(node.step, positions);
      for (const i of positionsOf(selves.get(node.link) ?? [])) needed.add(at(node.fields, i));
      if (positionsOf(node.fields).length > positions.length) continue;
      for (const i of positions) needed.add(at(selves.get(node.link) ?? [], i));
      return {
        ...node,
        fields: pick(node.fields, positions),
        step: query(node.step, positions),
        anchor: query(node.anchor, positions),
      };
    }
  }

  function relation(node: Relation): Relation {
    switch (node.op) {
      case 'table':
      case 'raw': {
        const positions = positionsOf(node.fields);
        const kept = { ...node, fields: pick(node.fields, positions), columns: pick(node.columns, positions) };
        return kept.op === 'raw' ? { ...kept, args: kept.args.map(expr) } : kept;
      }
      case 'values':
      case 'fence':
        return node.op === 'fence' ? { ...node, input: relation(node.input) } : node;
      case 'self':
        selves.set(node.link, node.fields);
        return { ...node, fields: pick(node.fields, positionsOf(node.fields)) };
      case 'filter':
        return { ...node, predicate: expr(node.predicate), input: relation(node.input) };
      case 'extend': {
        const items = wanted(node.items);
        const input = relation(node.input);
        return items.length > 0 ? { ...extend(input, items), label: node.label } : input;
      }
      case 'window': {
        const items = wanted(node.items);
        return items.length > 0 ? { ...node, items, key: [], input: relation(node.input) } : relation(node.input);
      }
      case 'aggregate': {
        const aggregates = wanted(node.aggregates);
        if (aggregates.length + node.keys.length === 0)
          return { op: 'values', label: node.label, fields: [], rows: [[]] };
        for (const key of node.keys) needed.add(key.field);
        return { ...node, aggregates, keys: wanted(node.keys), input: relation(node.input) };
      }
      case 'slice':
        return { ...node, order: mapOrder(node.order, expr), key: [], input: relation(node.input) };
      case 'join':
        return { ...node, on: expr(node.on), right: relation(node.right), left: relation(node.left) };
      case 'set': {
        const positions =
          node.type === 'unionAll' && (unions || node.branches.length === 1)
            ? positionsOf(node.fields)
            : [...node.fields.keys()];
        if (unions && positions.length < node.fields.length) context.fired('unused columns dropped');
        const branches = node.branches.map((branch) => query(branch, positions));
        if (positions.length > 0) return { ...node, branches, fields: pick(node.fields, positions) };
        return {
          ...node,
          branches: branches.map((branch) => ({ ...branch, outputs: [integer(1)] })),
          fields: [{ name: 'one', kind: 'int' }],
        };
      }
      case 'recursive':
        return recursion(node);
    }
  }

  return { ...statement, order: mapOrder(statement.order, expr), ...query(statement) };
}
