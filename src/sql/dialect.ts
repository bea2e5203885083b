// What an engine must say to be written for. Each has a folder in dialects/, and a line in dialects/index.ts.
import type { Server } from '../algebra/catalog.js';
import type { Features } from '../algebra/features.js';
import type {
  AggregateCall,
  Call,
  Expr,
  Failure,
  FunctionName,
  Literal,
  OrderTerm,
  Read,
  Statement,
  StoredForm,
  WindowCall,
} from '../algebra/tree.js';
import type { Kind } from '../values/kinds.js';
import type { Cell } from '../values/rows.js';
import type { Fragment } from './fragment.js';

export interface Quoting {
  name(name: string): string;
  /** A literal that means the same under every setting of the server. */
  text(text: string): string;
}

/** Gives the condition that raises this error, once it is evaluated with a value. */
export type Raise = (failure: Failure, value: Fragment) => string;
export type Print = (expr: Expr) => Fragment;

/** How a function is written. A plain string is a whole call or CASE. */
export type Form = (
  args: readonly [Fragment, Fragment, ...Fragment[]],
  call: Call,
  dialect: Dialect,
  raise: Raise,
) => Fragment | string;
export type Forms<Name extends FunctionName = FunctionName> = Readonly<Record<Name, Form>>;

/** The conditions under which a stored value is readable, each with what it then is. */
export type Branches = readonly (readonly [when: string, then: string])[];
export type StoredForms<Type extends StoredForm['type'] = StoredForm['type']> = {
  readonly [T in Type]: (
    value: Fragment,
    form: Extract<StoredForm, { type: T }>,
    read: Read,
    dialect: Dialect,
  ) => Branches;
};

/** `solid`: it is never null, so the order need not say where nulls go. */
export type SortKey = OrderTerm & { readonly solid: boolean };

/** A column of listed rows, under its quoted name. */
export interface ListedColumn {
  readonly name: string;
  readonly kind: Kind;
  readonly cells: readonly Cell[];
}

/** The parts of a SELECT that are not functions of one row. */
export interface Clauses {
  /** A column of a SELECT. In a branch of a union, the other branches may give it its type. */
  output(value: Fragment, expr: Expr, inUnion: boolean): string;
  /** A term of GROUP BY, PARTITION BY or ORDER BY, where a bare number would be a position. */
  key(value: Fragment): string;
  /** The terms of ORDER BY that sort by one key. */
  sortKey(value: Fragment, key: SortKey, dialect: Dialect): string[];
  /** The terms of a window's ORDER BY, where they cannot be those of `sortKey`. */
  windowOrder?(call: WindowCall, terms: readonly string[], print: Print): readonly string[];
  /** The argument of an aggregate or a window function. */
  argument(value: Fragment, expr: Expr, fn: WindowCall['fn'], dialect: Dialect): string;
  /** MIN or MAX, given its plain form. `over` is its window, or empty. */
  extreme?(plain: string, call: AggregateCall | WindowCall, over: string, print: Print, dialect: Dialect): string;
  /** Those of `percentile`, `neighbours` and `variance` that its features name. */
  statistic?(call: AggregateCall | WindowCall, value: Fragment, over: string): string;
  stringAgg(call: AggregateCall, order: readonly string[], print: Print, dialect: Dialect): string;
  /** With no limit and no offset, it keeps the server from merging the SELECT into the one around it. */
  slice(limit: number | undefined, offset: number): string;
  /** Rows of literals as a table. The names and the alias are quoted. */
  values(rows: readonly (readonly string[])[], names: readonly string[], alias: string): string;
  /** Likewise for many rows, in a form that is light on the server. Undefined where these columns have none. */
  manyValues?(columns: readonly ListedColumn[], alias: string): string | undefined;
  /** A branch of a union that has a limit of its own. */
  limitedBranch(select: string): string;
  /** The keyword of a join with no condition. */
  readonly crossJoin: string;
  /** The keyword of an inner join that reads its left side first, for a server that may else run that side many times. */
  readonly orderedJoin?: string;
  /**
   * For a parser with a small stack, and an engine whose WITH may read the rows around the place where it is used.
   * What is nested more deeply than this allows is moved to the WITH.
   */
  readonly nesting?: { readonly selects: number; isTooDeep(value: Fragment): boolean };
  /** What follows a SELECT's columns where it has no table and no row. */
  readonly noRows: string;
}

export interface Dialect {
  readonly server: Server;
  readonly features: Features;
  readonly quote: Quoting;
  /** Rewrites a planned statement for an engine that lacks a type, which no form of one function can make up for. */
  prepare?(statement: Statement): Statement;
  /** Values are written into the SQL, so that the text can be pasted as it is. */
  literal(value: Literal): Fragment;
  /** The type that a cast to each kind names. */
  readonly types: Readonly<Partial<Record<Kind, string>>>;
  /** The standard table, with the engine's own forms over it. */
  readonly functions: Forms;
  readonly clauses: Clauses;
  readonly storedForms: StoredForms;
  /** Each finds the quotes and comments in SQL, in one of the ways that the server may be set to read it. */
  readonly quotedSpans: readonly RegExp[];
  /** Whether text matches a POSIX pattern that holds no backslash. */
  matches(text: Fragment | string, pattern: string): string;
  /** A condition that raises an error whose message holds `marker`, once it is evaluated with a value. */
  fail(marker: string, value: Fragment): string;
  /** A value as it must be written where the server asks whether it is null. */
  nullTested(value: Fragment, expr: Expr): Fragment;
}
