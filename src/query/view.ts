import { checkArguments } from '../values/arguments.js';
import { RowBase } from '../values/row.js';
import { keyed } from './keyed.js';
import { selectableSteps } from './selectable.js';
import { functions } from './signatures.js';
import { type State, stateKey, stateOf } from './state.js';
import { identify } from './tables.js';
import type { AnySelectable, ColumnsOf, RowOf, ViewClass, ViewOptions } from './types.js';

/**
 * Makes a selectable a class, to extend with getters and methods. The class is a selectable, and its rows are its
 * instances. A view of a view inherits its getters and its key. `options` takes `key` and `references`, as a table's
 * do.
 * @example
 * ```ts
 * class Student extends view(Pupil, { key: ['id'] }) {
 *   get initial(): string {
 *     return this.firstName.charAt(0);
 *   }
 * }
 * ```
 */
export function view<S extends AnySelectable, const K extends keyof ColumnsOf<S> & string = S['~shape']['key']>(
  rows: S,
  options: ViewOptions<ColumnsOf<S>, K> = {},
): ViewClass<ColumnsOf<S>, RowOf<S>, NoInfer<K>> {
  checkArguments(functions, 'view', arguments);
  const state = stateOf(rows, 'The argument of view()');
  const identity = identify(state, options);
  const base = (() => class extends (identity.rowClass ?? RowBase) {})();
  for (const [name, value] of Object.entries(selectableSteps))
    Object.defineProperty(base, name, { value, writable: true });
  return Object.defineProperty(base, stateKey, {
    // A getter, since only the call knows the class that extends this one.
    get(this: new () => object): State {
      const name = this.name || state.name;
      const label = this.name.replace(/^[A-Z]/, (letter) => letter.toLowerCase()) || undefined;
      const relation = { op: 'extend', input: state.relation, items: [], label } as const;
      const rows = { ...state, relation, name, identity: { ...identity, rowClass: this }, unsliced: undefined };
      return keyed(rows, options.key);
    },
  }) as never;
}
