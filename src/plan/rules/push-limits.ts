import { ref } from '../../algebra/build.js';
import { fieldSet, isLateral, outerFields, reads, readsOnly } from '../../algebra/fields.js';
import type { Query, Relation, SetOperation, Slice } from '../../algebra/tree.js';
import { hasNode, mapExpr, mapOrder, mapRelation, rewriteOver, type Visitor } from '../../algebra/walk.js';
import type { Context } from '../context.js';
import { isKnown, respectsEquality } from '../equalities.js';
import { estimateRows } from '../estimates.js';
import { mostDuplicates } from '../keys.js';
import { define, isMovable, nameOf } from '../storage.js';
import { isBlocking, showsScale } from './push-filters.js';

const fewDuplicates = 20;

const isUnion = (node: Relation): node is SetOperation =>
  node.op === 'set' && (node.type === 'union' || node.type === 'unionAll');

function distinctRows({ relation, outputs }: Query): Query {
  const keys = outputs.map((expr) => define(nameOf(expr), expr));
  return {
    relation: { op: 'aggregate', input: relation, keys, aggregates: [] },
    outputs: keys.map((key) => ref(key.field)),
  };
}

/**
 * The first n rows of a union are among the first n of each branch, if the branch sorts as the union does and, under
 * UNION, counts its duplicates once. The first n of a left join come from the first n of its left side. And columns that
 * the order does not read are computed only for the rows that stay.
 */
export function pushLimits(context: Context): Visitor {
  const visitor: Visitor = {
    relation: (node) => (node.op === 'slice' ? push(node) : mapRelation(node, visitor)),
    expr: (expr) => mapExpr(expr, visitor),
  };

  function push(node: Slice): Relation {
    const { input, order } = node;
    const sortsBy = (side: Relation): boolean =>
      order.every(({ expr }) => readsOnly(expr, fieldSet(side)) && isMovable(expr));
    if (node.limit === undefined || outerFields(node).size > 0) return mapRelation(node, visitor);
    if (input.op === 'extend' && sortsBy(input.input) && hasNode(input.input, isBlocking)) {
      const key = node.key.every((expr) => readsOnly(expr, fieldSet(input.input))) ? node.key : [];
      return mapRelation({ ...input, input: { ...node, key, input: input.input } }, visitor);
    }
    const wanted = node.limit + node.offset;
    const first: Slice = { ...node, limit: wanted, offset: 0, key: [], label: undefined };
    const few = (side: Relation): boolean => wanted <= Math.max(1000, estimateRows(side, context) / 25);
    if (
      input.op === 'join' &&
      input.type === 'left' &&
      hasNode(input, isBlocking) &&
      sortsBy(input.left) &&
      few(input.left)
    ) {
      if (isLateral(input.left, input.right)) return mapRelation(node, visitor);
      context.fired('limit before left join');
      return { ...node, input: mapRelation({ ...input, left: { ...first, input: input.left } }, visitor) };
    }
    if (!isUnion(input) || !sortsBy(input) || !few(input) || !sortsAlike(input, node))
      return mapRelation(node, visitor);
    context.fired('limit into branches');
    const branches = input.branches.map((given) => {
      // MariaDB reads a whole branch for DISTINCT with a limit, so a few duplicates are made up for with a higher limit.
      const duplicates = input.type === 'unionAll' ? 1 : mostDuplicates(given, context);
      const { relation, outputs } = duplicates <= fewDuplicates ? given : distinctRows(given);
      const limit = wanted * (duplicates <= fewDuplicates ? duplicates : 1);
      const varying = order.filter(({ expr }) => reads(rewriteOver(expr, input.fields, given.outputs)).size > 0);
      const terms = mapOrder(varying, (expr) => rewriteOver(expr, input.fields, outputs));
      return { relation: push({ ...first, input: relation, order: terms, limit }), outputs };
    });
    return { ...node, input: { ...input, branches } };
  }

  function sortsAlike(union: SetOperation, { order }: Slice): boolean {
    const fields = new Set(union.fields);
    if (union.type === 'union' && !union.fields.every((field) => isKnown(ref(field)))) return false;
    return order.every(({ expr }) => {
      const known = [...reads(expr)].every((field) => isKnown(ref(field))) && !showsScale(expr);
      return (
        known && (expr.op === 'field' || respectsEquality(expr, fields, context.features) || union.type === 'unionAll')
      );
    });
  }

  return visitor;
}
