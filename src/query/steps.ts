// Each step of a selectable, from state to state.

import { ascending, extend, filter, integer, ref, test } from '../algebra/build.js';
import { reads, readsOnly } from '../algebra/fields.js';
import type { AggregateCall, Expr, Field, Item, OrderTerm, Relation } from '../algebra/tree.js';
import { mapOperands, mapOrder, substitution } from '../algebra/walk.js';
import { ReadviewError } from '../values/errors.js';
import { checkFields } from '../values/fields.js';
import { make } from './expression.js';
import { grouped } from './once-per.js';
import { rolledUp } from './rollup.js';
import { rowOf } from './rows.js';
import { Stage } from './stage.js';
import {
  type Columns,
  keyRefs,
  newState,
  Opening,
  plainRows,
  reopen,
  type State,
  slotOf,
  type Term,
  withColumns,
} from './state.js';
import { expectKind, findTerm, listOf, orderOf, termOf, wholeNumber } from './terms.js';
import { windowCall } from './windows.js';

/** A user's callback, given the columns of the row that it is to see. */
export type Callback = (columns: Columns) => unknown;

export function termsOf(use: string, selection: unknown): [string, Term][] {
  if (typeof selection !== 'object' || !selection || Array.isArray(selection) || findTerm(selection)) {
    throw new ReadviewError('BAD_SELECTION', `${use}() needs an object of named columns.`, {
      fix: 'Return one in parentheses, as in (row) => ({ name: row.name }).',
    });
  }
  return Object.entries(selection).map(([name, value]) => {
    if (name === '__proto__')
      throw new ReadviewError('BAD_NAME', 'A column cannot be named __proto__.', { fix: 'Rename it.' });
    try {
      return [name, termOf(value)];
    } catch (error) {
      if (error instanceof ReadviewError) error.message = `Column ${name} of ${use}(): ${error.message}`;
      throw error;
    }
  });
}

export function where(before: State, condition: Callback): State {
  const opening = new Opening(before);
  const { node } = expectKind('where', condition(opening.columns), 'bool');
  const state = opening.beneath([node]);
  const stage = new Stage(state);
  const predicate = stage.lift(node, 'value');
  return { ...state, relation: filter(stage.relation, predicate), single: false };
}

export function computeColumns(state: State, terms: readonly [string, Term][]): Pick<State, 'relation' | 'columns'> {
  const stage = new Stage(state);
  const items = terms.map(([name, { node }]) => ({ field: { name, kind: node.kind }, expr: stage.lift(node, name) }));
  const slots = terms.map(
    ([name, { nullable, labels }], i) => [name, { field: (items[i] as Item).field, nullable, labels }] as const,
  );
  return { relation: extend(stage.relation, items), columns: new Map(slots) };
}

export function select(before: State, selection: Callback): State {
  const state = reopen(before);
  return project(state, termsOf('select', selection(state.columns)));
}

function project(state: State, terms: readonly [string, Term][]): State {
  if (terms.length === 0)
    throw new ReadviewError('BAD_SELECTION', 'select() got no columns.', { fix: 'Name at least one.' });
  const { relation, columns } = computeColumns(state, terms);
  // The order follows a column to its new field, so that a later distinct() can tell that it still holds.
  const moved = new Map(
    terms.flatMap(([name, { node }]) => (node.op === 'field' ? [[node.field, name] as const] : [])),
  );
  const follow = substitution((field) => {
    const slot = columns.get(moved.get(field) ?? '');
    return slot && ref(slot.field);
  });
  return {
    ...state,
    relation,
    columns,
    order: mapOrder(state.order, follow.expr),
    related: new Map(),
    identity: plainRows,
  };
}

export function extendWith(before: State, selection: Callback): State {
  const opening = new Opening(before);
  const terms = termsOf('extend', selection(opening.columns));
  if (terms.some(([name]) => before.columns.has(name) || before.related.has(name))) {
    const state = opening.whole();
    return project(state, [...new Map([...termsOf('extend', rowOf(state.columns)), ...terms])]);
  }
  const state = opening.beneath(terms.map(([, term]) => term.node));
  const { relation, columns } = computeColumns(state, terms);
  return { ...state, relation, columns: withColumns(state.columns, columns) };
}

export function distinct(state: State): State {
  const renewed = new Map([...state.columns.values()].map(({ field }) => [field, { ...field }]));
  const keys = [...renewed].map(([old, field]) => ({ field, expr: ref(old) }));
  const follow = substitution((field) => (renewed.has(field) ? ref(renewed.get(field) as Field) : undefined)).expr;
  const lost = state.order.findIndex((term) => !readsOnly(term.expr, new Set(renewed.keys())));
  return {
    ...state,
    relation: { op: 'aggregate', input: state.relation, keys, aggregates: [] },
    columns: new Map(
      [...state.columns].map(([name, slot]) => [name, { ...slot, field: renewed.get(slot.field) as Field }]),
    ),
    order: mapOrder(state.order.slice(0, lost < 0 ? undefined : lost), follow),
    related: new Map([...state.related].map(([name, rows]) => [name, { ...rows, values: rows.values.map(follow) }])),
  };
}

export function orderBy(before: State, order: Callback): State {
  const state = reopen(before);
  const stage = new Stage(state);
  const own = new Set([...state.columns.values()].map((slot) => slot.field));
  const terms = listOf(order(state.columns) ?? null).map((value): OrderTerm => {
    const term = orderOf(value);
    // Later steps rename every field that the order reads, which they can do only for fields of this relation.
    const expr = readsOnly(term.expr, own)
      ? stage.operand(term.expr, 'position')
      : ref(stage.field(term.expr, 'position'));
    return { ...term, expr };
  });
  return { ...state, relation: stage.relation, order: [...terms, ...state.order] };
}

export function slice(state: State, limit: number | undefined, offset: number): State {
  const relation: Relation = {
    op: 'slice',
    input: state.relation,
    order: state.order,
    limit,
    offset,
    key: keyRefs(state),
  };
  return { ...state, relation, single: false };
}

/** The first `count` rows of each group. The declared key breaks ties, so that every engine picks the same rows. */
export function top(before: State, count: number, choice: Callback, latest: boolean): State {
  return where(before, (columns) => {
    const chosen = choice(columns);
    checkFields(chosen, ['per', 'by'], `The choice of ${latest ? 'latest' : 'top'}()`, 'BAD_ARGUMENT');
    const { per, by } = chosen as { per?: never; by?: unknown };
    if (latest && listOf(by).some((value) => !findTerm(value) && !orderOf(value).descending)) {
      throw new ReadviewError('BAD_ORDER', 'latest() takes the highest by, so it cannot ascend.', {
        fix: 'For the lowest write top(1, (row) => ({ per: row.id, by: row.day })).',
      });
    }
    const given = listOf(by ?? null).map(orderOf);
    const order = [
      ...(latest ? given.map(({ expr }) => ({ expr, descending: true, nullsFirst: false })) : given),
      ...(before.identity.key ?? []).map((name) => ascending(ref((columns.get(name) ?? slotOf(before, name)).field))),
    ];
    const position = {
      ...windowCall({ fn: 'rowNumber', kind: 'int', args: [] }, { partitionBy: per ?? (null as never) }),
      order,
    };
    return make({ node: test('lte', position, integer(wholeNumber('top', count))), nullable: false });
  });
}

export function aggregate(
  state: State,
  keyTerms: readonly [string, Term][],
  selection: (keys: object) => unknown,
  rollup = false,
): State {
  const stage = new Stage(state);
  const keys = keyTerms.map(([name, { node }]) => ({
    field: { name, kind: node.kind },
    expr: stage.operand(node, name),
  }));
  const keySlots = keyTerms.map(
    ([name, { nullable, labels }], i) =>
      [name, { field: (keys[i] as Item).field, nullable: nullable || rollup, labels }] as const,
  );
  const own = new Set([...state.columns.values()].map((slot) => slot.field));
  const aggregates: Item<AggregateCall>[] = [];
  const terms = termsOf('aggregate', selection(rowOf(new Map(keySlots)))).map(([name, term]): [string, Term] => {
    const extract = (expr: Expr): Expr => {
      if (expr.op !== 'aggregate') return mapOperands(expr, extract);
      const field = { name: expr === term.node ? name : `${name}_${expr.fn}`, kind: expr.kind };
      aggregates.push({ field, expr: mapOperands(expr, (operand) => stage.operand(operand, name)) as AggregateCall });
      return ref(field);
    };
    const node = extract(term.node);
    const loose = [...reads(node)].find((field) => own.has(field));
    if (!loose) return [name, { ...term, node }];
    throw new ReadviewError(
      'UNGROUPED_COLUMN',
      `${name} reads ${loose.name}, which is neither grouped nor aggregated.`,
      {
        fix: "Add it to groupBy() and take it from aggregate()'s second argument, or wrap it in an aggregate such as max().",
      },
    );
  });
  if (keys.length + aggregates.length === 0) {
    throw new ReadviewError('BAD_SELECTION', 'aggregate() got no aggregate.', { fix: 'Use one, such as count().' });
  }
  const totals = rollup ? rolledUp(stage.relation, keys, aggregates) : undefined;
  const groups = newState(totals?.relation ?? grouped(stage.relation, keys, aggregates), new Map(keySlots), state.name);
  const computed = computeColumns(groups, terms);
  const columns = new Map([...keySlots, ...computed.columns]);
  if (totals && (columns.has('rolledUp') || keys.length === 0)) {
    throw new ReadviewError(
      'BAD_SELECTION',
      `rollup() ${keys.length > 0 ? 'adds rolledUp, which is a column already' : 'needs a key'}.`,
      {
        fix: keys.length > 0 ? 'Give yours another name.' : 'Name one in groupBy(), or use aggregate() alone.',
      },
    );
  }
  if (totals) columns.set('rolledUp', { field: totals.marker, nullable: false });
  return { ...groups, relation: computed.relation, columns, order: totals?.order ?? [], single: keys.length === 0 };
}
