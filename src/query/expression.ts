import { allOf } from '../algebra/build.js';
import type { Encoding } from '../algebra/encodings.js';
import { checkLimit } from '../algebra/limits.js';
import type { FunctionName, OrderTerm } from '../algebra/tree.js';
import { sizeOf } from '../algebra/walk.js';
import { checkMethods } from '../values/arguments.js';
import { ReadviewError } from '../values/errors.js';
import type { DateKind, Kind, NumberKind, ValueOfKind } from '../values/kinds.js';
import {
  cast,
  decodeCodes,
  fromJulian,
  fromUnix,
  parseDate,
  shiftZone,
  storedAs,
  withoutStandIns,
} from './conversions.js';
import type {
  AnyOperand,
  AnySelectable,
  Comparand,
  Input,
  KindOf,
  OneColumn,
  QuotientKind,
  Trait,
  TraitsOf,
  Typed,
} from './inference.js';
import { ofFloats, wholeQuotient } from './numbers.js';
import {
  addTime,
  arithmetic,
  atLeast,
  compare,
  holds,
  like,
  membership,
  pad,
  type TimeUnit,
  timeBetween,
} from './operations.js';
import { byPattern, formatDate, jsonPart } from './parts.js';
import { expressionMethods } from './signatures.js';
import type { Term } from './state.js';
import {
  apply,
  choiceOf,
  dateKinds,
  expectKind,
  listOf,
  noteMade,
  numberKinds,
  orderKey,
  termKey,
  termOf,
  wholeNumber,
} from './terms.js';
import { exactly } from './written-numbers.js';

/** A column and a direction, from `asc()` or `desc()`. */
export interface Ordering {
  readonly '~ordering': true;
}

interface MatchOptions {
  /** Ignores letter case on every engine, whatever the column's collation. Accents still count. */
  ignoreCase?: boolean;
}

type Text = Typed<'text'>;
type Numeric = Typed<NumberKind>;
type Dated = Typed<DateKind>;
type Code = string | number;
type Int = AnyOperand<'int'>;

const dateParts = [
  'year',
  'quarter',
  'month',
  'day',
  'hour',
  'minute',
  'second',
  'weekday',
  'dayOfYear',
  'week',
  'weekYear',
] as const;
const periods = ['year', 'quarter', 'month', 'week', 'day', 'hour'] as const;

/**
 * A column, or a value computed from columns. `K` is its kind, `T` says whether it may be null, and `V` is what a
 * row holds for it. It is immutable: each method gives a new expression.
 */
export class Expression<out K extends Kind = Kind, out T extends Trait = never, out V = ValueOfKind[K]> {
  declare readonly '~type': { readonly kind: K; readonly traits: T; readonly value: V };

  /** @internal */
  constructor(term: Term) {
    checkLimit('operations', sizeOf(term.node));
    (this as { [termKey]?: Term })[termKey] = term;
    noteMade(term);
  }

  /** Declares that the column may be null. */
  nullable(): Expression<K, T | 'nullable', V> {
    return make({ ...termOf(this), nullable: true });
  }

  /** `=`. Null equals nothing: use `isNull()`. */
  eq<O extends Comparand<K, V>>(other: O): Expression<'bool', T | TraitsOf<O>> {
    return make(compare('eq', this, other));
  }

  /** `<>`. Like every comparison, it is null, and so does not hold, where either side is null. */
  ne<O extends Comparand<K, V>>(other: O): Expression<'bool', T | TraitsOf<O>> {
    return make(compare('ne', this, other));
  }

  /** Less than. */
  lt<O extends Comparand<K>>(other: O): Expression<'bool', T | TraitsOf<O>> {
    return make(compare('lt', this, other));
  }

  /** Less than or equal. */
  lte<O extends Comparand<K>>(other: O): Expression<'bool', T | TraitsOf<O>> {
    return make(compare('lte', this, other));
  }

  /** Greater than. */
  gt<O extends Comparand<K>>(other: O): Expression<'bool', T | TraitsOf<O>> {
    return make(compare('gt', this, other));
  }

  /** Greater than or equal. */
  gte<O extends Comparand<K>>(other: O): Expression<'bool', T | TraitsOf<O>> {
    return make(compare('gte', this, other));
  }

  /** Equal, or null on both sides: SQL's `IS NOT DISTINCT FROM`. */
  sameAs<O extends Comparand<K, V>>(other: O): Expression<'bool', Exclude<T | TraitsOf<O>, 'nullable'>> {
    return make({ ...compare('same', this, other), nullable: false });
  }

  /** From `low` to `high`, both included. */
  between<L extends Comparand<K>, H extends Comparand<K>>(low: L, high: H): Expression<'bool', T | TraitsOf<L | H>> {
    const [from, to] = [compare('gte', this, low), compare('lte', this, high)];
    return make({ node: allOf([from.node, to.node]), nullable: from.nullable || to.nullable });
  }

  /** Among these values, or among those of a query of one column. An empty list is false. */
  in<O extends Comparand<K, V>>(values: readonly O[] | ReadonlySet<O>): Expression<'bool', T | TraitsOf<O>>;
  in<C>(query: AnySelectable<C> & OneColumn<C, K>): Expression<'bool', T | TraitsOf<C[keyof C]>>;
  in(candidates: unknown): Expression<'bool', Trait> {
    return make(membership(this, candidates));
  }

  /** Null, or a stand-in that was declared to mean null. */
  isNull(): Expression<'bool', Exclude<T, 'nullable'>> {
    return make({ ...apply('isNull', 'bool', [termOf(this)]), nullable: false });
  }

  /** The opposite of `isNull()`. */
  isNotNull(): Expression<'bool', Exclude<T, 'nullable'>> {
    return make(apply('not', 'bool', [termOf(this.isNull())]));
  }

  /** Smallest first, and nulls last unless `{ nulls: 'first' }` is given. */
  asc(options?: { nulls?: 'first' | 'last' }): Ordering {
    return ordering({ expr: termOf(this).node, descending: false, nullsFirst: options?.nulls === 'first' });
  }

  /** Largest first, and nulls first unless `{ nulls: 'last' }` is given. */
  desc(options?: { nulls?: 'first' | 'last' }): Ordering {
    return ordering({ expr: termOf(this).node, descending: true, nullsFirst: options?.nulls !== 'last' });
  }

  /** `+`. The result has the wider of the two kinds: int, bigint, decimal, float. */
  plus<O extends Comparand<K>>(this: Numeric, other: O): Expression<KindOf<Typed<K> | O>, T | TraitsOf<O>> {
    return make(arithmetic('plus', this, other));
  }

  /** The difference. */
  minus<O extends Comparand<K>>(this: Numeric, other: O): Expression<KindOf<Typed<K> | O>, T | TraitsOf<O>> {
    return make(arithmetic('minus', this, other));
  }

  /** The product. */
  times<O extends Comparand<K>>(this: Numeric, other: O): Expression<KindOf<Typed<K> | O>, T | TraitsOf<O>> {
    return make(arithmetic('times', this, other));
  }

  /** `7 / 2` is 3.5, and division by zero is null. Decimals give a decimal, rounded to ten places. */
  div<O extends Comparand<K>>(
    this: Numeric,
    other: O,
  ): Expression<QuotientKind<KindOf<Typed<K> | O>>, T | TraitsOf<O> | 'nullable'> {
    return make(arithmetic('div', this, other));
  }

  /** The quotient cut toward zero, so `-7` by `2` is -3; null for a division by zero. */
  intDiv<O extends Comparand<K>>(
    this: Numeric,
    other: O,
  ): Expression<KindOf<Typed<K> | O>, T | TraitsOf<O> | 'nullable'> {
    return make(wholeQuotient(this, other));
  }

  /** The remainder, with the sign of this number; null for a division by zero. */
  mod<O extends Int>(this: Typed<'int' | 'bigint' | 'decimal'>, other: O): Expression<K, T | TraitsOf<O> | 'nullable'> {
    expectKind('mod', this, 'int', 'bigint', 'decimal');
    return make(arithmetic('mod', this, other));
  }

  /** Without its sign. */
  abs(this: Numeric): Expression<K, T> {
    return ofNumber('abs', this);
  }

  /** Rounds half away from zero, to so many places after the point. */
  round(this: Numeric, places = 0): Expression<K, T> {
    return ofNumber('round', this, String(Math.min(wholeNumber('round', places, -30), 30)));
  }

  /** The whole number at or below. */
  floor(this: Numeric): Expression<K, T> {
    return ofNumber('floor', this);
  }

  /** The whole number at or above. */
  ceil(this: Numeric): Expression<K, T> {
    return ofNumber('ceil', this);
  }

  /** To this power. It is null where there is no such number, as for -8 to the power of 0.5, or 0 to that of -1. */
  power<O extends Numeric | number>(this: Numeric, exponent: O): Expression<'float', T | TraitsOf<O> | 'nullable'> {
    return make(ofFloats('power', this, exponent));
  }

  /** The square root; null below zero. */
  sqrt(this: Numeric): Expression<'float', T | 'nullable'> {
    return make(ofFloats('sqrt', this));
  }

  /** The natural logarithm; null at zero and below. */
  ln(this: Numeric): Expression<'float', T | 'nullable'> {
    return make(ofFloats('ln', this));
  }

  /** e to this power. As with `power()`, a result too small for a float is 0, and one too large is an error. */
  exp(this: Numeric): Expression<'float', T> {
    return make(ofFloats('exp', this));
  }

  /** Compares, groups and sorts by code point, whatever the column's collation. It cannot use the column's index. */
  exact(this: Text): Expression<'text', T, V> {
    return make({ ...termOf(ofText('exact', this)), labels: termOf(this).labels });
  }

  /** SQL's `LIKE`: `%` is any text, `_` is one character, and a backslash makes the next one plain. */
  like<O extends AnyOperand<'text'>>(
    this: Text,
    pattern: O,
    options?: MatchOptions,
  ): Expression<'bool', T | TraitsOf<O>> {
    return make(like(this, pattern, options?.ignoreCase));
  }

  /** Begins with these very characters. */
  startsWith<O extends AnyOperand<'text'>>(
    this: Text,
    part: O,
    options?: MatchOptions,
  ): Expression<'bool', T | TraitsOf<O>> {
    return make(holds('startsWith', this, part, options?.ignoreCase));
  }

  /** Ends with these very characters. */
  endsWith<O extends AnyOperand<'text'>>(
    this: Text,
    part: O,
    options?: MatchOptions,
  ): Expression<'bool', T | TraitsOf<O>> {
    return make(holds('endsWith', this, part, options?.ignoreCase));
  }

  /** Holds these very characters: `contains('50%')` looks for a percent sign. */
  contains<O extends AnyOperand<'text'>>(
    this: Text,
    part: O,
    options?: MatchOptions,
  ): Expression<'bool', T | TraitsOf<O>> {
    return make(holds('contains', this, part, options?.ignoreCase));
  }

  /**
   * Whether JavaScript would find the pattern in it, whatever the collation. Of the flags it takes `i` and `u`. It may
   * have classes, `\d \w \s`, the dot, `^ $`, groups, `|` and greedy repeats.
   */
  matches(this: Text, pattern: RegExp): Expression<'bool', T> {
    return make(byPattern('matches', this, pattern));
  }

  /** The whole of the pattern's first match, or null. MySQL 5.7 and SQLite refuse it. */
  extract(this: Text, pattern: RegExp): Expression<'text', T | 'nullable'> {
    return make(byPattern('extract', this, pattern));
  }

  /** Where `part` first stands, counted from 1, and 0 for nowhere. Letter case counts. */
  position<O extends AnyOperand<'text'>>(this: Text, part: O): Expression<'int', T | TraitsOf<O>> {
    return make(apply('position', 'int', [expectKind('position', this, 'text'), expectKind('position', part, 'text')]));
  }

  /** In lower case. */
  lower(this: Text): Expression<'text', T> {
    return ofText('lower', this);
  }

  /** In upper case. */
  upper(this: Text): Expression<'text', T> {
    return ofText('upper', this);
  }

  /** Without spaces at either end. */
  trim(this: Text): Expression<'text', T> {
    return ofText('trim', this);
  }

  /** Without leading spaces. */
  trimStart(this: Text): Expression<'text', T> {
    return ofText('trimStart', this);
  }

  /** Without trailing spaces. */
  trimEnd(this: Text): Expression<'text', T> {
    return ofText('trimEnd', this);
  }

  /** From position `start`, counted from 1 as in SQL, for `length` characters or to the end. */
  substring<S extends Int, L extends Int = number>(
    this: Text,
    start: S,
    length?: L,
  ): Expression<'text', T | TraitsOf<S | L>> {
    const lengths = listOf(length).map((count) => atLeast('substring', count, 0));
    return ofText('substring', this, atLeast('substring', start, 1), ...lengths);
  }

  /** The first characters. */
  left<O extends Int>(this: Text, length: O): Expression<'text', T | TraitsOf<O>> {
    return ofText('left', this, atLeast('left', length, 0));
  }

  /** The last characters. */
  right<O extends Int>(this: Text, length: O): Expression<'text', T | TraitsOf<O>> {
    return ofText('right', this, atLeast('right', length, 0));
  }

  /** Filled at the start up to `length` characters, with spaces unless given. Longer text is not cut. */
  padStart<O extends Int>(this: Text, length: O, fill = ' '): Expression<'text', T | TraitsOf<O>> {
    return make(pad('padStart', this, length, fill));
  }

  /** Filled at the end up to `length` characters, with spaces unless given. Longer text is not cut. */
  padEnd<O extends Int>(this: Text, length: O, fill = ' '): Expression<'text', T | TraitsOf<O>> {
    return make(pad('padEnd', this, length, fill));
  }

  /** Replaces every occurrence. Letter case counts. */
  replace<A extends AnyOperand<'text'>, B extends AnyOperand<'text'>>(
    this: Text,
    search: A,
    replacement: B,
  ): Expression<'text', T | TraitsOf<A | B>> {
    return ofText('replace', this, expectKind('replace', search, 'text'), expectKind('replace', replacement, 'text'));
  }

  /** The number of characters. */
  length(this: Text): Expression<'int', T> {
    return make(apply('length', 'int', [expectKind('length', this, 'text')]));
  }

  /**
   * A part of a JSON value, by keys and positions from 0: `at('tags', 0)`. Null where it is missing or JSON's null. A
   * string is a key, so `'0'` and `0` differ.
   */
  at(this: Typed<'json' | 'text'>, ...path: (string | number)[]): Expression<'json', T | 'nullable'> {
    return make(jsonPart('at', this, path));
  }

  /**
   * As `at()`, but as text: a string without its quotes, a number's digits, or `true` or `false`. A fraction loses its
   * trailing zeros.
   */
  textAt(this: Typed<'json' | 'text'>, ...path: (string | number)[]): Expression<'text', T | 'nullable'> {
    return make(jsonPart('textAt', this, path));
  }

  /**
   * As text, such as `format('yyyy-MM')`, from `yyyy MM M dd d HH H mm ss`. An instant is written in UTC. `infinity`
   * and a year before 1 are errors.
   */
  format(this: Dated, format: string): Expression<'text', T> {
    return make(formatDate(this, format));
  }

  /**
   * A part of a date: `year`, `quarter`, `month`, `day`, `hour`, `minute`, `second`, `weekday` (Monday is 1),
   * `dayOfYear`, or the ISO `week` and `weekYear`. An instant is read in UTC: see `inZone()`.
   */
  part(this: Dated, part: (typeof dateParts)[number]): Expression<'int', T> {
    return make(apply('part', 'int', [expectKind('part', this, ...dateKinds)], choiceOf('part', part, dateParts)));
  }

  /** The first moment of its year, quarter, month, ISO week, day or hour. */
  startOf(this: Dated, period: (typeof periods)[number]): Expression<K, T> {
    const term = expectKind('startOf', this, ...dateKinds);
    return make(apply('startOf', term.node.kind, [term], choiceOf('startOf', period, periods)));
  }

  /** Later by this much, as in `add({ days: -7 })`. A month after 31 January is the last day of February. */
  add<A extends Partial<Record<TimeUnit, Int>>>(this: Dated, amounts: A): Expression<K, T | TraitsOf<A[keyof A]>> {
    return make(addTime(this, amounts));
  }

  /** The whole units from `earlier` to this: `'years'`, `'months'`, `'days'` and so on down to `'seconds'`. */
  diff<O extends Comparand<K>>(this: Dated, earlier: O, unit: TimeUnit): Expression<'int', T | TraitsOf<O>> {
    return make(timeBetween(this, earlier, unit));
  }

  /** The age in whole years, on the given day, of someone born on this one. */
  age<O extends Comparand<K>>(this: Dated, on: O): Expression<'int', T | TraitsOf<O>> {
    return make(timeBetween(on, this, 'years'));
  }

  /** The instant at which clocks in `zone` showed this. A time that they showed twice is the later one. */
  toInstant(this: Typed<'datetime'>, zone: string): Expression<'instant', T> {
    return make(shiftZone('toInstant', this, zone));
  }

  /** What clocks in `zone` showed at this instant. */
  inZone(this: Typed<'instant'>, zone: string): Expression<'datetime', T> {
    return make(shiftZone('inZone', this, zone));
  }

  /**
   * As another kind. Text that is no number or ISO date is an error, on every engine. A float cannot become text: make
   * it a decimal first.
   */
  cast<To extends Exclude<Kind, 'json' | 'bytes'>>(kind: To): Expression<To, T> {
    return make(cast(this, kind, false));
  }

  /** Text as a number or an ISO date, and null where it is none. */
  tryCast<To extends NumberKind | DateKind>(this: Text, kind: To): Expression<To, T | 'nullable'> {
    return make(cast(this, kind, true));
  }

  /** Null in the place of these stand-ins, such as `''`, `'N/A'` or `'9999-01-01'`. */
  nullIf<O extends Typed<K> | Input<K, string>>(
    ...standIns: [O, ...O[]]
  ): Expression<K, T | TraitsOf<O> | 'nullable', V> {
    return make(withoutStandIns(this, standIns));
  }

  /** A boolean kept as codes, such as `flag('Y', 'N')`. Any other code is an error. */
  flag(this: Typed<'text' | 'int'>, yes: Code | readonly Code[], no: Code | readonly Code[]): Expression<'bool', T> {
    const meaning = (codes: Code | readonly Code[], meant: string) =>
      listOf(codes).map((code) => [code, meant] as const);
    return make(decodeCodes('flag', this, 'bool', [...meaning(yes, 'true'), ...meaning(no, 'false')]));
  }

  /** The label of each code, as in `labels({ A: 'admitted', W: 'withdrawn' })`. Any other code is an error. */
  labels<const L extends string>(
    this: Typed<'text' | 'int'>,
    labels: Readonly<Record<Code, L>>,
  ): Expression<'text', T, L> {
    return make({
      ...decodeCodes('labels', this, 'text', Object.entries(labels)),
      labels: new Set(Object.values(labels)),
    });
  }

  /** Types a column whose values the database itself limits, such as an ENUM. It checks no stored value: `labels()` does. */
  oneOf<const L extends string>(this: Text, ...values: L[]): Expression<'text', T, L> {
    return make({ ...expectKind('oneOf', this, 'text'), labels: values.length > 0 ? new Set(values) : undefined });
  }

  /** A date kept as text or as a number, such as `parseDate('yyyyMMdd')`. One of all zeros is null. */
  parseDate<F extends string>(
    this: Typed<'text' | 'int' | 'bigint'>,
    format: F,
  ): Expression<F extends `${string}H${string}` ? 'datetime' : 'date', T | 'nullable'> {
    return make(parseDate(this, format));
  }

  /** An instant kept as a Unix time, in seconds unless `unit` is `'milliseconds'`. */
  fromUnix(this: Typed<'int' | 'bigint'>, unit: 'seconds' | 'milliseconds' = 'seconds'): Expression<'instant', T> {
    return make(fromUnix(this, unit));
  }

  /** An instant kept as a Julian day, as SQLite's `julianday()` gives it. */
  fromJulian(this: Numeric): Expression<'instant', T> {
    return make(fromJulian(this));
  }

  /** Reads the stored bytes in this encoding, whatever the column claims. */
  storedAs(this: Text, encoding: Encoding): Expression<'text', T> {
    return make(storedAs(this, encoding));
  }

  /** @internal */
  [Symbol.toPrimitive](): never {
    throw new ReadviewError(
      'NOT_A_VALUE',
      'A column was used as a JavaScript value, but it has none until rows are read.',
      {
        fix: 'Use concat() in the place of a template string, and plus(), gt() and the like in the place of operators.',
      },
    );
  }
}

checkMethods(expressionMethods, Expression.prototype);

/** An expression of this kind from any step, null or not: the type for a helper's parameter. */
export type AnyExpression<K extends Kind = Kind> = Expression<K, Trait>;

/** The one place where a term takes on the types that its method's signature promises. */
export const make = <K extends Kind, T extends Trait, V>(term: Term): Expression<K, T, V> => new Expression(term);

const ordering = (term: OrderTerm): Ordering => ({ [orderKey]: term }) as unknown as Ordering;

function ofText<T extends Trait, V>(fn: FunctionName, subject: Text, ...rest: Term[]): Expression<'text', T, V> {
  return make(apply(fn, 'text', [expectKind(fn, subject, 'text'), ...rest]));
}

function ofNumber<K extends Kind, T extends Trait>(
  fn: FunctionName,
  subject: Numeric,
  option?: string,
): Expression<K, T> {
  const term = expectKind(fn, subject, ...numberKinds);
  return make(exactly(apply(fn, term.node.kind, [term], option)));
}
