// The types of selectables. `selectable.ts` and `joins.ts` hold what they do.
import type { ValueOfKind } from '../values/kinds.js';
import type { Expression } from './expression.js';
import type { AllTraits, AnySelectable, Condition, Input, KindOf, Trait, TraitsOf, Typed, Value } from './inference.js';
import type { OneOrMany, OrderBy } from './windows.js';

export type { AnySelectable };

/** Columns by property name. */
export type Columns = Readonly<Record<string, Typed>>;
type Flat<T> = { [P in keyof T]: T[P] } & {};
type Name<C> = keyof C & string;

type ValueOf<E> = E extends Typed
  ? E['~type']['value'] | ('nullable' extends E['~type']['traits'] ? null : never)
  : never;
/** The plain row of these columns. */
export type Row<C> = { readonly [P in keyof C]: ValueOf<C[P]> } & {};
/** The type of a selectable's rows; for a view class, its instances. */
export type RowOf<S> = S extends abstract new () => infer R ? R : S extends AnySelectable ? S['~shape']['row'] : never;
/** The columns of a selectable, as its callbacks get them. */
export type ColumnsOf<S extends AnySelectable> = S['~shape']['columns'];

type KeyInput<E> = E extends Typed ? Input<E['~type']['kind'], E['~type']['value']> : never;
type SoleKey<K, All = K> = K extends unknown ? ([All] extends [K] ? K : never) : never;
/** A value for each column of the key, or the bare value of a key of one column. */
export type KeyOf<S extends AnySelectable, K extends string = S['~shape']['key']> = [K] extends [never]
  ? { 'declare a key with table() or view() to use get()': never }
  : { readonly [P in K]: KeyInput<ColumnsOf<S>[P]> } | KeyInput<ColumnsOf<S>[SoleKey<K>]>;

type With<E, Added extends Trait = never> = E extends Typed
  ? Expression<E['~type']['kind'], Extract<AllTraits<E>, 'nullable'> | Added, E['~type']['value']>
  : Expression<KindOf<E>, Added, ValueOfKind[KindOf<E>]>;
export type Selected<S> = { -readonly [P in keyof S]: With<S[P]> } & {};
type Nullable<C> = { [P in keyof C]: With<C[P], 'nullable'> } & {};
/** A column that is still what `E` is, and can also be given to a function that takes the column as it was declared. */
type AlsoPlain<E> = E extends Typed
  ? E & Expression<E['~type']['kind'], never, E['~type']['value']> & { readonly '~traits': E['~type']['traits'] }
  : never;
type Ungrouped<C> = { [P in keyof C]: AlsoPlain<With<C[P], 'ungrouped'>> } & {};
/** The sides of a join for a condition or an order, to which it does not matter that an outer side may be null. */
type Lenient<T> = {
  [S in keyof T]: { [P in keyof T[S]]: 'nullable' extends TraitsOf<T[S][P]> ? AlsoPlain<T[S][P]> : T[S][P] };
};
/** The columns of a selectable on the outer side of a join, where each may be null. It takes those of any side. */
export type OuterColumnsOf<S extends AnySelectable> = Nullable<ColumnsOf<S>>;
export type Selection = Readonly<Record<string, Value>>;
type Loose<A> = { [P in keyof A]: 'ungrouped' extends TraitsOf<A[P]> ? P : never }[keyof A];
/** A check that each of `A` has one value for a whole group. */
type Aggregated<A> = [Loose<A>] extends [never] ? unknown : { 'these are neither grouped nor aggregated': Loose<A> };
type Merged<A, B> = Flat<Omit<A, keyof B> & B>;
/** A plain row stays flat; a class keeps its name. */
type Widened<C, R, More> = Row<C> extends R ? Flat<R & More> : R & More;

/** A column that holds any one of these. */
type OneOf<E> = Expression<KindOf<E>, Extract<TraitsOf<E>, 'nullable'>>;
type TextName<C> = { [P in Name<C>]: C[P] extends Typed<'text'> ? P : never }[Name<C>];

export type Plain<C> = Selectable<C, Row<C>>;

/** Marks a selectable that always has exactly one row. */
export interface OneRow {
  readonly '~oneRow': true;
}

/** Related rows for `include()`, from `one()` or `many()`. */
export interface Included<out T> {
  readonly '~included': T;
}
type IncludedRows<I> = { readonly [P in keyof I]: I[P] extends Included<infer T> ? T : readonly RowOf<I[P]>[] };
type Includes = Readonly<Record<string, Included<unknown> | AnySelectable>>;

/** The groups of `groupBy()`. `Inside` is a row of one. */
export interface Grouped<Inside, G> {
  /** For the compiler's error where a selectable is needed. */
  readonly '~shape': { 'follow groupBy() with aggregate()': never };
  /** One row for each group: its keys, and these aggregates. */
  aggregate<A extends Selection>(
    aggregates: (row: Inside, keys: G) => A & Aggregated<A>,
  ): Plain<Merged<G, Selected<A>>>;
  /**
   * Adds a subtotal for each leading run of the keys, and a grand total, even of no rows. The column `rolledUp` counts
   * the keys that a row leaves out. A document shows it only if `columns` names it.
   */
  rollup(): RolledUp<Inside, Nullable<G>>;
}

/** The groups of `groupBy().rollup()`. */
export interface RolledUp<Inside, G> {
  /** For the compiler's error where a selectable is needed. */
  readonly '~shape': { 'follow rollup() with aggregate()': never };
  /** One row for each group and each total, in the order of the keys, with each total after its rows. */
  aggregate<A extends Selection>(
    aggregates: (row: Inside, keys: G) => A & Aggregated<A>,
  ): Plain<Flat<Merged<G, Selected<A>> & { rolledUp: Expression<'int'> }>>;
}

/** The steps that make new rows, from a row `C` that is `Inside` to an aggregate. */
interface Shaping<C, Inside> {
  /** These columns, and no others. */
  select<const S extends Selection>(columns: (row: C) => S): Plain<Selected<S>>;
  /** Groups the rows by these columns. Follow it with `aggregate()`. */
  groupBy<S extends Selection>(keys: (row: C) => S): Grouped<Inside, Selected<S>>;
  /** Sums all the rows up in exactly one. */
  aggregate<A extends Selection>(aggregates: (row: Inside) => A & Aggregated<A>): Plain<Selected<A>> & OneRow;
}

/** Which rows `latest()` and `top()` choose among, and by what. */
export interface Ranked<By> {
  per: OneOrMany<Typed>;
  by: By;
}

/**
 * A table, a view class, a union, or a step made from one: an immutable query with columns `C`, rows `R` and the key
 * `K`. Each step applies to the result of the step before it.
 */
export interface Selectable<C = Columns, R = Row<C>, K extends string = never> extends Shaping<C, Ungrouped<C>> {
  readonly '~shape': { readonly columns: C; readonly row: R; readonly key: K };
  /** The rows where the condition holds. */
  where<S>(this: S, condition: (row: C) => Condition): Selectable<C, RowOf<S>, K>;
  /** Adds columns. One that replaces a column gives plain rows with no key. */
  extend<S, const N extends Selection>(
    this: S,
    columns: (row: C) => N,
  ): [keyof N & keyof C] extends [never]
    ? Selectable<Flat<C & Selected<N>>, Widened<C, RowOf<S>, Row<Selected<N>>>, K>
    : Plain<Merged<C, Selected<N>>>;
  /** Each row once. */
  distinct<S>(this: S): Selectable<C, RowOf<S>, K>;
  /** Sorts the rows. Ties stay in the order that they had. The order holds through later steps that keep the rows. */
  orderBy<S>(this: S, order: (row: C) => OrderBy): Selectable<C, RowOf<S>, K>;
  /** At most so many rows. */
  limit<S>(this: S, count: number): Selectable<C, RowOf<S>, K>;
  /** Skips so many rows. For a page, it comes before `limit()`. */
  offset<S>(this: S, count: number): Selectable<C, RowOf<S>, K>;
  /** The one row with the highest `by` for each `per`: `latest((e) => ({ per: e.idNumber, by: e.semester }))`. */
  latest<S>(this: S, choice: (row: C) => Ranked<OneOrMany<Typed>>): Selectable<C, RowOf<S>, K>;
  /** The first rows of each group: `top(3, (e) => ({ per: e.school, by: e.mark.desc() }))`. The key breaks ties. */
  top<S>(this: S, count: number, choice: (row: C) => Ranked<OrderBy>): Selectable<C, RowOf<S>, K>;
  /** A row for each of these columns, nulls included: `unpivot(['jan', 'feb'], { name: 'month', value: 'hours' })`. */
  unpivot<S extends AnySelectable, const P extends Name<ColumnsOf<S>>, const N extends string, const V extends string>(
    this: S,
    columns: readonly P[],
    options: { name: N; value: V },
  ): Plain<Flat<Omit<ColumnsOf<S>, P> & Record<N, Expression<'text', never, P>> & Record<V, OneOf<ColumnsOf<S>[P]>>>>;
  /**
   * A row for each item of a list held in text: `split('roles', { into: 'role', by: ';' })`. Items are trimmed, and
   * empty ones dropped. `by` is a comma unless given.
   */
  split<S extends AnySelectable, const N extends string>(
    this: S,
    column: TextName<ColumnsOf<S>>,
    options: { into: N; by?: string },
  ): Plain<Flat<ColumnsOf<S> & Record<N, Expression<'text'>>>>;
  /** Loads related rows as nested objects: `include(() => ({ choices: many(Choice) }))`. A limit holds for each row. */
  include<S, I extends Includes>(
    this: S,
    related: I | ((row: C) => I),
  ): Selectable<C, Widened<C, RowOf<S>, IncludedRows<I>>, K>;
}

type Members<M> = { [P in keyof M]: M[P] extends AnySelectable ? ColumnsOf<M[P]> : never };
type Outer<T> = { [P in keyof T]: Nullable<T[P]> };
export type Named = Readonly<Record<string, AnySelectable>>;
type AnyName<T> = { [P in keyof T]: Name<T[P]> }[keyof T];

/** A condition, columns that both sides have, or the name of a declared reference. */
export type On<T, New> =
  ((row: Lenient<Flat<T & New>>) => Condition) | { using: readonly (AnyName<T> & AnyName<New>)[] } | { via: string };

/** Selectables joined under names. `select()`, `groupBy()` or `aggregate()` makes it a selectable again. */
export interface Joined<T> extends Shaping<T, { [P in keyof T]: Ungrouped<T[P]> }> {
  readonly '~joined': T;
  /** For the compiler's error where a selectable is needed. */
  readonly '~shape': { 'end the join with select()': never };
  /**
   * The pairs of rows that match. `on` is a condition, `{ using }` or `{ via }`; without it, the declared reference is
   * used. A callback in the place of the first argument may read the row so far.
   */
  join<M extends Named>(member: M | ((row: T) => M), on?: On<T, Members<M>>): Joined<Flat<T & Members<M>>>;
  /** As `join()`, but a row with no match stays, with nulls for the new side. */
  leftJoin<M extends Named>(member: M | ((row: T) => M), on?: On<T, Members<M>>): Joined<Flat<T & Outer<Members<M>>>>;
  /** As `join()`, but a row of the new side with no match stays. */
  rightJoin<M extends Named>(member: M, on?: On<T, Members<M>>): Joined<Flat<Outer<T> & Members<M>>>;
  /** As `join()`, but rows of both sides with no match stay. */
  fullJoin<M extends Named>(member: M, on?: On<T, Members<M>>): Joined<Flat<Outer<T & Members<M>>>>;
  /** Every pair of rows. */
  crossJoin<M extends Named>(member: M | ((row: T) => M)): Joined<Flat<T & Members<M>>>;
  /** The rows where the condition holds. */
  where(condition: (row: Lenient<T>) => Condition): Joined<T>;
  /** Sorts the rows. The order holds through `select()`. */
  orderBy(order: (row: Lenient<T>) => OrderBy): Joined<T>;
  /** At most so many rows. */
  limit(count: number): Joined<T>;
  /** Skips so many rows. */
  offset(count: number): Joined<T>;
}
export type JoinOf<M> = Joined<Flat<Members<M>>>;

/** A foreign key, whether or not the database knows of it. */
export interface Reference<C = Columns> {
  /** The table or view that it points at. It is a function, so that tables may refer to each other. */
  to: CallableFunction;
  /** For each of its own columns, the column that it points at. */
  on: { readonly [P in Name<C>]?: string };
}

export interface ViewOptions<C, K extends string> {
  /**
   * The columns that tell rows apart. It never merges or drops rows: `get()`, snapshots and copies refuse duplicates.
   */
  key?: readonly K[];
  /** Foreign keys by name, which joins and `include()` follow. The database need not know of them. */
  references?: Readonly<Record<string, Reference<C>>>;
}

/** A class to extend with getters and methods. It is a selectable whose rows are its instances. */
export interface ViewClass<C, R, K extends string> extends Selectable<C, R, K> {
  new (): R;
}

type Names<B> = B extends AnySelectable ? keyof ColumnsOf<B> : never;
type Across<B, P> = B extends AnySelectable ? (P extends keyof ColumnsOf<B> ? ColumnsOf<B>[P]['~type'] : never) : never;
type Kinds<B, P> = Across<B, P>['kind'];
type Clashes<B, All = B> = B extends AnySelectable
  ? { [P in Names<B>]: Kinds<All, P> extends Kinds<B, P> ? never : P }[Names<B>]
  : never;
type Missing<B, All = B> = B extends AnySelectable ? Exclude<Names<All>, Names<B>> : never;

/** A check that all branches `B` have the same columns, of the same kinds. */
export type Matching<B> = [Missing<B>] extends [never]
  ? [Clashes<B>] extends [never]
    ? unknown
    : { 'these columns differ in kind between the branches': Clashes<B> }
  : { 'these columns are missing from a branch': Missing<B> };

/** The columns of a set operation over the branches `B`, in the order of `First`. */
export type Combined<First extends AnySelectable, B> = {
  -readonly [P in keyof ColumnsOf<First>]: Expression<Kinds<B, P>, Across<B, P>['traits'], Across<B, P>['value']>;
} & {};
export type Tagged<C, Tag extends string, Labels> = Flat<C & Record<Tag, Expression<'text', never, Labels>>>;
