import { anyOf, at, extend, filter, isCall, ref, test } from '../../algebra/build.js';
import { fieldsOf, outerFields } from '../../algebra/fields.js';
import type { Aggregate, Expr, Item, OrderTerm, Query, Relation, Slice } from '../../algebra/tree.js';
import { bottomUp, copier, hasNode, type Visitor } from '../../algebra/walk.js';
import type { Context } from '../context.js';
import { isIndexed } from '../estimates.js';
import { neverNull } from '../nulls.js';
import { define } from '../storage.js';

const isPlain = (node: Relation): boolean => !hasNode(node, (part) => !['table', 'filter', 'join'].includes(part.op));

function splitByNull(node: Slice, context: Context): Relation {
  const [first, ...rest] = node.order;
  if (!first || node.limit === undefined || outerFields(node).size > 0) return node;
  const zeros = isCall(first.expr, 'zeroAsNull');
  const column = zeros ? at(first.expr.args, 0) : first.expr;
  const served = !zeros && (first.nullsFirst !== first.descending || neverNull(node.input, column));
  if (served || column.op !== 'field' || !isPlain(node.input) || !isIndexed(column, context)) return node;

  context.fired('limit along an index');
  const fields = fieldsOf(node.input);
  const limit = node.limit + node.offset;
  const branch = (condition: Expr, order: readonly OrderTerm[]): Query => {
    const copy = copier();
    const relation = copy.relation({ ...node, input: filter(node.input, condition), order, limit, offset: 0, key: [] });
    return { relation, outputs: fields.map(ref).map(copy.expr) };
  };
  const isNull = test('isNull', column);
  const present = zeros ? test('notZero', column) : test('not', isNull);
  const branches = [
    branch(present, [{ ...first, expr: column, nullsFirst: !first.descending }, ...rest]),
    branch(zeros ? anyOf([isNull, test('not', present)]) : isNull, rest),
  ];
  return { ...node, input: { op: 'set', type: 'unionAll', label: node.label, branches, fields } };
}

/** A zero date is the lowest, so it is the largest only where there is no other. */
function largestStored(node: Aggregate): Relation {
  const items: Item[] = [];
  const aggregates = node.aggregates.map((item) => {
    const [arg] = item.expr.args;
    if (item.expr.fn !== 'max' || !arg || !isCall(arg, 'zeroAsNull') || outerFields(node).size > 0) return item;
    const stored = define(item.field.name, { ...item.expr, args: arg.args });
    items.push({ field: item.field, expr: { ...arg, args: [ref(stored.field)] } });
    return stored;
  });
  return items.length > 0 ? extend({ ...node, aggregates }, items) : node;
}

/**
 * MySQL cannot walk an index where nulls or zero dates go to its other end. The first n rows are among the first n
 * that have a value and the first n that have none, and each of those is a range of the index.
 */
export function indexOrder(context: Context): Visitor {
  return bottomUp({
    relation(node) {
      if (node.op === 'aggregate' && node.keys.length === 0) return largestStored(node);
      return node.op === 'slice' ? splitByNull(node, context) : node;
    },
  });
}
