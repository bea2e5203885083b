import { allOf, at, conjuncts, filter, isSubquery, ref } from '../../algebra/build.js';
import { fieldSet, outerFields, reads, readsOnly, sameExpr } from '../../algebra/fields.js';
import type { Aggregate, Expr, Field, Join, Relation, SetOperation, Window } from '../../algebra/tree.js';
import { contains, hasNode, mapExpr, mapRelation, rewriteOver, type Visitor } from '../../algebra/walk.js';
import { asStored } from '../bind/stored-comparisons.js';
import { fold } from '../constants.js';
import type { Context } from '../context.js';
import { isKnown, knownConditions, pairsOf, respectsEquality } from '../equalities.js';
import { isSelective } from '../estimates.js';
import { isRepeatable } from '../keys.js';
import { isNullWith } from '../nulls.js';
import { isMovable, storageOf } from '../storage.js';

/** A server computes these whole before it looks at what is above them. */
export const isBlocking = (node: Relation): boolean =>
  node.op === 'set' || node.op === 'aggregate' || node.op === 'window';

function without(conditions: readonly Expr[], moved: readonly Expr[]): Expr[] {
  const gone = new Set(moved);
  return conditions.filter((condition) => !gone.has(condition));
}

/**
 * Moves each condition as near to its tables as it can go.
 *
 * A condition that may fail, or that holds raw SQL, stays where it was written. One that reads an outer row stays
 * above unions and groups, since MySQL would refuse it inside them. None passes a limit. Each function below says
 * what else its step needs.
 */
export function pushFilters(context: Context): Visitor {
  const visitor: Visitor = { relation: (node) => push(node, []), expr: (expr) => mapExpr(expr, visitor) };

  function push(node: Relation, conditions: readonly Expr[]): Relation {
    if (node.op === 'filter') {
      const lists = [conditions];
      let input: Relation = node;
      for (; input.op === 'filter'; input = input.input) lists.push(conjuncts(visitor.expr(input.predicate)));
      return push(input, lists.reverse().flat());
    }
    if (conditions.length === 0 && node.op !== 'join') return mapRelation(node, visitor);
    switch (node.op) {
      case 'join':
        return intoJoin(node, conditions);
      case 'set':
        return intoBranches(node, conditions);
      case 'aggregate':
        return throughGroups(node, conditions);
      case 'window':
        return beneath(node, conditions, (condition) => readsPartition(node, condition), 'filter under window');
      case 'extend':
      case 'fence':
        return beneath(node, conditions, () => true);
      default:
        return filter(mapRelation(node, visitor), ...conditions);
    }
  }

  /** `x IN (a few rows)` moves like a list of values. In each branch of a union, a long one is slower than outside. */
  function canMove(condition: Expr, node: Relation): boolean {
    if (condition.op !== 'inQuery') return isMovable(condition);
    const { relation, outputs } = condition.query;
    const closed = outerFields(relation).size === 0 && outputs.every((output) => readsOnly(output, fieldSet(relation)));
    const plain = closed && [...condition.args, ...outputs].every(isMovable);
    return (
      plain && hasNode(node, isBlocking) && isSelective(relation, node, context) && isRepeatable(relation, context)
    );
  }

  function split(conditions: readonly Expr[], node: Relation, may: (condition: Expr) => boolean): [Expr[], Expr[]] {
    const fields = conditions.length > 0 ? fieldSet(node) : new Set<Field>();
    const moved = conditions.filter(
      (condition) => readsOnly(condition, fields) && canMove(condition, node) && may(condition),
    );
    return [moved, without(conditions, moved)];
  }

  function beneath(
    node: Relation & { input: Relation },
    conditions: readonly Expr[],
    may: (condition: Expr) => boolean,
    rule?: string,
  ): Relation {
    const [moved, kept] = split(conditions, node.input, may);
    if (rule && moved.length > 0) context.fired(rule);
    const inputs: Visitor = { ...visitor, relation: (input) => push(input, moved) };
    return filter(mapRelation(node, inputs), ...kept);
  }

  /** It keeps or drops whole partitions, if it reads only what every window is partitioned by. */
  function readsPartition(node: Window, condition: Expr): boolean {
    const read = reads(condition);
    const everywhere = (field: Field): boolean =>
      node.items.every(({ expr }) => expr.partition.some((part) => sameExpr(part, ref(field))));
    return [...read].every(everywhere) && respectsEquality(condition, read, context.features);
  }

  /** It keeps or drops whole groups, if it reads only their keys. With no keys there is a row even for no input. */
  function throughGroups(node: Aggregate, conditions: readonly Expr[]): Relation {
    const keys = node.keys.map((item) => item.field);
    const over = (condition: Expr): Expr =>
      asStored(
        rewriteOver(
          condition,
          keys,
          node.keys.map((item) => item.expr),
        ),
      );
    const [moved, kept] = split(conditions, node, (condition) => {
      const grouped = new Set(keys);
      return keys.length > 0 && readsOnly(condition, grouped) && respectsEquality(condition, grouped, context.features);
    });
    if (moved.length > 0) context.fired('filter before grouping');
    return filter(mapRelation(node, { ...visitor, relation: (input) => push(input, moved.map(over)) }), ...kept);
  }

  /**
   * Inside a branch a column must compare as it does outside. Binding has written any conversion into the branches,
   * where it knew the columns. Where duplicates are dropped, the condition must not tell equal values apart.
   */
  function intoBranches(node: SetOperation, conditions: readonly Expr[]): Relation {
    const fields = new Set(node.fields);
    const within = (condition: Expr, outputs: readonly Expr[]): Expr =>
      fold(asStored(rewriteOver(condition, node.fields, outputs)));
    const moved = conditions.filter((condition) => {
      if (!readsOnly(condition, fields) || ![...reads(condition)].every((field) => isKnown(ref(field)))) return false;
      if (node.type !== 'unionAll' && !respectsEquality(condition, fields, context.features)) return false;
      if (showsScale(condition)) return false;
      // A condition on labels may fail out here, and be one on plain codes in each branch.
      const onCodes = (): boolean =>
        !contains(condition, isSubquery) && node.branches.every(({ outputs }) => isMovable(within(condition, outputs)));
      return canMove(condition, node) || onCodes();
    });
    if (moved.length > 0) context.fired('filter into branches');
    const branches = node.branches.map(({ relation, outputs }) => ({
      outputs,
      relation: push(
        relation,
        moved.flatMap((condition) => conjuncts(within(condition, outputs))),
      ),
    }));
    return filter({ ...node, branches }, ...without(conditions, moved));
  }

  /** A row that an outer join fills with nulls must not come back because its match was filtered out early. */
  function intoJoin(node: Join, conditions: readonly Expr[]): Relation {
    if (node.type === 'full') return filter(mapRelation(node, visitor), ...conditions);
    const own = conjuncts(visitor.expr(node.on));
    const rejectsNulls = (): boolean =>
      conditions.some((condition) => isMovable(condition) && isNullWith(condition, fieldSet(node.right)));
    const type = node.type === 'inner' || rejectsNulls() ? 'inner' : 'left';
    const reading = (condition: Expr): boolean => reads(condition).size > 0;
    const [toLeft, notLeft] = split(conditions, node.left, reading);
    const [fromWhere, above] = type === 'inner' ? split(notLeft, node.right, reading) : [[], notLeft];
    const [fromOn, on] = split(own, node.right, reading);
    const toRight = [...fromOn, ...fromWhere];
    const links = allOf(type === 'inner' ? [...on, ...above] : on);
    const forRight = carried(links, node.left, toLeft, node.right, toRight);
    const forLeft = type === 'inner' ? carried(links, node.right, toRight, node.left, toLeft) : [];
    const [left, right] = [push(node.left, [...toLeft, ...forLeft]), push(node.right, [...toRight, ...forRight])];
    return filter({ ...node, type, left, right, on: allOf(on) }, ...above);
  }

  /** Where `a = b` joins two sides, what holds for `a` holds for `b`. Servers see that only between plain tables. */
  function carried(links: Expr, from: Relation, pending: readonly Expr[], to: Relation, has: readonly Expr[]): Expr[] {
    if (!hasNode(to, isBlocking)) return [];
    const facts = [...pending, ...knownConditions(from)].filter((fact) => isMovable(fact) && reads(fact).size === 1);
    const present = [...has, ...knownConditions(to)];
    const targets = fieldSet(to);
    const found = pairsOf(links, fieldSet(from)).flatMap(({ own, other }) => {
      if (own.op !== 'field' || other.op !== 'field' || !targets.has(other.field) || !storedAlike(own, other))
        return [];
      const fields = new Set([own.field]);
      const about = facts.filter((fact) => readsOnly(fact, fields) && respectsEquality(fact, fields, context.features));
      return about
        .map((fact) => rewriteOver(fact, [own.field], [other]))
        .filter((fact) => !present.some((known) => sameExpr(known, fact)));
    });
    if (found.length > 0) context.fired('filter across join keys');
    return found;
  }

  return visitor;
}

function storedAlike(a: Expr, b: Expr): boolean {
  const [x, y] = [storageOf(a), storageOf(b)];
  return (
    a.kind === b.kind &&
    isKnown(a) &&
    isKnown(b) &&
    x.collation === y.collation &&
    !x.padded === !y.padded &&
    !x.single === !y.single
  );
}

/** MySQL pads a union's decimals and times to its widest branch, which their text shows. */
export const showsScale = (condition: Expr): boolean =>
  contains(
    condition,
    (part) =>
      part.op === 'call' &&
      part.fn === 'cast' &&
      part.kind === 'text' &&
      ['decimal', 'time', 'float'].includes(at(part.args, 0).kind),
  );
