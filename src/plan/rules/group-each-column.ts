import { aggregateCall, at, constant, filter, integer, isTrue, ref, test } from '../../algebra/build.js';
import { fieldSet, outerFields, readsAny } from '../../algebra/fields.js';
import type { Aggregate, AggregateCall, Expr, Item, Query, Relation, Values } from '../../algebra/tree.js';
import { bottomUp, copier, rewriteOver, type Visitor } from '../../algebra/walk.js';
import { differ } from '../constants.js';
import type { Context } from '../context.js';
import { estimateRows } from '../estimates.js';
import { define, isMovable } from '../storage.js';

/** Each column costs a scan, which pays only while the table may stay in memory. */
const most = { columns: 12, rows: 5_000_000 };

const isOneTable = (node: Relation): boolean =>
  node.op === 'table' || (node.op === 'filter' && isMovable(node.predicate) && isOneTable(node.input));

/** The groups of one unpivoted column, which is this row of `columns`. */
function groupsOf(node: Aggregate, rows: Relation, columns: Values, row: number): Query {
  const copy = copier();
  const input = copy.relation(rows);
  const values = columns.fields.map(({ kind }, i) => constant(kind, at(columns.rows, row)[i] ?? null));
  const over = <E extends Expr>({ field, expr }: Item<E>): Item<E> =>
    define(field.name, rewriteOver(copy.expr(expr), columns.fields, values) as E);
  const [keys, aggregates] = [node.keys.map(over), node.aggregates.map(over)];
  const varying = keys.filter(({ expr }) => expr.op !== 'literal');
  const outputs = [...keys, ...aggregates].map(({ field, expr }) => (expr.op === 'literal' ? expr : ref(field)));
  if (varying.length > 0) return { relation: { op: 'aggregate', input, keys: varying, aggregates }, outputs };
  // With no keys there would be a row even of no rows.
  const size = define('rows', aggregateCall('count', 'int', []));
  const total: Relation = { op: 'aggregate', input, keys: [], aggregates: [...aggregates, size] };
  return { relation: filter(total, test('gt', ref(size.field), integer(0))), outputs };
}

/**
 * Where unpivoted rows are grouped by the column that they came from, groups each column by itself, so that the server
 * compares no names. No group has rows of two columns, so any aggregate gives the same.
 */
export function groupEachColumn(context: Context): Visitor {
  return bottomUp({
    relation(node) {
      if (node.op !== 'aggregate' || node.input.op !== 'join') return node;
      const { type, left, right, on } = node.input;
      if (type !== 'inner' || !isTrue(on) || right.op !== 'values' || !right.copies || !isOneTable(left)) return node;
      const isName = ({ expr }: Item): boolean =>
        expr.op === 'field' && expr.kind === 'text' && right.fields.includes(expr.field);
      const plain =
        node.keys.every((key) => isName(key) || (isMovable(key.expr) && readsAny(key.expr, fieldSet(left)))) &&
        node.aggregates.every(({ expr }) => isPlain(expr));
      if (!node.keys.some(isName) || !plain || !areApart(right) || outerFields(node).size > 0) return node;
      if (right.rows.length < 2 || right.rows.length > most.columns || estimateRows(left, context) > most.rows)
        return node;
      const items: readonly Item[] = [...node.keys, ...node.aggregates];
      context.fired('aggregate in each branch');
      const branches = right.rows.map((_, row) => groupsOf(node, left, right, row));
      return { op: 'set', type: 'unionAll', label: node.label, fields: items.map(({ field }) => field), branches };
    },
  });
}

const isPlain = ({ fn, args }: AggregateCall): boolean =>
  ['count', 'sum', 'avg', 'min', 'max'].includes(fn) && args.every(isMovable);

/** No collation takes two of its names for one. */
const areApart = ({ fields, rows }: Values): boolean =>
  fields.every(({ kind }, i) =>
    rows.every((row, r) =>
      rows.slice(0, r).every((other) => differ(constant(kind, row[i] ?? null), constant(kind, other[i] ?? null))),
    ),
  );
