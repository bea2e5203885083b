import { aggregateCall, at, call, extend, integer, ref } from '../../algebra/build.js';
import { outerFields, reads } from '../../algebra/fields.js';
import type { Aggregate, AggregateCall, Expr, Field, Item, Relation, SetOperation } from '../../algebra/tree.js';
import { bottomUp, contains, rewriteOver, type Visitor } from '../../algebra/walk.js';
import type { Context } from '../context.js';
import { isKnown } from '../equalities.js';
import { define, fieldFor, isMovable, storageOf } from '../storage.js';
import { showsScale } from './push-filters.js';

const splits = ({ fn, distinct, kind, args }: AggregateCall): boolean =>
  ((fn === 'min' || fn === 'max') && !storageOf(at(args, 0)).castTo) ||
  (!distinct && (fn === 'count' || (fn === 'sum' && kind !== 'float')));

const isUntyped = (expr: Expr): boolean => expr.op === 'literal' && expr.untyped === true;

/** Where nearly every row is a group of its own, grouping twice only costs more. Types are all that tells. */
function hasFewValues(expr: Expr): boolean {
  const { length = 99, labels, type = '' } = storageOf(expr);
  const coarse = expr.op === 'call' && (expr.fn === 'part' || (expr.fn === 'startOf' && expr.option !== 'hour'));
  return (
    expr.kind === 'bool' || expr.op === 'literal' || length <= 5 || !!labels || /^(tinyint|year)/.test(type) || coarse
  );
}

function perBranch(node: Aggregate, union: SetOperation): Relation {
  const items: readonly Item[] = [...node.keys, ...node.aggregates];
  const branches = union.branches.map(({ relation, outputs }) => {
    const over = <E extends Expr>({ field, expr }: Item<E>): Item<E> =>
      define(field.name, rewriteOver(expr, union.fields, outputs) as E);
    const [keys, aggregates] = [node.keys.map(over), node.aggregates.map(over)];
    const partial: Relation = { op: 'aggregate', input: relation, keys, aggregates };
    return { relation: partial, outputs: [...keys, ...aggregates].map((item) => ref(item.field)) };
  });
  const fields = items.map(({ field }, i) =>
    fieldFor(
      field.name,
      branches.map((branch) => at(branch.outputs, i)),
    ),
  );
  const keys = node.keys.map(({ field }, i) => ({ field, expr: ref(at(fields, i)) }));
  const counts: Item[] = [];
  const aggregates = node.aggregates.map(({ field, expr }, i) => {
    const total = aggregateCall(expr.fn === 'count' ? 'sum' : expr.fn, expr.kind, [ref(at(fields, keys.length + i))]);
    if (expr.fn !== 'count') return { field, expr: total };
    // The sum is never null, but only a count is known not to be, which spares MySQL a second sort key.
    const sum = define(field.name, total);
    counts.push({ field, expr: call('coalesce', 'int', [ref(sum.field), integer(0)]) });
    return sum;
  });
  return extend({ ...node, input: { ...union, branches, fields }, keys, aggregates }, counts);
}

/**
 * Takes counts, exact sums, minima and maxima in each branch of a UNION ALL, and then combines them, so that the
 * union holds a few rows and not all. A sum of floats depends on its order, and a distinct count cannot be added up.
 */
export function splitAggregates(context: Context): Visitor {
  return bottomUp({
    relation(node) {
      if (node.op !== 'aggregate' || node.input.op !== 'set' || node.input.type !== 'unionAll') return node;
      const union = node.input;
      const exprs = [...node.keys, ...node.aggregates].map((item) => item.expr);
      // A null that takes its type from the other branches would lose it inside MAX().
      const isTyped = (field: Field): boolean =>
        union.branches.every(({ outputs }) => !contains(rewriteOver(ref(field), union.fields, outputs), isUntyped));
      const plain = (expr: Expr): boolean =>
        isMovable(expr) &&
        !showsScale(expr) &&
        [...reads(expr)].every((field) => isKnown(ref(field)) && isTyped(field));
      const fewGroups = node.keys.every(({ expr }) =>
        union.branches.every(({ outputs }) => hasFewValues(rewriteOver(expr, union.fields, outputs))),
      );
      if (
        outerFields(node).size > 0 ||
        !fewGroups ||
        !exprs.every(plain) ||
        !node.aggregates.every(({ expr }) => splits(expr))
      )
        return node;
      context.fired('aggregate in each branch');
      return perBranch(node, union);
    },
  });
}
