import { allOf, anyOf, at, FALSE, isCall, isFalse, isTrue, TRUE } from '../algebra/build.js';
import type { Expr, Literal } from '../algebra/tree.js';
import { mapOperands } from '../algebra/walk.js';
import { storageOf } from './storage.js';

function literalIn(expr: Expr): Literal | undefined {
  if (isCall(expr, 'collate', 'exact')) return literalIn(at(expr.args, 0));
  return expr.op === 'literal' ? expr : undefined;
}

/** Whether two constants are unequal on every server. Text must differ in a way that no usual collation overlooks. */
export function differ(a: Expr, b: Expr): boolean {
  const [x, y] = [literalIn(a)?.value, literalIn(b)?.value];
  if (typeof x !== 'string' || typeof y !== 'string' || a.kind !== b.kind) return false;
  if (a.kind !== 'text') return ['int', 'bigint', 'bool', 'date'].includes(a.kind) && x !== y;
  const usual = [a, b].every((expr) =>
    /^(exact|C|)$|_(bin|general_ci|unicode_ci|swedish_ci|0900_ai_ci)$/.test(storageOf(expr).collation ?? ''),
  );
  const core = (text: string): string => text.toLowerCase().replace(/[^a-z0-9]/g, '');
  return usual && /^[\w .:/-]*$/.test(x + y) && core(x) !== core(y);
}

function equality(a: Expr, b: Expr): Expr | undefined {
  const [x, y] = [literalIn(a), literalIn(b)];
  if (x && y && x.value !== null && x.value === y.value && x.kind === y.kind) return TRUE;
  return differ(a, b) ? FALSE : undefined;
}

const opposite = (truth: Expr | undefined): Expr | undefined =>
  truth && (isTrue(truth) ? FALSE : isFalse(truth) ? TRUE : undefined);

/** Works out the parts of a condition that read no column, such as a comparison of a branch's tag. */
export function fold(given: Expr): Expr {
  const expr = mapOperands(given, fold);
  const [first, second] = expr.args;
  if (!first) return expr;
  if (expr.op === 'inList' && literalIn(first)) {
    const answers = expr.list.map((value) => equality(first, value));
    return answers.includes(TRUE) ? TRUE : answers.includes(undefined) ? expr : FALSE;
  }
  if (expr.op !== 'call') return expr;
  switch (expr.fn) {
    case 'eq':
      return (second && equality(first, second)) ?? expr;
    case 'ne':
      return opposite(second && equality(first, second)) ?? expr;
    case 'not':
      return opposite(first) ?? expr;
    case 'isNull':
      return literalIn(first) ? (literalIn(first)?.value === null ? TRUE : FALSE) : expr;
    case 'and':
      return expr.args.some(isFalse) ? FALSE : expr === given ? expr : allOf(expr.args);
    case 'or':
      return expr.args.some(isTrue) ? TRUE : expr === given ? expr : anyOf(expr.args);
    default:
      return expr;
  }
}
