import { ref } from '../algebra/build.js';
import type { Field, Relation } from '../algebra/tree.js';
import { substitution } from '../algebra/walk.js';
import { checkArguments, checked } from '../values/arguments.js';
import { encodeValue } from '../values/encode.js';
import { ReadviewError } from '../values/errors.js';
import type { Kind } from '../values/kinds.js';
import { type Expression, make } from './expression.js';
import type { InputOfKind, KindOf, TraitsOf, Typed } from './inference.js';
import { selectable } from './selectable.js';
import { columnKinds, functions } from './signatures.js';
import { type Identity, newState, type Slot, type State, slotOf, type Term } from './state.js';
import { computeColumns, termsOf } from './steps.js';
import { alternatives } from './terms.js';
import type { Columns, Plain, Row, Selectable, Selected, ViewOptions } from './types.js';

/** The field of a `col`, which belongs to no table yet. An empty name stands for the property's. */
interface DeclaredField extends Field {
  readonly declared: true;
}

/** A field of a table, and whether its declaration allows null. */
export interface StoredField extends Field {
  readonly nullable: boolean;
  /** It is read through a habit, which may be where its nulls come from. */
  readonly habit: boolean;
}

function declare<K extends Kind>(kind: K): (name?: string) => Expression<K> {
  return checked(columnKinds, kind, (name = '') =>
    make({ node: ref({ name, kind, declared: true } as DeclaredField), nullable: false }),
  );
}

/**
 * Declares a column by its kind, and by its name in the database where that is not the property's.
 * Methods say more: `col.text('stateid').nullable()`, `col.text().flag('Y', 'N')`, `col.date().nullIf('9999-01-01')`.
 */
export const col = {
  /** A string; also for every type that has no kind of its own. */
  text: declare('text'),
  /** A number. Reading one past 2^53 into a row is an error. */
  int: declare('int'),
  /** A bigint. */
  bigint: declare('bigint'),
  /** A string with every stored digit. */
  decimal: declare('decimal'),
  /** A number. */
  float: declare('float'),
  /** A boolean; also for BIT(1) and TINYINT(1). */
  bool: declare('bool'),
  /** A luxon DateTime at midnight UTC. */
  date: declare('date'),
  /** A wall clock: a luxon DateTime with the stored digits, in UTC. */
  datetime: declare('datetime'),
  /** A moment, such as `timestamptz` or MySQL's TIMESTAMP: a luxon DateTime. */
  instant: declare('instant'),
  /** A string such as `10:30:00`. */
  time: declare('time'),
  /** Parsed JSON. */
  json: declare('json'),
  /** A Uint8Array. */
  bytes: declare('bytes'),
} as const;

/** The state of a source with these declared columns. `leaf` makes its relation from the stored ones. */
export function declareSource(
  name: string,
  declared: Columns,
  leaf: (
    fields: readonly Field[],
    names: readonly string[],
    nameOf: (property: string) => string | undefined,
  ) => Relation,
): State {
  const stored = new Map<string, { field: StoredField; name: string }>();
  const firstRead = new Map<string, string>();
  const terms = termsOf(name, declared).map(([property, term]): [string, Term] => {
    const bind = substitution((field) => {
      if (!('declared' in field)) return undefined;
      const column = field.name || property;
      const id = `${field.kind} ${column}`;
      const entry = stored.get(id) ?? {
        field: { name: property, kind: field.kind, nullable: term.nullable, habit: term.node.op !== 'field' },
        name: column,
      };
      stored.set(id, entry);
      if (!firstRead.has(property)) firstRead.set(property, column);
      return ref(entry.field);
    });
    return [property, { ...term, node: bind.expr(term.node) }];
  });
  const entries = [...stored.values()];
  if (entries.length === 0) {
    throw new ReadviewError('BAD_SELECTION', `${name} declares no column.`, {
      fix: 'Declare some, as in { id: col.int() }.',
    });
  }
  const relation = leaf(
    entries.map((entry) => entry.field),
    entries.map((entry) => entry.name),
    (property) => firstRead.get(property),
  );
  const state = newState(relation, new Map(), name);
  return { ...state, ...computeColumns(state, terms) };
}

export function identify(state: State, options: ViewOptions<Columns, string>): Identity {
  const { key = state.identity.key, references = {} } = options;
  for (const name of [...(key ?? []), ...Object.values(references).flatMap(({ on }) => Object.keys(on))])
    slotOf(state, name);
  return {
    ...state.identity,
    key: key?.length ? key : undefined,
    origins: [Symbol(state.name), ...state.identity.origins],
    references: { ...state.identity.references, ...references },
  };
}

export interface TableOptions<C, K extends string> extends ViewOptions<C, K> {
  /** The PostgreSQL schema or MySQL database, where it is not the connection's. */
  schema?: string;
}

/**
 * Declares a table, or a view that the database has. List only the columns that you need.
 * @example
 * ```ts
 * const Student = table(
 *   'student',
 *   { id: col.int('student_id'), born: col.date().nullable(), form: col.text() },
 *   { key: ['id'], references: { form: { to: () => Form, on: { form: 'code' } } } },
 * );
 * ```
 */
export function table<C extends Columns, const K extends keyof C & string = never>(
  name: string,
  columns: C,
  options: TableOptions<C, K> = {},
): Selectable<Selected<C>, Row<C>, K> {
  checkArguments(functions, 'table', arguments);
  const state = declareSource(encodeValue('text', name), columns, (fields, names, nameOf) => ({
    op: 'table',
    table: { schema: options.schema, name },
    fields,
    columns: names,
    key: (options.key ?? []).flatMap((property) => nameOf(property) ?? []),
  }));
  return selectable({ ...state, identity: identify(state, options) });
}

type Listed<R> = { -readonly [P in keyof R]: Expression<KindOf<R[P]>, TraitsOf<R[P]>> } & {};
type InputRow<C extends Columns> = {
  readonly [P in keyof C]: InputOfKind[C[P]['~type']['kind']] | ('nullable' extends TraitsOf<C[P]> ? null : never);
};
type Widen<R> = { [P in R extends unknown ? keyof R : never]: R[P & keyof R] };

/**
 * Rows given in the program, to join or filter with. Give `columns` for an empty list, dates and decimals.
 * @example
 * ```ts
 * const houses = values([{ form: '7A', house: 'Oak' }, { form: '7B', house: 'Elm' }]);
 * ```
 */
export function values<const R extends Readonly<Record<string, Exclude<InputOfKind[Kind], Typed> | null>>>(
  rows: readonly R[],
): Plain<Listed<Widen<R>>>;
export function values<C extends Columns>(rows: readonly InputRow<NoInfer<C>>[], columns: C): Plain<Selected<C>>;
export function values(rows: readonly Readonly<Record<string, unknown>>[], columns?: Columns): unknown {
  checkArguments(functions, 'values', arguments);
  if (!columns && rows.length === 0) {
    throw new ReadviewError('BAD_VALUE', 'values() cannot tell the columns of an empty list.', {
      fix: 'Declare them: values(rows, { id: col.int() }).',
    });
  }
  const declared = columns && new Map(termsOf('values', columns));
  const slots = [...(declared?.keys() ?? new Set(rows.flatMap(Object.keys)))].map((name): [string, Slot] => {
    const cells = rows.map((row) => row[name]);
    const kind = declared?.get(name)?.node.kind ?? alternatives('values', cells).kind;
    return [
      name,
      {
        field: { name, kind },
        nullable: declared?.get(name)?.nullable ?? cells.includes(null),
        labels: declared?.get(name)?.labels,
      },
    ];
  });
  const relation: Relation = {
    op: 'values',
    fields: slots.map(([, slot]) => slot.field),
    rows: rows.map((row) =>
      slots.map(([name, { field }]) => (row[name] === null ? null : encodeValue(field.kind, row[name]))),
    ),
  };
  return selectable(newState(relation, new Map(slots)));
}
