import type { Relation } from '../algebra/tree.js';
import type { State } from './state.js';

const states = new WeakMap<Relation, State>();

/** Notes where a view or raw SQL declares a key. The tree holds none, and later steps forget it. */
export function keyed(state: State, key: readonly string[] | undefined): State {
  if (key?.length) states.set(state.relation, state);
  return state;
}

/** The rows whose key is declared at this node, if there is one. */
export const keyedAt = (relation: Relation): State | undefined => states.get(relation);
