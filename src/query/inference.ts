// How the kinds, values and nulls of expressions are inferred. `terms.ts` follows the same rules at run time.
import type { DateTime } from 'luxon';
import type { Json, Kind, NumberKind, ValueOfKind } from '../values/kinds.js';

/** `nullable`: it may be null. `ungrouped`: inside `aggregate`, it reads a column that no aggregate sums up. */
export type Trait = 'nullable' | 'ungrouped';

/** Anything with a kind. The member exists only for the compiler. */
export interface Typed<out K extends Kind = Kind, out T extends Trait = Trait, out V = unknown> {
  readonly '~type': { readonly kind: K; readonly traits: T; readonly value: V };
}

/** A table, a view class, a union or any step made from one. */
export interface AnySelectable<out C = Readonly<Record<string, Typed>>> {
  readonly '~shape': { readonly columns: C; readonly row: object; readonly key: string };
}

/** The JavaScript values that stand for a value of each kind. */
export interface InputOfKind {
  text: string;
  int: number | bigint;
  bigint: number | bigint;
  decimal: string | number | bigint;
  float: number;
  bool: boolean;
  date: DateTime | string;
  datetime: DateTime | string;
  instant: DateTime | Date | string;
  time: string;
  json: NonNullable<Json>;
  bytes: Uint8Array;
}

/** An expression of kind `K`, or a JavaScript value that stands for one. */
export type Operand<K extends Kind> = AnyOperand<K>;
/** Anything that `where` takes. */
export type Condition = AnyOperand<'bool'>;

export type AnyOperand<K extends Kind> = Typed<K> | InputOfKind[K];
export type Constant = string | number | bigint | boolean | DateTime | Date | Uint8Array;
export type Value = Typed | Constant;
export type Ordered = Exclude<Kind, 'json' | 'bool' | 'bytes'>;

type Family<K extends Kind> = K extends NumberKind
  ? NumberKind
  : K extends 'date' | 'datetime'
    ? 'date' | 'datetime'
    : K;
export type Input<K extends Kind, V> = K extends 'text' ? V & string : InputOfKind[K];
/** What an expression can be compared with. Text with listed values takes only those. */
export type Comparand<K extends Kind, V = ValueOfKind[K]> = Typed<Family<K>> | Input<K, V>;

/** A column that also passes for one with no traits keeps its own in a member of their own. */
export type AllTraits<O extends Typed> = O extends { readonly '~traits': infer T extends Trait }
  ? T
  : O['~type']['traits'];

/**
 * After a wrong argument the compiler takes `O` to be its constraint, which has every trait and an unknown value.
 * Were that `ungrouped`, a second and misleading error would stand ahead of the real one.
 */
export type TraitsOf<O> = O extends Typed
  ? unknown extends O['~type']['value']
    ? Extract<AllTraits<O>, 'nullable'>
    : AllTraits<O>
  : O extends null
    ? 'nullable'
    : never;
type TypedKind<O> = O extends Typed ? O['~type']['kind'] : never;
type NumberKindOf<N extends number> = number extends N ? 'int' : `${N}` extends `${bigint}` ? 'int' : 'float';
type ConstantKind<O> = O extends string
  ? 'text'
  : O extends number
    ? NumberKindOf<O>
    : O extends bigint
      ? 'bigint'
      : O extends boolean
        ? 'bool'
        : O extends DateTime
          ? 'datetime'
          : O extends Date
            ? 'instant'
            : O extends Uint8Array
              ? 'bytes'
              : never;
type Widest<K extends Kind> = 'float' extends K
  ? 'float'
  : 'decimal' extends K
    ? 'decimal'
    : 'bigint' extends K
      ? 'bigint'
      : 'datetime' extends K
        ? 'datetime'
        : K;

/** The kind that a union of operands shares. Constants take the expressions' kind, unless they are wider numbers. */
export type KindOf<O> = [TypedKind<O>] extends ['int' | 'bigint']
  ? Widest<TypedKind<O> | ConstantKind<O>>
  : Widest<TypedKind<O>>;
export type QuotientKind<K extends Kind> = K extends 'decimal' ? 'decimal' : 'float';
/** Null only if all of them can be. */
export type TraitsOfFirstValue<A extends readonly unknown[]> =
  | Exclude<TraitsOf<A[number]>, 'nullable'>
  | (false extends { [I in keyof A]: 'nullable' extends TraitsOf<A[I]> ? true : false }[number] ? never : 'nullable');

type IsUnion<T, All = T> = T extends unknown ? ([All] extends [T] ? false : true) : never;
/** A check on a subquery that must have one column, of one of the kinds `K`. */
export type OneColumn<C, K extends Kind = Kind> =
  true extends IsUnion<keyof C>
    ? { 'select exactly one column of this subquery': keyof C }
    : C[keyof C] extends Typed<Family<K>>
      ? unknown
      : { 'the column of this subquery must be of kind': K };
