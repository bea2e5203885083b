import { ref } from '../algebra/build.js';
import { checkLimit } from '../algebra/limits.js';
import type { Expr, Field, OrderTerm, Query, Relation } from '../algebra/tree.js';
import { depthOf, hasSubquery, mapOrder, substitution } from '../algebra/walk.js';
import { ReadviewError } from '../values/errors.js';
import { suggest } from '../values/nearest.js';

/** An expression as the API knows it. Nullability is only declared, so planning never relies on it. */
export interface Term<E extends Expr = Expr> {
  readonly node: E;
  readonly nullable: boolean;
  /** The only values that it can have, where they are listed. */
  readonly labels?: ReadonlySet<string> | undefined;
}

export interface Slot extends Omit<Term, 'node'> {
  readonly field: Field;
}

/** Related rows. Their query reads `parameters`, which stand for `values` of the row that they belong to. */
export interface Related {
  readonly many: boolean;
  readonly rows: State;
  readonly parameters: readonly Field[];
  readonly values: readonly Expr[];
}

export interface DeclaredReference {
  readonly to: CallableFunction;
  readonly on: Readonly<Partial<Record<string, string>>>;
}

/** What makes rows the rows of something. Steps that keep rows as they are keep it. */
export interface Identity {
  readonly key?: readonly string[] | undefined;
  readonly rowClass?: (new () => object) | undefined;
  /** The tables and views that these rows are rows of, for references to point at. */
  readonly origins: readonly symbol[];
  readonly references: Readonly<Record<string, DeclaredReference>>;
}

export const plainRows: Identity = { origins: [], references: {} };

/** All that a selectable is. `order` and `related` may read fields that are no longer columns. */
export interface State {
  readonly relation: Relation;
  readonly columns: ReadonlyMap<string, Slot>;
  readonly order: readonly OrderTerm[];
  readonly related: ReadonlyMap<string, Related>;
  readonly identity: Identity;
  /** The table or view that it was made from, for errors. */
  readonly name: string | undefined;
  /** It has exactly one row. */
  readonly single?: boolean;
  /** Where a limit or an offset was applied: the state before it, and how to apply all the steps since again. */
  readonly unsliced?: { readonly state: State; readonly redo: (state: State) => State } | undefined;
}

export const stateKey = Symbol.for('readview.state');

export function newState(relation: Relation, columns: ReadonlyMap<string, Slot>, name?: string): State {
  return { relation, columns, order: [], related: new Map(), identity: plainRows, name };
}

export const findState = (value: unknown): State | undefined =>
  (value as { [stateKey]?: State } | null | undefined)?.[stateKey];

/** What to do about a query that was left half written, if this is one. */
export function missingStep(value: unknown): string | undefined {
  if (typeof value !== 'object' || value === null || !('aggregate' in value)) return undefined;
  return 'join' in value
    ? 'End the join with select(), as in .select(({ student }) => ({ name: student.name })).'
    : 'Follow groupBy() with aggregate(), as in .aggregate(() => ({ rows: count() })).';
}

export function stateOf(value: unknown, role = 'The query'): State {
  const state = findState(value);
  if (state) return state;
  throw new ReadviewError('NOT_A_SELECTABLE', `${role} is not a table, a view or a query, but ${typeof value}.`, {
    fix: missingStep(value) ?? 'Check the import, and that two files do not import each other.',
  });
}

export function slotOf(state: State, name: string): Slot {
  const slot = state.columns.get(name);
  if (slot) return slot;
  throw new ReadviewError('UNKNOWN_COLUMN', `${state.name ?? 'The query'} has no column ${name}.`, {
    fix: suggest(name, state.columns.keys()),
  });
}

export const columnRefs = (state: State, names: Iterable<string> = state.columns.keys()): Expr[] =>
  Array.from(names, (name) => ref(slotOf(state, name).field));
export const keyRefs = (state: State): Expr[] => columnRefs(state, state.identity.key ?? []);
export const queryOf = (state: State): Query => ({ relation: state.relation, outputs: columnRefs(state) });

export function withColumns(columns: State['columns'], added: Iterable<readonly [string, Slot]>): Map<string, Slot> {
  const all = new Map(columns);
  for (const [name, slot] of added) all.set(name, slot);
  return all;
}

/** Columns by name, as a callback's row needs them. */
export interface Columns {
  get(name: string): Slot | undefined;
  keys(): Iterable<string>;
}

/**
 * The start of a step. Its callback gets the columns under new fields, so that its row differs from every other use of
 * the same selectable, as in a self-join or a correlated subquery.
 */
export class Opening {
  readonly #state: State;
  readonly #renewed = new Map<Field, Field>();
  readonly columns: Columns;

  constructor(state: State) {
    checkLimit('depth', depthOf(state.relation));
    this.#state = state;
    this.columns = {
      keys: () => state.columns.keys(),
      get: (name) => {
        const slot = state.columns.get(name);
        return slot && { ...slot, field: this.#renew(slot.field) };
      },
    };
  }

  #renew(old: Field): Field {
    const field = this.#renewed.get(old) ?? { name: old.name, kind: old.kind };
    this.#renewed.set(old, field);
    return field;
  }

  #relation(label?: string): Relation {
    const items = Array.from(this.#renewed, ([old, field]) => ({ field, expr: ref(old) }));
    return { op: 'extend', input: this.#state.relation, items, label };
  }

  /** The same rows, all under new fields. */
  whole(label?: string): State {
    const state = this.#state;
    const { expr } = substitution((old) => ref(this.#renew(old)));
    const columns = new Map<string, Slot>();
    for (const [name, slot] of state.columns) columns.set(name, { ...slot, field: this.#renew(slot.field) });
    const order = mapOrder(state.order, expr);
    const related = new Map(
      [...state.related].map(([name, rows]) => [name, { ...rows, values: rows.values.map(expr) }]),
    );
    return { ...state, relation: this.#relation(label), columns, order, related };
  }

  /** The same rows, for these expressions to read. The old fields go on, unless a subquery might define them again. */
  beneath(exprs: readonly Expr[]): State {
    return exprs.some(hasSubquery) ? this.whole() : { ...this.#state, relation: this.#relation() };
  }
}

export const reopen = (state: State, label?: string): State => new Opening(state).whole(label);

/** The same rows, for a query that reads them more than once. */
export const readAgain = (state: State): State => ({
  ...state,
  relation: { op: 'extend', input: state.relation, items: [], readAgain: true },
});
