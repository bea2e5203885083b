// To JavaScript a column is an object, and so always true: `a.gt(1) && b.eq(2)` is just `b.eq(2)`. The compiler allows
// that and no hook runs for it, so in code that the command did not compile it shows only in the callback's own text.

import { ReadviewError } from '../values/errors.js';
import { type Found, parse, testsIn } from './callback-text.js';
import { watchConditions } from './terms.js';

const fixes: Readonly<Record<string, string>> = {
  '&&': 'Write and(a, b).',
  '||': 'Write or(a, b), or coalesce(a, b) for a value in the place of null.',
  '??': 'Write coalesce(a, b).',
  '!': 'Write not(a), or a.isNull().',
  '===': 'Write a.eq(b), or a.isNull().',
  '!==': 'Write a.ne(b), or a.isNotNull().',
  '==': 'Write a.eq(b), or a.isNull().',
  '!=': 'Write a.ne(b), or a.isNotNull().',
  '&&=': 'Write a = and(a, b).',
  '||=': 'Write a = or(a, b).',
  'some()': 'Write or(...list.map(…)), or a.in(list).',
  'every()': 'Write and(...list.map(…)).',
};

export const operatorFix = (operator: string): string => fixes[operator] ?? 'Write when(condition, a).otherwise(b).';

const compiled = new Map<string, string>();

/** Notes the code of a file whose operators check their own values, so that no guess is made from its text. */
export const checkedAtRunTime = (file: string, code: string): void => void compiled.set(file, code);

const verdicts = new Map<string, Found | undefined>();

function verdictOn(text: string): Found | undefined {
  if ([...compiled.values()].some((code) => code.includes(text))) return undefined;
  const callback = parse(text);
  const found = callback ? [...testsIn(callback)] : [];
  // `if (filter(row)) all.push(filter(row))` uses what it has asked for.
  const isUsed = ({ operand }: Found): boolean => text.split(text.slice(operand.start, operand.end)).length > 2;
  return found.find(({ sure }) => sure) ?? found.find((one) => !isUsed(one));
}

/** Refuses a callback that applies one of JavaScript's tests to a column of its row. Gives the function to call. */
export function withoutOperators<F extends (...args: never[]) => unknown>(use: string, callback: F): F {
  const text = String(callback);
  // A compiler for an old target writes `a?.b` with tests of its own, and `void 0`.
  if (!/&&|\|\||[?!]|==|\b(if|switch|while|for)\b/.test(text) || /=== void 0 \?/.test(text)) return callback;
  if (verdicts.size >= 10_000) verdicts.clear();
  if (!verdicts.has(text)) verdicts.set(text, verdictOn(text));
  const found = verdicts.get(text);
  if (!found) return callback;
  const { operator, operand, sure } = found;
  const refuse = (): never => {
    const written = text
      .slice(operand.start, operand.end)
      .replace(/\(0, ?\w+\.(\w+)\)/g, '$1')
      .replace(/\s+/g, ' ');
    const problem = `${use}() uses JavaScript's ${operator} on ${written}, which has no value until rows are read.`;
    throw new ReadviewError('NOT_A_VALUE', problem, { fix: operatorFix(operator) });
  };
  if (sure) refuse();
  return ((...args: Parameters<F>) => {
    const { result, dropped } = watchConditions(() => callback(...args));
    return dropped ? refuse() : result;
  }) as F;
}
