// What the operators in a user's compiled files call with the values that they meet.
import { operatorFix } from '../../query/operators.js';
import { isRow } from '../../query/rows.js';
import { findTerm, termKey } from '../../query/terms.js';
import { kindOfValue } from '../../values/encode.js';
import { errorAt, shortPath } from '../user-errors.js';

/** The global that compiled files find the checks under. */
export const checksName = '__readview';

/**
 * What the code around an operator says of an expression that meets it. `sure`: it could not have been missing.
 * `drops`: it is tested and not used. `defaults`: it is ahead of `||`. `asks`: it is asked whether there is one.
 */
export type Intent = 'sure' | 'drops' | 'defaults' | 'asks';

const isExpression = (value: unknown): boolean =>
  typeof value === 'object' && value !== null && Object.hasOwn(value, termKey);

/** A side of an outer join is never missing either. `origin` is what the value was reached from. */
const isSure = (value: unknown, intent: Intent, origin: unknown): boolean =>
  (isExpression(value) || isRow(value)) && (intent === 'sure' || isRow(origin) || isExpression(origin));

function refuse(site: string, sure: boolean, side = 0): never {
  const [file, line, operator, ...written]: [string, number, string, ...string[]] = JSON.parse(site);
  const problem = `JavaScript's ${operator} is used on ${written[side]}, which has no value until rows are read.`;
  const asking = sure ? '' : ' To ask whether there is one at all, compare it with undefined, or use ??.';
  throw errorAt(`${shortPath(file)}:${line}`, 'NOT_A_VALUE', problem, operatorFix(operator) + asking);
}

function test<T>(value: T, site: string, intent: Intent, origin: unknown): T {
  if (typeof value !== 'object') return value;
  if (isSure(value, intent, origin)) refuse(site, true);
  const term = intent !== 'asks' && isExpression(value) ? findTerm(value) : undefined;
  // `a || b` is a slip for or() or coalesce(). Where neither would make sense, it gives a default.
  if (term && (intent === 'drops' || term.node.kind === 'bool' || term.nullable)) refuse(site, false);
  return value;
}

/** Stands for the object in `object.name &&= …`, so that the property is still read once. */
function holder(object: Record<PropertyKey, unknown>, site: string, intent: Intent, origin: unknown): object {
  return new Proxy(
    {},
    {
      get: (_, key) => test(object[key], site, intent, origin),
      set: (_, key, value) => Reflect.set(object, key, value),
    },
  );
}

/** Unlike undefined, null, true or a marker, which may stand in the place of an expression. */
const isData = (value: unknown): boolean => typeof value === 'string' || !['text', 'bool'].includes(kindOfValue(value));

function compare(
  a: unknown,
  b: unknown,
  operator: string,
  site: string,
  intentA: Intent,
  originA: unknown,
  intentB: Intent,
  originB: unknown,
): boolean {
  if (typeof a === 'object' || typeof b === 'object') {
    const [sureA, sureB] = [isSure(a, intentA, originA), isSure(b, intentB, originB)];
    const isOurs = (value: unknown): boolean => isExpression(value) || isRow(value);
    if (sureA && (sureB || !isOurs(b))) refuse(site, true);
    if (sureB && !isOurs(a)) refuse(site, true, 1);
    if (intentA === 'drops' && isExpression(a) && isData(b)) refuse(site, false);
    if (intentB === 'drops' && isExpression(b) && isData(a)) refuse(site, false, 1);
  }
  // biome-ignore lint/suspicious/noDoubleEquals: it is the user's operator.
  const equal = operator.length === 3 ? a === b : a == b;
  return equal === (operator[0] === '=');
}

export const checks = { test, holder, compare };
