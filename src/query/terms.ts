// Turns what users pass into terms, and checks at run time what `inference.ts` checks at compile time.
import { call, castTo, constant } from '../algebra/build.js';
import type { FunctionName, Literal, OrderTerm } from '../algebra/tree.js';
import { encodeValue, kindOfValue } from '../values/encode.js';
import { ReadviewError } from '../values/errors.js';
import { isNumberKind, type Kind } from '../values/kinds.js';
import { findState, type Term } from './state.js';

export const termKey = Symbol.for('readview.term');
export const orderKey = Symbol.for('readview.order');

export const numberKinds: readonly Kind[] = ['int', 'bigint', 'decimal', 'float'];
export const dateKinds: readonly Kind[] = ['date', 'datetime', 'instant'];

/** While a callback is watched, the conditions that it has made and nothing has taken yet. */
let untaken: Set<Term> | undefined;

export function findTerm(value: unknown): Term | undefined {
  const term = (value as { [termKey]?: Term } | null | undefined)?.[termKey];
  if (term) untaken?.delete(term);
  return term;
}

export function noteMade(term: Term): void {
  if (term.node.kind === 'bool' && term.node.op !== 'field') untaken?.add(term);
}

/** Runs a callback, and says whether it made a condition that is no part of its result. */
export function watchConditions(callback: () => unknown): { result: unknown; dropped: boolean } {
  const own = untaken ?? new Set<Term>();
  const [outer, before] = [untaken, new Set(own)];
  untaken = own;
  try {
    const result = callback();
    if (!findTerm(result)) for (const part of Object.values(result ?? {}).flat()) findTerm(part);
    return { result, dropped: [...own].some((term) => !before.has(term)) };
  } finally {
    untaken = outer;
  }
}

function constantOf(value: unknown, kind: Kind = kindOfValue(value)): Literal {
  if (findState(value)) {
    throw new ReadviewError('BAD_VALUE', 'A query was given where a value is needed.', {
      fix: 'Wrap it in scalar() or exists().',
    });
  }
  if (typeof (value as { over?: unknown } | null | undefined)?.over === 'function') {
    throw new ReadviewError('BAD_VALUE', 'A window function was given no window.', {
      fix: 'Follow it with over(), as in rank().over({ orderBy: row.mark.desc() }).',
    });
  }
  return constant(kind, encodeValue(kind, value));
}

export const termOf = (value: unknown, kind?: Kind): Term =>
  findTerm(value) ?? { node: constantOf(value, kind), nullable: false };

const describeTerm = ({ node }: Term): string =>
  node.op === 'field' ? `${node.field.name || 'a column'} (${node.kind})` : `a value of kind ${node.kind}`;

/** The term of an operand that must have one of these kinds. */
export function expectKind(use: string, value: unknown, ...kinds: readonly Kind[]): Term {
  const term = termOf(value, kinds.length === 1 ? kinds[0] : undefined);
  if (kinds.includes(term.node.kind)) return term;
  throw new ReadviewError('WRONG_KIND', `${use}() takes ${kinds.join(' or ')}, but got ${describeTerm(term)}.`, {
    fix: 'Convert it with cast(), or declare the column with another kind.',
  });
}

function sameFamily(a: Kind, b: Kind): boolean {
  const wallClock = (kind: Kind): boolean => kind === 'date' || kind === 'datetime';
  return a === b || (isNumberKind(a) && isNumberKind(b)) || (wallClock(a) && wallClock(b));
}

const widest = (kinds: readonly Kind[]): Kind =>
  (['float', 'decimal', 'bigint', 'datetime'] as const).find((kind) => kinds.includes(kind)) ?? kinds[0] ?? 'text';

/** Operands that meet, as in a comparison or a sum, and the kind that they share. */
export function meet(use: string, values: readonly unknown[]): { kind: Kind; terms: Term[] } {
  const typed = values.flatMap((value) => findTerm(value) ?? []);
  const [first] = typed;
  const clash = first && typed.find((term) => !sameFamily(term.node.kind, first.node.kind));
  if (clash) {
    throw new ReadviewError('WRONG_KIND', `${use}() cannot mix ${describeTerm(first)} with ${describeTerm(clash)}.`, {
      fix: 'Convert one of them with cast().',
    });
  }
  let kind = widest(typed.map((term) => term.node.kind));
  if (!first || kind === 'int' || kind === 'bigint') {
    const kinds = values.filter((value) => !findTerm(value)).map(kindOfValue);
    kind = widest(first ? [kind, ...kinds.filter(isNumberKind)] : kinds);
  }
  return { kind, terms: values.map((value) => termOf(value, kind)) };
}

/** Operands of which any one may be the result, so that all get the same kind. Null is one of them. */
export function alternatives(use: string, values: readonly unknown[]): { kind: Kind; terms: Term[] } {
  const { kind, terms } = meet(
    use,
    values.filter((value) => value !== null),
  );
  let taken = 0;
  const next = (value: unknown): Term =>
    (value === null ? undefined : terms[taken++]) ?? { node: constant(kind, null), nullable: true };
  return { kind, terms: values.map(next).map((term) => ({ ...term, node: castTo(kind, term.node) })) };
}

/** A function that is null where any of its arguments is. */
export function apply(fn: FunctionName, kind: Kind, terms: readonly Term[], option?: string): Term {
  const args = terms.map((term) => term.node);
  return { node: call(fn, kind, args, option), nullable: terms.some((term) => term.nullable) };
}

export const listOf = <T>(value: T | readonly T[] | undefined): readonly T[] =>
  value === undefined ? [] : Array.isArray(value) ? value : [value as T];

export function orderOf(value: unknown): OrderTerm {
  const given = (value as { [orderKey]?: OrderTerm } | undefined)?.[orderKey];
  const expr = findTerm(value)?.node;
  const term = given ?? (expr && { expr, descending: false, nullsFirst: false });
  if (term) return term;
  throw new ReadviewError('BAD_ORDER', `${String(value)} is not something to order by.`, {
    fix: 'Give columns of the row, as in (row) => [row.name, row.born.desc()].',
  });
}

export function wholeNumber(use: string, value: number, least = 0): number {
  if (Number.isSafeInteger(value) && value >= least) return value;
  throw new ReadviewError('BAD_VALUE', `${use}() was given ${String(value)}.`, {
    fix: `Give a whole number, ${least} or more.`,
  });
}

export function choiceOf<T extends string>(use: string, value: T, known: readonly T[]): T {
  if (known.includes(value)) return value;
  throw new ReadviewError('BAD_VALUE', `${use}() does not know ${JSON.stringify(value)}.`, {
    fix: `Choose from: ${known.join(', ')}.`,
  });
}
