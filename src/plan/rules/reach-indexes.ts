import { allOf, at, conjuncts, constant, filter, inList, isCall, isSubquery } from '../../algebra/build.js';
import { fieldSet, isLateral, outerFields, reads, readsOnly } from '../../algebra/fields.js';
import type { Expr, Field, Filter, Join, Relation } from '../../algebra/tree.js';
import { bottomUp, copier, hasNode, mapOperands, mapOwnExprs, partsOf, type Visitor } from '../../algebra/walk.js';
import type { Context } from '../context.js';
import { type Pair, pairsOf } from '../equalities.js';
import { isIndexed, isSelective } from '../estimates.js';
import { isRepeatable } from '../keys.js';
import { neverNull } from '../nulls.js';
import { isMovable } from '../storage.js';
import { isBlocking, pushFilters } from './push-filters.js';

/** `value IN (the values that `source` has for `expr`)`. Rows given in the program become a plain list. */
function among(value: Expr, source: Relation, expr: Expr): Expr {
  let bare = expr;
  while (isCall(bare, 'collate', 'asPadded')) bare = at(bare.args, 0);
  if (source.op === 'values' && bare.op === 'field') {
    const position = source.fields.indexOf(bare.field);
    const cells = new Set(source.rows.map((row) => row[position] ?? null));
    return inList(
      value,
      [...cells].filter((cell) => cell !== null).map((cell) => constant(expr.kind, cell)),
    );
  }
  return copier().expr({ op: 'inQuery', kind: 'bool', args: [value], query: { relation: source, outputs: [expr] } });
}

/** Numbers that `split` or `series` counts out. They cost less than reading the few rows again. */
const isDigits = (node: Relation): boolean => node.op === 'values' && node.readLast === true && !node.copies;

/** The smallest part of a relation that has these fields and all the values that the whole has for them. */
function narrowest(node: Relation, fields: ReadonlySet<Field>): Relation[] {
  const has = (part: Relation): boolean => [...fields].every((field) => fieldSet(part).has(field));
  const passes = ['filter', 'extend', 'window', 'join', 'slice', 'fence'].includes(node.op);
  const part = passes ? partsOf(node).inputs.find(has) : undefined;
  return [...(part ? narrowest(part, fields) : []), node];
}

/**
 * Where a few rows meet a union, a group or a window by equality, tells that side which values are wanted, so that
 * each of its tables is reached by index. The added condition follows from the equality, so it drops only rows that
 * could match nothing. It reads the few rows a second time, so they must be the same each time.
 */
export function reachIndexes(context: Context): Visitor {
  /** `many`, less rows that match none of `few`. Each pair has `own` on the side of `many`. */
  function reduce(many: Relation, few: Relation, pairs: readonly Pair[]): Relation {
    if (pairs.length === 0 || !hasNode(many, isBlocking)) return many;
    const fields = fieldSet(few);
    const usable = pairs.filter(
      ({ own, other }) => isMovable(own) && isMovable(other) && reads(other).size > 0 && readsOnly(other, fields),
    );
    const pair = usable.find(({ own }) => isIndexed(own, context)) ?? (hasNode(many, isDigits) ? undefined : usable[0]);
    if (!pair) return many;
    const target = at(narrowest(many, reads(pair.own)), 0);
    const source = narrowest(few, reads(pair.other)).find(
      (part) => outerFields(part).size === 0 && isSelective(part, many, context) && isRepeatable(part, context),
    );
    if (!source || (target.op === 'table' && !hasNode(many, (part) => part.op === 'window'))) return many;
    const condition = among(pair.own, source, pair.other);
    const reduced = pushFilters({ ...context, fired() {} }).relation(filter(many, condition));
    if (
      reduced.op === 'filter' &&
      conjuncts(reduced.predicate).some((kept) => kept.args[0] === pair.own && kept.op === condition.op)
    )
      return many;
    context.fired('index lookups for a few rows');
    return reduced;
  }

  /** Reduces each part of a correlated relation that is matched with the rows of `outer`. */
  function reduceCorrelated(inner: Relation, outer: Relation): Relation {
    return bottomUp({
      relation: (node) =>
        node.op === 'filter'
          ? { ...node, input: reduce(node.input, outer, pairsOf(node.predicate, fieldSet(node.input))) }
          : node,
    }).relation(inner);
  }

  function inSubqueries(expr: Expr, outer: Relation): Expr {
    if (!isSubquery(expr)) return mapOperands(expr, (operand) => inSubqueries(operand, outer));
    if (outerFields(expr.query.relation).size === 0) return expr;
    return { ...expr, query: { ...expr.query, relation: reduceCorrelated(expr.query.relation, outer) } };
  }

  function acrossJoin(node: Join): Join {
    if (node.type === 'full') return node;
    const left = isLateral(node.left, node.right) ? undefined : node.left;
    const own = left ? node.right : reduceCorrelated(node.right, node.left);
    const right = reduce(own, node.left, pairsOf(node.on, fieldSet(own)));
    if (!left || right !== node.right || node.type === 'left') return { ...node, right };
    return { ...node, left: reduce(left, right, pairsOf(node.on, fieldSet(left))) };
  }

  function acrossFilter(node: Filter): Relation {
    const conditions = conjuncts(node.predicate);
    const plain = conditions.filter(isMovable);
    let { input } = node;
    if (input.op === 'join' && input.type === 'inner' && !isLateral(input.left, input.right)) {
      const { left, right } = acrossJoin({ ...input, on: allOf(plain) });
      input = { ...input, left, right };
    }
    const outer = filter(input, ...plain);
    const changed = conditions.map((condition): Expr => {
      const test = isCall(condition, 'not') ? at(condition.args, 0) : condition;
      if (test.op === 'exists' && test === condition && test.query.relation.op === 'filter') {
        const inner = test.query.relation;
        const own = conjuncts(inner.predicate).filter((part) => readsOnly(part, fieldSet(inner.input)));
        input = reduce(input, filter(inner.input, ...own), pairsOf(inner.predicate, fieldSet(input)));
      }
      if (test.op !== 'inQuery' || outerFields(test.query.relation).size > 0) return inSubqueries(condition, outer);
      const [value, candidate] = [at(test.args, 0), at(test.query.outputs, 0)];
      // Under NOT, a null on either side decides the answer though it equals nothing.
      const safe = test === condition || (neverNull(input, value) && neverNull(test.query.relation, candidate));
      if (!safe || value.kind !== candidate.kind || !readsOnly(candidate, fieldSet(test.query.relation)))
        return condition;
      const relation = reduce(test.query.relation, outer, [{ own: candidate, other: value }]);
      const narrowed = { ...test, query: { ...test.query, relation } };
      return test === condition ? narrowed : { ...condition, args: [narrowed] };
    });
    return filter(input, ...changed);
  }

  return bottomUp({
    relation(node) {
      if (node.op === 'join') return acrossJoin(node);
      if (node.op === 'filter') return acrossFilter(node);
      return node.op === 'extend' ? mapOwnExprs(node, (expr) => inSubqueries(expr, node.input)) : node;
    },
  });
}
