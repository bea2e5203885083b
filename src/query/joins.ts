import { allOf, join, TRUE } from '../algebra/build.js';
import { isLateral } from '../algebra/fields.js';
import type { Expr } from '../algebra/tree.js';
import { contains } from '../algebra/walk.js';
import { checkArguments, checkMethods } from '../values/arguments.js';
import { ReadviewError } from '../values/errors.js';
import { callbackOf, type UserCallback } from './callbacks.js';
import { equalSlots, type Member, memberOf, referenceCondition } from './references.js';
import { shapingSteps } from './selectable.js';
import { functions, stepMethods } from './signatures.js';
import { type Identity, newState, reopen, type Slot, type State, slotOf, stateOf } from './state.js';
import * as steps from './steps.js';
import { expectKind, wholeNumber } from './terms.js';
import type { JoinOf, Named } from './types.js';

type JoinType = 'inner' | 'left' | 'right' | 'full' | 'cross';
type On = UserCallback | { using?: readonly string[]; via?: string } | undefined;
type Sides = ReadonlyMap<string, Identity>;

/** A join is one state whose columns are named after their side. */
const qualified = (side: string, column: string): string => `${side}\0${column}`;
const joinedKey = Symbol.for('readview.joined');

export const joinedState = (value: unknown): State | undefined => (value as { [joinedKey]?: State })?.[joinedKey];

function columnsOfSide(state: State, side: string): Map<string, Slot> {
  const prefix = qualified(side, '');
  const own = [...state.columns].filter(([name]) => name.startsWith(prefix));
  return new Map(own.map(([name, slot]) => [name.slice(prefix.length), slot]));
}

const rowOfRows = (state: State, sides: Sides): object =>
  steps.checkedRow([...sides.keys()].map((side) => [side, steps.rowOf(columnsOfSide(state, side))]));

function onlyMember(use: string, members: unknown, taken: Sides): [string, State] {
  const entries = typeof members === 'object' && members ? Object.entries(members) : [];
  const [name, value] = entries[0] ?? [];
  if (name === undefined || entries.length > 1) {
    throw new ReadviewError('BAD_JOIN', `${use}() takes one table or view under a name.`, {
      fix: `Write ${use}({ student: Student }).`,
    });
  }
  if (taken.has(name))
    throw new ReadviewError('BAD_JOIN', `The join has ${name} twice.`, { fix: 'Give each its own name.' });
  return [name, reopen(stateOf(value, `${name} in ${use}()`), name)];
}

function usingCondition(others: readonly Member[], added: Member, names: readonly string[], left: State): Expr {
  if (names.length === 0)
    throw new ReadviewError('BAD_JOIN', 'using lists no columns.', { fix: 'List some, or use crossJoin().' });
  return allOf(
    names.map((name) => {
      const owner = others.find((other) => left.columns.has(qualified(other.name, name))) ?? others[0];
      return equalSlots((owner as Member).slot(name), added.slot(name));
    }),
  );
}

function addSide(before: State, sides: Sides, type: JoinType, given: unknown, on: On): unknown {
  const left = reopen(before);
  const [name, right] = onlyMember(
    'join',
    typeof given === 'function' && !('where' in given) ? callbackOf('join', given)(rowOfRows(left, sides)) : given,
    sides,
  );
  const lateral = isLateral(left.relation, right.relation);
  if (lateral && (type === 'right' || type === 'full')) {
    throw new ReadviewError('BAD_JOIN', `${name} reads the other side of a ${type} join.`, {
      fix: 'Use join() or leftJoin().',
    });
  }
  const allSides = new Map([...sides, [name, right.identity]]);
  const added = [...right.columns].map(([column, slot]) => [qualified(name, column), slot] as const);
  const pairs = { ...left, columns: new Map([...left.columns, ...added]) };
  const others = [...sides].map(([side, identity]): Member => {
    const own = { ...left, name: side, columns: columnsOfSide(left, side) };
    return { name: side, identity, slot: (column) => slotOf(own, column) };
  });

  let condition: Expr;
  if (typeof on === 'function')
    condition = expectKind('join', callbackOf('join', on)(rowOfRows(pairs, allSides)), 'bool').node;
  else if (on?.using) condition = usingCondition(others, memberOf(name, right), on.using, left);
  else if (type === 'cross' || (lateral && !on)) condition = TRUE;
  else condition = referenceCondition(others, memberOf(name, right), on?.via);
  if (contains(condition, (expr) => expr.op === 'aggregate' || expr.op === 'window')) {
    throw new ReadviewError('BAD_JOIN', `The condition for ${name} holds an aggregate or a window function.`, {
      fix: 'Compute it as a column of one side first, with extend() or aggregate().',
    });
  }

  const relation =
    type === 'right'
      ? join('left', right.relation, left.relation, condition)
      : join(type === 'cross' ? 'inner' : type, left.relation, right.relation, condition);
  const outer = (column: string): boolean => type === 'full' || type === (left.columns.has(column) ? 'right' : 'left');
  const columns = [...pairs.columns].map(
    ([column, slot]) => [column, outer(column) ? { ...slot, nullable: true } : slot] as const,
  );
  return joined(newState(relation, new Map(columns), left.name), allSides);
}

function joined(state: State, sides: Sides): unknown {
  const row = (opened: State): object => rowOfRows(opened, sides);
  const joining = (type: JoinType) => (member: unknown, on: On) => addSide(state, sides, type, member, on);
  return Object.freeze(
    checkMethods(stepMethods, {
      [joinedKey]: state,
      ...shapingSteps(() => state, row),
      join: joining('inner'),
      leftJoin: joining('left'),
      rightJoin: joining('right'),
      fullJoin: joining('full'),
      crossJoin: joining('cross'),
      where: (condition: UserCallback) =>
        joined(
          steps.where(state, (opened) => callbackOf('where', condition)(row(opened))),
          sides,
        ),
      orderBy: (order: UserCallback) =>
        joined(
          steps.orderBy(state, (opened) => callbackOf('orderBy', order)(row(opened))),
          sides,
        ),
      limit: (count: number) => joined(steps.slice(state, wholeNumber('limit', count), 0), sides),
      offset: (count: number) => joined(steps.slice(state, undefined, wholeNumber('offset', count)), sides),
    }),
  );
}

/** Starts a join, under a name that callbacks and the SQL both use: `from({ student: Student }).join(…)`. */
export function from<M extends Named>(member: M): JoinOf<M> {
  checkArguments(functions, 'from', arguments);
  const [name, state] = onlyMember('from', member, new Map());
  const columns = new Map([...state.columns].map(([column, slot]) => [qualified(name, column), slot]));
  const start = { ...newState(state.relation, columns, state.name), order: state.order };
  return joined(start, new Map([[name, state.identity]])) as JoinOf<M>;
}
