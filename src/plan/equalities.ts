import { at, conjuncts, isCall, isComparison } from '../algebra/build.js';
import type { Features } from '../algebra/features.js';
import { type Fields, reads, readsAny, readsOnly } from '../algebra/fields.js';
import type { Expr, Relation } from '../algebra/tree.js';
import { operandsOf } from '../algebra/walk.js';
import { EXACT, storageOf } from './storage.js';

export interface Pair {
  /** The side that reads the given fields, and no others. */
  readonly own: Expr;
  /** The side that reads none of them. */
  readonly other: Expr;
}

/** The sides of an equality by which equal values are the same ones that grouping by `own` would put together. */
export function pairOf(condition: Expr, fields: Fields): Pair | undefined {
  if (!isCall(condition, 'eq')) return undefined;
  const [a, b] = condition.args as [Expr, Expr];
  const whole = (expr: Expr): boolean => expr.kind === 'int' || expr.kind === 'bigint';
  if (a.kind !== b.kind && !(whole(a) && whole(b))) return undefined;
  const fits = (own: Expr, other: Expr): boolean =>
    reads(own).size > 0 && readsOnly(own, fields) && !readsAny(other, fields);
  if (fits(a, b)) return { own: a, other: b };
  return fits(b, a) ? { own: b, other: a } : undefined;
}

export const pairsOf = (predicate: Expr, fields: Fields): Pair[] =>
  conjuncts(predicate).flatMap((condition) => pairOf(condition, fields) ?? []);

/** Whether the rules of comparison are known. Without a catalog, those of text are not. */
export const isKnown = (expr: Expr): boolean =>
  !storageOf(expr).unknown || !['text', 'json', 'float'].includes(expr.kind);

/** Whether two values that the server takes as equal can differ, as `a` and `A ` do, or 1.0 and 1.00. */
export function hasLookalikes(expr: Expr, features: Features): boolean {
  if (expr.kind !== 'text' && expr.kind !== 'json') return expr.kind === 'decimal' || expr.kind === 'float';
  const { collation, unknown } = storageOf(expr);
  return (
    collation !== EXACT &&
    (features.collations === 'charsets' || unknown === true || !/^(C|POSIX|)$/.test(collation ?? ''))
  );
}

/** `LIKE 'abc%'` agrees with equality, in the collations that weigh one character at a time. */
function isPrefixMatch(expr: Expr): boolean {
  const pattern = isCall(expr, 'like') ? expr.args[1] : undefined;
  const plain = pattern?.op === 'literal' && /^[^%_]*[^%_ !\\]%$/.test(pattern.value ?? '');
  return plain && /_(bin|general_ci|swedish_ci)$/.test(storageOf(at(expr.args, 0)).collation ?? '');
}

/** Whether a condition gives the same answer for all values of `fields` that are equal to each other. */
export function respectsEquality(expr: Expr, fields: Fields, features: Features): boolean {
  if (expr.op === 'field') return !fields.has(expr.field) || !hasLookalikes(expr, features);
  const compares =
    isComparison(expr) ||
    isCall(expr, 'isNull', 'same') ||
    expr.op === 'inList' ||
    expr.op === 'inQuery' ||
    isPrefixMatch(expr);
  return operandsOf(expr).every(
    (operand) => (compares && operand.op === 'field') || respectsEquality(operand, fields, features),
  );
}

/** Conditions that hold for every row of a relation. */
export function knownConditions(node: Relation): Expr[] {
  switch (node.op) {
    case 'filter':
      return [...conjuncts(node.predicate), ...knownConditions(node.input)];
    case 'extend':
    case 'window':
    case 'slice':
    case 'fence':
      return knownConditions(node.input);
    case 'join':
      if (node.type !== 'inner') return node.type === 'left' ? knownConditions(node.left) : [];
      return [...conjuncts(node.on), ...knownConditions(node.left), ...knownConditions(node.right)];
    default:
      return [];
  }
}
