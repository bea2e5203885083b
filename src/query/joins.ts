import { allOf, join, TRUE } from '../algebra/build.js';
import { isLateral } from '../algebra/fields.js';
import type { Expr } from '../algebra/tree.js';
import { contains, nodesIn } from '../algebra/walk.js';
import { checkArguments, checkMethods } from '../values/arguments.js';
import { ReadviewError } from '../values/errors.js';
import { callbackOf, type UserCallback } from './callbacks.js';
import { equalSlots, type Member, memberOf, referenceCondition } from './references.js';
import { lazyRow, rowOf } from './rows.js';
import { shapingSteps } from './selectable.js';
import { functions, stepMethods } from './signatures.js';
import { type Columns, newState, Opening, reopen, type State, slotOf, stateOf, withColumns } from './state.js';
import * as steps from './steps.js';
import { expectKind, wholeNumber } from './terms.js';
import type { JoinOf, Named } from './types.js';

type JoinType = 'inner' | 'left' | 'right' | 'full' | 'cross';
type On = UserCallback | { using?: readonly string[]; via?: string } | undefined;
type Sides = ReadonlyMap<string, State>;

/** A join is one state whose columns are named after their side. */
const qualified = (side: string, column: string): string => `${side}\0${column}`;
const joinedKey = Symbol.for('readview.joined');

export const joinedState = (value: unknown): State | undefined => (value as { [joinedKey]?: State })?.[joinedKey];

const columnsOfSide = (all: Columns, name: string, side: State): Columns => ({
  get: (column) => all.get(qualified(name, column)),
  keys: () => side.columns.keys(),
});

const rowOfRows = (all: Columns, sides: Sides): object =>
  lazyRow(sides, (side, name) => rowOf(columnsOfSide(all, name, side)));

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

/** The condition that names or declared references give. */
function impliedCondition(left: State, sides: Sides, added: Member, on: Exclude<On, UserCallback>): Expr {
  const others = Array.from(
    sides,
    ([name, side]): Member => ({
      name,
      identity: side.identity,
      slot: (column) => left.columns.get(qualified(name, column)) ?? slotOf({ ...side, name }, column),
    }),
  );
  return on?.using ? usingCondition(others, added, on.using, left) : referenceCondition(others, added, on?.via);
}

function addSide(before: State, sides: Sides, type: JoinType, given: unknown, on: On): unknown {
  const opening = new Opening(before);
  const isCallback = typeof given === 'function' && !('where' in given);
  const member = isCallback ? callbackOf('join', given)(rowOfRows(opening.columns, sides)) : given;
  const [name, right] = onlyMember('join', member, sides);
  const allSides = new Map(sides).set(name, right);
  const added = new Map(Array.from(right.columns, ([column, slot]) => [qualified(name, column), slot]));
  const pairs: Columns = { ...opening.columns, get: (column) => added.get(column) ?? opening.columns.get(column) };
  const written =
    typeof on === 'function' && expectKind('join', callbackOf('join', on)(rowOfRows(pairs, allSides)), 'bool').node;

  const leftMayLack = type === 'right' || type === 'full';
  // The new side may be made from this very join, and then defines its fields again.
  const [first] = sides.values();
  const isShared = first !== undefined && nodesIn(right.relation).includes(first.relation);
  const left = leftMayLack || isShared ? opening.whole() : opening.beneath(written ? [written] : []);
  const lateral = isLateral(left.relation, right.relation);
  if (lateral && leftMayLack) {
    throw new ReadviewError('BAD_JOIN', `${name} reads the other side of a ${type} join.`, {
      fix: 'Use join() or leftJoin().',
    });
  }
  const named = typeof on === 'function' ? undefined : on;
  const isFree = !named?.using && (type === 'cross' || (lateral && !on));
  const condition = written || (isFree ? TRUE : impliedCondition(left, sides, memberOf(name, right), named));
  if (contains(condition, (expr) => expr.op === 'aggregate' || expr.op === 'window')) {
    throw new ReadviewError('BAD_JOIN', `The condition for ${name} holds an aggregate or a window function.`, {
      fix: 'Compute it as a column of one side first, with extend() or aggregate().',
    });
  }

  const relation =
    type === 'right'
      ? join('left', right.relation, left.relation, condition)
      : join(type === 'cross' ? 'inner' : type, left.relation, right.relation, condition);
  const columns = withColumns(
    leftMayLack ? allNullable(left.columns) : left.columns,
    type === 'left' || type === 'full' ? allNullable(added) : added,
  );
  return joined(newState(relation, columns, left.name), allSides);
}

const allNullable = (columns: State['columns']): State['columns'] =>
  new Map(Array.from(columns, ([name, slot]) => [name, { ...slot, nullable: true }]));

function joined(state: State, sides: Sides): unknown {
  const row = (opened: Columns): object => rowOfRows(opened, sides);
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

/**
 * Starts a join, under a name that callbacks and the SQL both use.
 * @example
 * ```ts
 * const marks = from({ pupil: Pupil })
 *   .join({ mark: Mark }, ({ pupil, mark }) => mark.pupilId.eq(pupil.id))
 *   .select(({ pupil, mark }) => ({ surname: pupil.surname, score: mark.score }));
 * ```
 */
export function from<M extends Named>(member: M): JoinOf<M> {
  checkArguments(functions, 'from', arguments);
  const [name, state] = onlyMember('from', member, new Map());
  const columns = new Map([...state.columns].map(([column, slot]) => [qualified(name, column), slot]));
  const start = { ...newState(state.relation, columns, state.name), order: state.order };
  return joined(start, new Map([[name, state]])) as JoinOf<M>;
}
