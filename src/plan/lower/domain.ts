import { allOf, allSame, at, call, join, ref } from '../../algebra/build.js';
import { type Fields, outerFields, overlaps } from '../../algebra/fields.js';
import type { Expr, Field, Query, Recursive, Relation } from '../../algebra/tree.js';
import { bottomUp, copier, mapRelation, substitution } from '../../algebra/walk.js';
import { ReadviewError } from '../../values/errors.js';
import type { Context } from '../context.js';
import { hasLookalikes } from '../equalities.js';
import { define, fieldFor, nameOf } from '../storage.js';
import { sliceEach, type Unnested, withEmptyGroups } from './hoist.js';
import { fullJoinAsUnion } from './sets-and-joins.js';

/** A relation computed for every outer value at once, and where each of its rows has that value. */
interface Bound {
  readonly relation: Relation;
  readonly bound: readonly Expr[];
}

/**
 * Computes a correlated relation once for all the distinct values that `host` has for the outer fields. It works
 * for every shape, at the price of reading `host` again, whose rows must be the same each time.
 */
export function overDomain(root: Relation, outer: Fields, host: Relation, context: Context): Unnested {
  const fields = [...outerFields(root)].filter((field) => outer.has(field));
  const values: Expr[] = fields.map(ref);
  // `a` and `A` may be one value to the server and still give different rows.
  values.push(
    ...values
      .filter((value) => value.kind === 'text' && hasLookalikes(value, context.features))
      .map((value) => call('exact', 'text', [value])),
  );
  const correlated = (node: Relation): boolean => overlaps(outerFields(node), outer);
  const over = (bound: readonly Expr[]) => substitution((field) => bound[fields.indexOf(field)]).expr;
  const columnsFor = (bound: readonly Expr[]): Field[] => bound.map((expr) => fieldFor(nameOf(expr), [expr]));
  const keysFor = (bound: readonly Expr[]) => bound.map((expr) => define(nameOf(expr), expr));

  function domain(): Bound {
    const copy = copier();
    const input = copy.relation(host);
    const keys = keysFor(values.map(copy.expr));
    return {
      relation: { op: 'aggregate', label: 'wanted', input, keys, aggregates: [] },
      bound: keys.map((key) => ref(key.field)),
    };
  }

  function pushQuery({ relation, outputs }: Query): Query {
    const inner = push(relation);
    return { relation: inner.relation, outputs: [...inner.bound, ...outputs.map(over(inner.bound))] };
  }

  /** The anchor starts with the outer values, and the step hands them on. */
  function pushRecursion(node: Recursive): Bound {
    const anchor = pushQuery(node.anchor);
    const [carried, added] = [
      columnsFor(anchor.outputs.slice(0, values.length)),
      columnsFor(anchor.outputs.slice(0, values.length)),
    ];
    const widened = bottomUp({
      relation: (part) =>
        part.op === 'self' && part.link === node.link ? { ...part, fields: [...carried, ...part.fields] } : part,
    }).relation(node.step.relation);
    const inside = substitution((field) => carried.map(ref)[fields.indexOf(field)]);
    const step = {
      relation: inside.relation(widened),
      outputs: [...carried.map(ref), ...node.step.outputs.map(inside.expr)],
    };
    return { relation: { ...node, anchor, step, fields: [...added, ...node.fields] }, bound: added.map(ref) };
  }

  function push(node: Relation): Bound {
    if (!correlated(node)) {
      const { relation, bound } = domain();
      return { relation: join('inner', relation, node), bound };
    }
    switch (node.op) {
      case 'join': {
        if (node.type === 'full') return push(fullJoinAsUnion(node, context));
        const left =
          node.type === 'left' || correlated(node.left) || !correlated(node.right) ? push(node.left) : undefined;
        const right = correlated(node.right) ? push(node.right) : undefined;
        const { bound } = (left ?? right) as Bound;
        const on = allOf([over(bound)(node.on), ...(left && right ? [allSame(left.bound, right.bound)] : [])]);
        return {
          relation: { ...node, left: left?.relation ?? node.left, right: right?.relation ?? node.right, on },
          bound,
        };
      }
      case 'set': {
        const branches = node.branches.map(pushQuery);
        const added = columnsFor(at(branches, 0).outputs.slice(0, values.length));
        return { relation: { ...node, branches, fields: [...added, ...node.fields] }, bound: added.map(ref) };
      }
      case 'recursive':
        return pushRecursion(node);
      case 'table':
      case 'values':
      case 'self':
      case 'raw':
        throw new ReadviewError(
          'UNSUPPORTED_FEATURE',
          'On this server, the text of fromSql() cannot read an outer row.',
          {
            fix: 'Select the column in the text, and compare it in a where() after fromSql().',
          },
        );
    }
    const { relation: input, bound } = push(node.input);
    const changed = mapRelation(node, { relation: () => input, expr: over(bound) });
    if (changed.op === 'slice') return { relation: sliceEach(changed, input, bound), bound };
    if (changed.op === 'window') {
      const items = changed.items.map(({ field, expr }) => ({
        field,
        expr: { ...expr, partition: [...bound, ...expr.partition] },
      }));
      return { relation: { ...changed, items }, bound };
    }
    if (changed.op !== 'aggregate') return { relation: changed, bound };
    const keys = keysFor(bound);
    const grouped = { ...changed, keys: [...keys, ...changed.keys] };
    const found = keys.map((key) => ref(key.field));
    if (changed.keys.length > 0) return { relation: grouped, bound: found };
    const all = domain();
    return {
      relation: withEmptyGroups(grouped, (groups) => join('left', all.relation, groups, allSame(all.bound, found))),
      bound: all.bound,
    };
  }

  const { relation, bound } = push(root);
  return { relation, conditions: [allSame(bound, values)] };
}
