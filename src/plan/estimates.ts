// Rough numbers of rows. They only choose between equal forms, so a wrong one costs time and never an answer.
import { conjuncts, isFalse } from '../algebra/build.js';
import { fieldSet } from '../algebra/fields.js';
import type { Expr, Join, Relation } from '../algebra/tree.js';
import { listedValues } from './bind/stored-comparisons.js';
import type { Context } from './context.js';
import { pairsOf } from './equalities.js';
import { storageOf } from './storage.js';

const unknownRows = 100_000;

/** Whether each table column behind an expression leads an index. */
export function isIndexed(expr: Expr, { catalog }: Context): boolean {
  const { sources } = storageOf(expr);
  return !!sources?.every(({ table, column }) =>
    catalog.statistics(table)?.indexes.some(({ columns }) => columns[0] === column),
  );
}

/** The share of rows that have one value of an expression. Only unique indexes tell; a column that leads one is selective. */
function shareOfOneValue(expr: Expr, { catalog }: Context): number {
  const shares = (storageOf(expr).sources ?? []).map(({ table, column }) => {
    const { rows = unknownRows, indexes = [] } = catalog.statistics(table) ?? {};
    const widths = indexes
      .filter(({ unique, columns }) => unique && columns[0] === column)
      .map(({ columns }) => columns.length);
    return widths.length > 0 ? Math.min(1, 5 ** (Math.min(...widths) - 1) / Math.max(rows, 1)) : 0.3;
  });
  return shares.length > 0 ? Math.max(...shares) : 0.3;
}

function shareOf(condition: Expr, context: Context): number {
  const [subject] = condition.args;
  if (!subject) return isFalse(condition) ? 0 : 1;
  const count =
    condition.op === 'inQuery' ? estimateRows(condition.query.relation, context) : listedValues(condition)?.length;
  return count === undefined ? 0.8 : Math.min(1, count * shareOfOneValue(subject, context));
}

function joinRows(node: Join, context: Context): number {
  const [left, right] = [estimateRows(node.left, context), estimateRows(node.right, context)];
  const fields = fieldSet(node.left);
  const shares = pairsOf(node.on, fields).flatMap(({ own, other }) => [
    shareOfOneValue(own, context),
    shareOfOneValue(other, context),
  ]);
  const pairs = left * right * Math.min(1, ...shares);
  const matched = shares.length > 0 ? Math.min(pairs, Math.max(left, right)) : pairs;
  return node.type === 'inner' ? matched : Math.max(matched, left, node.type === 'full' ? right : 0);
}

export function estimateRows(node: Relation, context: Context): number {
  const rows = context.estimates.get(node) ?? rowsOf(node, context);
  context.estimates.set(node, rows);
  return rows;
}

function rowsOf(node: Relation, context: Context): number {
  switch (node.op) {
    case 'table':
      return context.catalog.statistics(node.table)?.rows ?? unknownRows;
    case 'values':
      return node.rows.length;
    case 'filter':
      return conjuncts(node.predicate).reduce(
        (rows, condition) => rows * shareOf(condition, context),
        estimateRows(node.input, context),
      );
    case 'slice':
      return Math.min(node.limit ?? Number.POSITIVE_INFINITY, estimateRows(node.input, context));
    case 'aggregate':
      return node.keys.length === 0 ? 1 : estimateRows(node.input, context);
    case 'extend':
    case 'window':
    case 'fence':
      return estimateRows(node.input, context);
    case 'join':
      return joinRows(node, context);
    case 'set':
      return node.branches.reduce((rows, branch) => rows + estimateRows(branch.relation, context), 0);
    default:
      return unknownRows;
  }
}

/** The rows that the server reads to find a relation, which is what each copy of it costs. */
function estimateWork(node: Relation, context: Context): number {
  switch (node.op) {
    case 'filter':
      return node.input.op === 'table' || node.input.op === 'join'
        ? Math.min(estimateRows(node, context) * 3, estimateWork(node.input, context))
        : estimateWork(node.input, context);
    case 'slice':
      return node.input.op === 'table' && node.order.every((term, i) => i > 0 || isIndexed(term.expr, context))
        ? estimateRows(node, context) + node.offset
        : estimateWork(node.input, context);
    case 'aggregate':
    case 'extend':
    case 'window':
    case 'fence':
      return estimateWork(node.input, context);
    case 'set':
      return node.branches.reduce((rows, branch) => rows + estimateWork(branch.relation, context), 0);
    default:
      return estimateRows(node, context);
  }
}

/** Whether it pays to look the rows of `few` up in `many`, and not to read all of `many`. */
export const isSelective = (few: Relation, many: Relation, context: Context): boolean =>
  estimateWork(few, context) * 25 <= estimateWork(many, context);
