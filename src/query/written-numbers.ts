// A number such as 0.07 has the kind float, but whoever wrote it meant those digits. So arithmetic that no stored float
// takes part in is done exactly, and only its result is a float.
import { at, call, castTo, constant, isCall } from '../algebra/build.js';
import type { Call, Expr } from '../algebra/tree.js';
import type { Term } from './state.js';

/** The denominator is positive. */
type Fraction = readonly [numerator: bigint, denominator: bigint];

const fractions = new WeakMap<Expr, Fraction>();
const size = (n: bigint): bigint => (n < 0n ? -n : n);
const digitsOf = (n: bigint): number => String(size(n)).length;

function fractionOf(node: Expr): Fraction | undefined {
  if (node.op !== 'literal' || fractions.has(node)) return fractions.get(node);
  const [, whole, decimals = '', exponent = '0'] = /^(-?\d+)(?:\.(\d+))?(?:e([+-]\d+))?$/.exec(node.value ?? '') ?? [];
  if (whole === undefined) return undefined;
  const [digits, power] = [BigInt(whole + decimals), Number(exponent) - decimals.length];
  // More digits than that come from a calculation, such as 1 / 3.
  if (node.kind === 'float' && power !== 0 && digitsOf(digits) > 15) return undefined;
  return power < 0 ? [digits, 10n ** BigInt(-power)] : [digits * 10n ** BigInt(power), 1n];
}

function calculate({ fn, option }: Call, [a, b]: Fraction, [c, d]: Fraction = [0n, 1n]): Fraction | undefined {
  const places = Number(option ?? 0);
  const [up, down] = [10n ** BigInt(Math.max(places, 0)), 10n ** BigInt(Math.max(-places, 0))];
  const sign = (n: bigint): bigint => (n < 0n ? -1n : 1n);
  switch (fn) {
    case 'plus':
      return b === d ? [a + c, b] : [a * d + c * b, b * d];
    case 'minus':
      return b === d ? [a - c, b] : [a * d - c * b, b * d];
    case 'times':
      return [a * c, b * d];
    case 'div':
      return c === 0n ? undefined : [a * d * sign(c), b * size(c)];
    case 'mod':
      return c === 0n ? undefined : [(a * d) % (c * b), b * d];
    case 'abs':
      return [size(a), b];
    case 'floor':
      return [a / b - (a % b < 0n ? 1n : 0n), 1n];
    case 'ceil':
      return [a / b + (a % b > 0n ? 1n : 0n), 1n];
    case 'round':
      return [sign(a) * ((2n * size(a) * up + b * down) / (2n * b * down)) * down, up];
    default:
      return undefined;
  }
}

/** A call on constants alone, as the float nearest to its exact result. */
function folded(node: Call): Expr | undefined {
  const operands = node.args.map(fractionOf);
  const result = operands[0] && !operands.includes(undefined) && calculate(node, operands[0], operands[1]);
  if (!result) return undefined;
  const places = digitsOf(result[1]) + 40;
  const value = Number(`${(result[0] * 10n ** BigInt(places)) / result[1]}e-${places}`);
  if (!Number.isFinite(value)) return undefined;
  const literal = constant('float', String(value));
  if (places + digitsOf(result[0]) < 500) fractions.set(literal, result);
  return literal;
}

/** A float as a decimal of the same value. `places` and `digits` are those that written numbers brought to it. */
interface Exact {
  readonly node: Expr;
  readonly places: number;
  readonly digits: number;
}

const exacts = new WeakMap<Expr, Exact>();
const largest = (parts: readonly Exact[], name: 'places' | 'digits'): number =>
  parts.reduce((most, part) => Math.max(most, part[name]), 0);

function exactOf(node: Expr): Exact | undefined {
  if (node.kind === 'int' || node.kind === 'decimal') return { node, places: 0, digits: 0 };
  if (node.op === 'literal') {
    if (node.value === null) return { node: constant('decimal', null), places: 0, digits: 0 };
    const [, whole, decimals = ''] = /^(-?\d+)(?:\.(\d+))?$/.exec(node.value) ?? [];
    if (whole === undefined) return undefined;
    return {
      node: constant('decimal', node.value),
      places: decimals.length,
      digits: digitsOf(BigInt(whole + decimals)),
    };
  }
  if (!isCall(node, 'case') || node.kind !== 'float') return exacts.get(node);
  const isResult = (i: number): boolean => i % 2 === 1 || i === node.args.length - 1;
  const results = node.args
    .filter((_, i) => isResult(i))
    .map((result) => (result.op === 'literal' ? exactOf(result) : undefined));
  if (!results.every((result) => result !== undefined)) return undefined;
  const args = node.args.map((arg, i) => (isResult(i) ? at(results, i >> 1).node : arg));
  return {
    node: call('case', 'decimal', args),
    places: largest(results, 'places'),
    digits: largest(results, 'digits'),
  };
}

/** A call on whole numbers, decimals and short written numbers, computed by the server in decimals. */
function inDecimals(node: Call): Expr | undefined {
  const parts = node.args.map(exactOf);
  if (!parts.every((part) => part !== undefined) || parts.every(({ places }) => places === 0)) return undefined;
  const total = (name: 'places' | 'digits'): number =>
    node.fn === 'times' ? parts.reduce((sum, part) => sum + part[name], 0) : largest(parts, name);
  const [places, digits] = [total('places'), total('digits')];
  // Longer ones could overflow where decimals are kept in 64 bits.
  if (places > 10 || digits > 6) return undefined;
  const operands = parts.map((part) => part.node);
  if (node.fn === 'div') {
    // Floats hold whole numbers exactly, and their quotient is the nearest there is.
    const unit = constant('decimal', String(10 ** places));
    return { ...node, args: operands.map((operand) => castTo('float', call('times', 'decimal', [operand, unit]))) };
  }
  const exact = call(node.fn, 'decimal', operands, node.option);
  const result = castTo('float', exact);
  exacts.set(result, { node: exact, places, digits });
  return result;
}

/** A term of arithmetic, without the errors of floating point where its operands have none. */
export function exactly(term: Term): Term {
  const { node } = term;
  if (node.op !== 'call' || node.kind !== 'float') return term;
  return { ...term, node: folded(node) ?? inDecimals(node) ?? node };
}
