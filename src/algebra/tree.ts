import type { Kind } from '../values/kinds.js';
import type { FileList } from '../values/lists.js';
import type { Cell } from '../values/rows.js';
import type { TableName } from './catalog.js';

/**
 * A column of a relation. It is known by its identity; the name only makes the SQL readable.
 *
 * A tree that the typed API builds shares subtrees, so one field may be defined in several places. Planning starts
 * by making a copy in which each is defined once, and every rule keeps it so.
 */
export interface Field {
  readonly name: string;
  readonly kind: Kind;
  readonly storage?: Storage | undefined;
}

/** What planning has learnt about how the server holds a value. */
export interface Storage {
  /** Nothing is known: the value comes from raw SQL, or there is no catalog. */
  readonly unknown?: boolean | undefined;
  /** The type of the table column that it comes from unchanged. */
  readonly type?: string | undefined;
  /** Where that type is a domain over an enum, the enum. */
  readonly enumType?: string | undefined;
  readonly labels?: readonly string[] | undefined;
  /** It is the text of a value of this type, such as `interval`, and is sorted and compared as that value. */
  readonly textOf?: string | undefined;
  /** It has been cast back to that type. */
  readonly castTo?: string | undefined;
  /** The value of a constant. */
  readonly constant?: Cell | undefined;
  /** It may be a date that no calendar has: `2013-03-00`, `2023-02-31` or `infinity`. */
  readonly offCalendar?: boolean | undefined;
  /** The table columns that it comes from unchanged. */
  readonly sources?: readonly { readonly table: TableName; readonly column: string }[] | undefined;
  /** On the field of a table: the column is NOT NULL. */
  readonly required?: boolean | undefined;
  readonly typeEnforced?: boolean | undefined;
  /** Absent for text that takes on the collation of what it meets. */
  readonly collation?: string | undefined;
  /** The highest code point that text with no collation may hold. */
  readonly highest?: number | undefined;
  /** PostgreSQL's CHAR. */
  readonly padded?: boolean | undefined;
  readonly single?: boolean | undefined;
  /** Text from the program in which every value is a UUID. */
  readonly uuids?: boolean | undefined;
  readonly unsigned?: boolean | undefined;
  readonly trimZeros?: boolean | undefined;
  /** Computing it can raise an error. */
  readonly fallible?: boolean | undefined;
  readonly length?: number | undefined;
  readonly precision?: number | undefined;
  readonly scale?: number | undefined;
}

export type Comparison = 'eq' | 'ne' | 'lt' | 'lte' | 'gt' | 'gte' | 'same';
export type LogicFunction = Comparison | 'and' | 'or' | 'not' | 'isNull' | 'case' | ChoiceFunction;
type ChoiceFunction = 'coalesce' | 'nullIf' | 'greatest' | 'least';
export type NumberFunction = 'plus' | 'minus' | 'times' | 'div' | 'intDiv' | 'mod' | 'abs' | 'round' | 'floor' | 'ceil';
/** They take floats and give one. */
export type FloatFunction = 'power' | 'sqrt' | 'ln' | 'exp';
export type TextFunction =
  | 'like'
  | 'concat'
  | 'lower'
  | 'upper'
  | 'trim'
  | 'trimStart'
  | 'trimEnd'
  | 'substring'
  | 'left'
  | 'right'
  | 'padStart'
  | 'padEnd'
  | 'replace'
  | 'item'
  | 'position'
  | 'length'
  | 'exact';
/** The option is the text of a RegExp. */
export type PatternFunction = 'matches' | 'extract';
/** The option is the path, as a JSON array. */
export type JsonFunction = 'at' | 'textAt';
export type DateFunction = 'format' | 'part' | 'startOf' | 'add' | 'diff' | 'toInstant' | 'inZone' | 'micros';
/** Besides `cast`, these are put in by planning, to bring what is stored in line with what is declared. */
export type StorageFunction =
  | 'cast'
  | 'collate'
  | 'asText'
  | 'asNumber'
  | 'asPadded'
  | 'asSigned'
  | 'asType'
  | 'asOwnType'
  | 'zeroAsNull'
  | 'notZero'
  | 'widen';
/** SQL that a dialect's own rewrite made. The option is its text, with `$1` for the first argument. */
type TemplateFunction = 'template';
export type FunctionName =
  | TemplateFunction
  | LogicFunction
  | NumberFunction
  | FloatFunction
  | TextFunction
  | PatternFunction
  | JsonFunction
  | DateFunction
  | StorageFunction;

/** `neighbours` is text: the one or two values around a percentile, with a comma between. Only planning makes it. */
type Statistic = 'percentile' | 'neighbours' | 'variance';
export type AggregateFunction = 'count' | 'sum' | 'min' | 'max' | 'stringAgg' | 'raw' | Statistic;
export type RankingFunction = 'rowNumber' | 'rank' | 'denseRank' | 'ntile';
export type WindowFunction =
  AggregateFunction | RankingFunction | 'lag' | 'lead' | 'firstValue' | 'lastValue' | 'nthValue';

/** A way of storing values that does not hold every value to its form, so that reading one can fail. */
export type StoredForm =
  | { readonly type: 'codes'; readonly codes: readonly (readonly [stored: string, meant: string])[] }
  | { readonly type: 'date'; readonly format: string }
  | { readonly type: 'unix'; readonly unit: 'seconds' | 'milliseconds' }
  | { readonly type: 'encoding'; readonly encoding: string }
  | { readonly type: 'midnight' }
  | { readonly type: 'calendar' }
  | { readonly type: 'ownType'; readonly name: string }
  | { readonly type: 'text' };

/** An error that the server is made to raise. */
export interface Failure {
  readonly code: string;
  readonly problem: string;
  readonly fix: string;
  /** Finds a row that fails: its outputs are the stored value and then the table's key. */
  readonly badRowQuery?: Query | undefined;
}

export interface OrderTerm {
  readonly expr: Expr;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

/** Offsets from the current row: negative before it, positive after it, infinite for no bound. */
export interface Frame {
  readonly unit: 'rows' | 'range';
  readonly start: number;
  readonly end: number;
}

interface Node<Op extends string> {
  readonly op: Op;
  readonly kind: Kind;
  readonly args: readonly Expr[];
}

export type FieldExpr = Node<'field'> & { readonly field: Field };
/** An `untyped` null takes on the stored type of what it meets, such as an enum's. */
export type Literal = Node<'literal'> & { readonly value: Cell; readonly untyped?: true };
/** `option` is a unit, a zone, a collation or a number of digits. The args of `case` are when, then, …, else. */
export type Call = Node<'call'> & { readonly fn: FunctionName; readonly option?: string | undefined };
export type InList = Node<'inList'> & { readonly list: readonly Literal[] };
/** With no `failure`, a value that is not of the form is null. */
export type Read = Node<'read'> & { readonly form: StoredForm; readonly failure: Failure | undefined };
/** Raises its failure when it is evaluated. Its argument only keeps servers from evaluating it ahead of time. */
export type Fail = Node<'fail'> & { readonly failure: Failure };
export type RawExpr = Node<'raw'> & { readonly parts: readonly string[] };
export type Subquery = Node<'scalar' | 'exists' | 'inQuery'> & {
  readonly query: Query;
  readonly name?: string;
  /** The server is told not to turn it into a join. */
  readonly noSemijoin?: true;
};
interface CallOptions {
  /** The distance of `lag` and `lead`, the number of tiles, the position of `nthValue`, or a percentile's fraction. */
  readonly amount?: number | undefined;
  /** The text of a raw aggregate, between which its arguments stand. */
  readonly parts?: readonly string[] | undefined;
}
export type AggregateCall = Node<'aggregate'> & {
  readonly fn: AggregateFunction;
  readonly distinct: boolean;
  readonly order: readonly OrderTerm[];
  readonly separator?: string | undefined;
  /** Each value of these counts once. The step that groups turns it into plain aggregates, so planning meets none. */
  readonly oncePer?: readonly Expr[] | undefined;
} & CallOptions;
export type WindowCall = Node<'window'> & {
  readonly fn: WindowFunction;
  readonly distinct: boolean;
  readonly partition: readonly Expr[];
  readonly order: readonly OrderTerm[];
  readonly frame: Frame | undefined;
} & CallOptions;

export type Expr = FieldExpr | Literal | Call | InList | Read | Fail | RawExpr | Subquery | AggregateCall | WindowCall;

export interface Item<E extends Expr = Expr> {
  readonly field: Field;
  readonly expr: E;
}

/** A relation, and what is taken from each of its rows. */
export interface Query {
  readonly relation: Relation;
  readonly outputs: readonly Expr[];
}

interface Step<Op extends string> {
  readonly op: Op;
  /** The user's name for it, which becomes its alias. */
  readonly label?: string | undefined;
}
interface Unary<Op extends string> extends Step<Op> {
  readonly input: Relation;
}
type Leaf<Op extends string> = Step<Op> & { readonly fields: readonly Field[] };

/** `columns` has the database's name for each field; `key` is the declared key, in the database's names. */
export type Table = Leaf<'table'> & {
  readonly table: TableName;
  readonly columns: readonly string[];
  readonly key: readonly string[];
};
/** Where rows are read from before planning. The database is behind a function, so that no dump shows its password. */
export type ListOrigin = { readonly file: FileList } | { readonly database: () => string; readonly view: object };
export type Values = Leaf<'values'> & {
  /** It has no rows until planning takes them from the catalog. */
  readonly origin?: ListOrigin | undefined;
  readonly rows: readonly (readonly Cell[])[];
  /** The kinds of the cells, where a dialect has stored them as other kinds than those of the fields. */
  readonly kinds?: readonly Kind[] | undefined;
  /** A step joins it on purpose, to have each row several times. */
  readonly copies?: true;
  /** It is tiny, and is best read for each row of what it is joined to, never the other way round. */
  readonly readLast?: true;
};
export type RawRelation = Leaf<'raw'> & {
  readonly parts: readonly string[];
  readonly args: readonly Expr[];
  readonly columns: readonly string[];
};
export type Filter = Unary<'filter'> & { readonly predicate: Expr };
/** Adds fields. None is ever hidden: what no later step reads is left out of the SQL. */
export type Extend = Unary<'extend'> & {
  readonly items: readonly Item[];
  /** Its input is read more than once, so every limit and window in it must choose the same rows each time. */
  readonly readAgain?: true;
};
/** `key` is the declared key of the input, which breaks ties where a server has no window functions. */
export type Window = Unary<'window'> & { readonly items: readonly Item<WindowCall>[]; readonly key: readonly Expr[] };
/** With no keys it gives exactly one row. With no aggregates it is DISTINCT. */
export type Aggregate = Unary<'aggregate'> & {
  readonly keys: readonly Item[];
  readonly aggregates: readonly Item<AggregateCall>[];
};
/** Relations have no order of their own: an order belongs to a slice, a window or the final result. */
export type Slice = Unary<'slice'> & {
  readonly order: readonly OrderTerm[];
  readonly limit: number | undefined;
  readonly offset: number;
  readonly key: readonly Expr[];
};
/** Keeps the rows as they are, and makes the server find them before it evaluates anything above. */
export type Fence = Unary<'fence'>;
/** The right side may read the fields of the left, except in a full join. */
export type Join = Step<'join'> & {
  readonly type: 'inner' | 'left' | 'full';
  readonly left: Relation;
  readonly right: Relation;
  readonly on: Expr;
};
export type SetOperation = Leaf<'set'> & {
  readonly type: 'union' | 'unionAll' | 'intersect' | 'except';
  readonly branches: readonly Query[];
};
/** Its last field is the depth. `link` ties it to the `self` inside its step. */
export type Recursive = Leaf<'recursive'> & {
  readonly link: symbol;
  readonly anchor: Query;
  readonly step: Query;
  readonly distinct: boolean;
};
export type Self = Leaf<'self'> & { readonly link: symbol };

export type Relation =
  | Table
  | Values
  | RawRelation
  | Filter
  | Extend
  | Window
  | Aggregate
  | Slice
  | Fence
  | Join
  | SetOperation
  | Recursive
  | Self;

/** A whole SELECT: what is sent to the server. */
export interface Statement extends Query {
  readonly names: readonly string[];
  readonly order: readonly OrderTerm[];
}
