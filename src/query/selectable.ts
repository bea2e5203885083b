import { checkMethods } from '../values/arguments.js';
import { callbackOf, type UserCallback } from './callbacks.js';
import { include } from './related.js';
import { split, unpivot } from './reshape.js';
import { rowOf } from './rows.js';
import { stepMethods } from './signatures.js';
import { type Columns, reopen, type State, stateKey, stateOf } from './state.js';
import * as steps from './steps.js';
import { wholeNumber } from './terms.js';

export type RowMaker = (columns: Columns) => object;

const withRow =
  (use: string, callback: unknown): steps.Callback =>
  (columns) =>
    callbackOf(use, callback)(rowOf(columns));

/** The steps that make new rows. A join has them too, with a row of rows. */
export function shapingSteps(stateFor: (subject: unknown) => State, row: RowMaker): Record<string, unknown> {
  return {
    select(selection: UserCallback): unknown {
      return selectable({
        ...steps.select(stateFor(this), (columns) => callbackOf('select', selection)(row(columns))),
        unsliced: undefined,
      });
    },
    groupBy(keys: UserCallback): unknown {
      const state = reopen(stateFor(this));
      const terms = steps.termsOf('groupBy', callbackOf('groupBy', keys)(row(state.columns)));
      const groups = (rollup: boolean) => ({
        aggregate(selection: UserCallback): unknown {
          const aggregates = (groupKeys: object): unknown =>
            callbackOf('aggregate', selection)(row(state.columns), groupKeys);
          return selectable(steps.aggregate(state, terms, aggregates, rollup));
        },
      });
      return checkMethods(stepMethods, { ...groups(false), rollup: () => checkMethods(stepMethods, groups(true)) });
    },
    aggregate(selection: UserCallback): unknown {
      const state = reopen(stateFor(this));
      return selectable(steps.aggregate(state, [], () => callbackOf('aggregate', selection)(row(state.columns))));
    },
  };
}

/** A method for a step that keeps rows as they are. `slices` marks one that chooses among the rows around it. */
function keeping<A extends unknown[]>(step: (state: State, ...args: A) => State, slices = false): unknown {
  return function (this: unknown, ...args: A): unknown {
    const before = stateOf(this);
    const earlier = before.unsliced ?? (slices ? { state: before, redo: (state: State) => state } : undefined);
    const unsliced = earlier && { state: earlier.state, redo: (state: State) => step(earlier.redo(state), ...args) };
    return selectable({ ...step(before, ...args), unsliced });
  };
}

/** What every selectable can do. A view class has these as static methods. `types.ts` gives their types. */
export const selectableSteps: Readonly<Record<string, unknown>> = checkMethods(stepMethods, {
  ...shapingSteps(stateOf, rowOf),
  where: keeping((state, condition: UserCallback) => steps.where(state, withRow('where', condition))),
  extend: keeping((state, selection: UserCallback) => steps.extendWith(state, withRow('extend', selection))),
  distinct: keeping(steps.distinct),
  orderBy: keeping((state, order: UserCallback) => steps.orderBy(state, withRow('orderBy', order))),
  limit: keeping((state, count: number) => steps.slice(state, wholeNumber('limit', count), 0), true),
  offset: keeping((state, count: number) => steps.slice(state, undefined, wholeNumber('offset', count)), true),
  latest: keeping((state, choice: UserCallback) => steps.top(state, 1, withRow('latest', choice), true)),
  top: keeping((state, count: number, choice: UserCallback) => steps.top(state, count, withRow('top', choice), false)),
  unpivot(this: unknown, ...args: [names: string[], options: { name: string; value: string }]): unknown {
    return selectable(unpivot(stateOf(this), ...args));
  },
  split(this: unknown, ...args: [name: string, options: { into: string }]): unknown {
    return selectable(split(stateOf(this), ...args));
  },
  include: keeping((state, related: object | UserCallback) =>
    include(state, typeof related === 'function' ? withRow('include', related) : () => related),
  ),
});

/** The one place where a state takes on the selectable type that its function's signature promises. */
export function selectable<S>(state: State): S {
  return Object.freeze(Object.create(selectableSteps, { [stateKey]: { value: state } }));
}
