import { extend, isSubquery, ref } from '../algebra/build.js';
import { checkLimit } from '../algebra/limits.js';
import type { Expr, Field, Item, OrderTerm, Query, Relation, WindowCall } from '../algebra/tree.js';
import { contains, mapOperands, mapOrder, substitution } from '../algebra/walk.js';
import { ReadviewError } from '../values/errors.js';
import { suggest } from '../values/nearest.js';
import { inOrder } from './window-order.js';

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
  readonly to: () => unknown;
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

/**
 * The same rows under new fields. Each step starts with this, so that its callback's row differs from every other
 * use of the same selectable, as in a self-join or a correlated subquery.
 */
export function reopen(state: State, label?: string): State {
  const items: Item[] = [];
  const renewed = new Map<Field, Field>();
  const renew = (old: Field): Field => {
    let field = renewed.get(old);
    if (!field) {
      field = { name: old.name, kind: old.kind };
      renewed.set(old, field);
      items.push({ field, expr: ref(old) });
    }
    return field;
  };
  const { expr } = substitution((old) => ref(renew(old)));
  const columns = new Map<string, Slot>();
  for (const [name, slot] of state.columns) columns.set(name, { ...slot, field: renew(slot.field) });
  const order = mapOrder(state.order, expr);
  const related = new Map([...state.related].map(([name, rows]) => [name, { ...rows, values: rows.values.map(expr) }]));
  return { ...state, relation: { op: 'extend', input: state.relation, items, label }, columns, order, related };
}

/** The same rows, for a query that reads them more than once. */
export const readAgain = (state: State): State => ({
  ...state,
  relation: { op: 'extend', input: state.relation, items: [], readAgain: true },
});

/** Builds the relation that one step's expressions need beneath them. */
export class Stage {
  relation: Relation;
  readonly #key: readonly Expr[];
  readonly #order: readonly OrderTerm[];

  constructor(state: State) {
    this.relation = state.relation;
    this.#key = keyRefs(state);
    this.#order = state.order;
  }

  /** Moves window calls into nodes of their own, and gives what is left. */
  lift(expr: Expr, name: string, depth = 0): Expr {
    checkLimit('depth', depth);
    if (expr.op === 'aggregate') {
      throw new ReadviewError(
        'MISPLACED_AGGREGATE',
        `${expr.fn === 'sum' ? 'sum() or avg' : expr.fn}() sums up many rows, but is used on one.`,
        {
          fix: 'Use it inside aggregate(), or add .over() to keep the rows.',
        },
      );
    }
    if (expr.op !== 'window') return mapOperands(expr, (operand) => this.lift(operand, name, depth + 1));
    const call = inOrder(mapOperands(expr, (operand) => this.operand(operand, name)) as WindowCall, this.#order);
    const field = { name, kind: call.kind };
    this.relation = { op: 'window', input: this.relation, items: [{ field, expr: call }], key: this.#key };
    return ref(field);
  }

  /** For sorting, grouping and summing up, which take no subquery. */
  operand(expr: Expr, name: string): Expr {
    const lifted = this.lift(expr, name);
    return contains(lifted, isSubquery) ? ref(this.field(lifted, name)) : lifted;
  }

  field(expr: Expr, name: string): Field {
    const lifted = this.lift(expr, name);
    if (lifted.op === 'field' && lifted !== expr) return lifted.field;
    const field = { name, kind: lifted.kind };
    this.relation = extend(this.relation, [{ field, expr: lifted }]);
    return field;
  }
}
