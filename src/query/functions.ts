import { allOf, anyOf, at, call, constant, isCall, test } from '../algebra/build.js';
import { checkArguments, checkMethods } from '../values/arguments.js';
import type { Kind } from '../values/kinds.js';
import { type Expression, make } from './expression.js';
import type {
  AnyOperand,
  Comparand,
  Constant,
  InputOfKind,
  KindOf,
  Ordered,
  TraitsOf,
  TraitsOfFirstValue,
  Typed,
  Value,
} from './inference.js';
import { text } from './operations.js';
import { caseMethods, functions } from './signatures.js';
import type { Term } from './state.js';
import { alternatives, apply, expectKind, termOf } from './terms.js';

type Test = AnyOperand<'bool'>;

const longestRun = 100;

function connective(use: 'and' | 'or', conditions: readonly Test[]): Term {
  const terms = conditions.map((condition) => expectKind(use, condition, 'bool'));
  const nodes = terms.map((term) => term.node);
  // A loop may add one at a time, and must neither copy all the others each time nor nest them all.
  const args = nodes.flatMap((node) => (isCall(node, use) && node.args.length < longestRun ? node.args : [node]));
  const isLong = args.length > 1 && args.some((node) => isCall(node, use));
  const node = isLong ? call(use, 'bool', args) : use === 'and' ? allOf(args) : anyOf(args);
  return { node, nullable: terms.some((term) => term.nullable) };
}

/** All of the conditions; true if there are none. */
export function and<A extends Test[]>(...conditions: A): Expression<'bool', TraitsOf<A[number]>> {
  checkArguments(functions, 'and', arguments);
  return make(connective('and', conditions));
}

/** Any of the conditions; false if there are none. */
export function or<A extends Test[]>(...conditions: A): Expression<'bool', TraitsOf<A[number]>> {
  checkArguments(functions, 'or', arguments);
  return make(connective('or', conditions));
}

/** The opposite of a condition. The opposite of null is null. */
export function not<O extends Test>(condition: O): Expression<'bool', TraitsOf<O>> {
  checkArguments(functions, 'not', arguments);
  const term = expectKind('not', condition, 'bool');
  return make({ ...term, node: test('not', term.node) });
}

/** What may stand beside `O` as another result: after a constant, also an expression that it could be a value of. */
type Alternative<O> =
  | Comparand<KindOf<O>>
  | ([Extract<O, Typed>] extends [never]
      ? Typed<{ [K in Kind]: [O] extends [InputOfKind[K]] ? K : never }[Kind]>
      : never);
type Grouping<O> = Exclude<TraitsOf<O>, 'nullable'>;

/** A CASE that still lacks its `otherwise`. `O` is its results so far, and `C` its conditions. */
export interface Case<O, C> {
  /** The result where this condition is the first that holds. */
  when<D extends Test, const P extends Alternative<O> | null>(condition: D, result: P): Case<O | P, C | D>;
  /** The result where no condition holds. It may be null. */
  otherwise<const P extends Alternative<O> | null>(result: P): Expression<KindOf<O | P>, TraitsOf<O | P> | Grouping<C>>;
}

/** The last branch so far. */
interface Branch {
  readonly condition: Term;
  readonly result: unknown;
  readonly earlier: Branch | undefined;
}

function caseOf<O, C>(condition: unknown, result: unknown, earlier?: Branch): Case<O, C> {
  const last: Branch = { condition: expectKind('when', condition, 'bool'), result, earlier };
  return checkMethods<Case<O, C>>(caseMethods, {
    when: (condition, result) => caseOf(condition, result, last),
    otherwise(result) {
      const branches: Branch[] = [];
      for (let branch: Branch | undefined = last; branch; branch = branch.earlier) branches.push(branch);
      const conditions = branches.reverse().map((branch) => branch.condition);
      const results = branches.map((branch) => branch.result);
      const { kind, terms } = alternatives('when', [...results, result]);
      const args = [...conditions.flatMap((condition, i) => [condition.node, at(terms, i).node]), at(terms, -1).node];
      return make({ node: call('case', kind, args), nullable: terms.some((term) => term.nullable) });
    },
  });
}

/**
 * SQL's CASE. End it with `otherwise()`.
 * @example
 * ```ts
 * const graded = Mark.extend((m) => ({
 *   grade: when(m.score.gte(80), 'merit').when(m.score.gte(50), 'pass').otherwise('fail'),
 * }));
 * ```
 */
export function when<C extends Test, const O extends Value>(condition: C, result: O): Case<O, C> {
  checkArguments(functions, 'when', arguments);
  return caseOf(condition, result);
}

/** The first value that is not null. */
export function coalesce<O extends Typed, const A extends Comparand<KindOf<O>>[]>(
  first: O,
  ...others: A
): Expression<KindOf<O | A[number]>, TraitsOfFirstValue<[O, ...A]>> {
  checkArguments(functions, 'coalesce', arguments);
  const { kind, terms } = alternatives('coalesce', [first, ...others]);
  return make({ ...apply('coalesce', kind, terms), nullable: terms.every((term) => term.nullable) });
}

function extreme(fn: 'greatest' | 'least', values: readonly unknown[]): Term {
  const { kind, terms } = alternatives(fn, values);
  return terms.length === 1 ? at(terms, 0) : apply(fn, kind, terms);
}

/** The largest of the values, and null if any is null. */
export function greatest<O extends Typed<Ordered>, const A extends Comparand<KindOf<O>>[]>(
  first: O,
  ...others: A
): Expression<KindOf<O | A[number]>, TraitsOf<O | A[number]>> {
  checkArguments(functions, 'greatest', arguments);
  return make(extreme('greatest', [first, ...others]));
}

/** The smallest of the values, and null if any is null. */
export function least<O extends Typed<Ordered>, const A extends Comparand<KindOf<O>>[]>(
  first: O,
  ...others: A
): Expression<KindOf<O | A[number]>, TraitsOf<O | A[number]>> {
  checkArguments(functions, 'least', arguments);
  return make(extreme('least', [first, ...others]));
}

/** Joins text, and is null if any part is. Numbers and dates need `cast('text')`. */
export function concat<A extends AnyOperand<'text'>[]>(...parts: A): Expression<'text', TraitsOf<A[number]>> {
  checkArguments(functions, 'concat', arguments);
  const terms = parts.map((part) => expectKind('concat', part, 'text'));
  return make(terms.length > 1 ? apply('concat', 'text', terms) : (terms[0] ?? text('')));
}

/** A constant as an expression: `literal(1)`, `literal('12.50', 'decimal')`, `literal('2024-03-15', 'date')`. */
export function literal<const O extends Constant>(value: O): Expression<KindOf<O>>;
export function literal<K extends Kind>(value: InputOfKind[K], kind: K): Expression<K>;
export function literal(...args: unknown[]): Expression {
  const [value, kind] = checkArguments(functions, 'literal', args);
  return make(termOf(value, kind as Kind | undefined));
}

/** A null of this kind, for a column that one branch of a union lacks. */
export function nullOf<K extends Kind>(kind: K): Expression<K, 'nullable'> {
  checkArguments(functions, 'nullOf', arguments);
  return make({ node: constant(kind, null), nullable: true });
}
