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

const distinct = new WeakMap<Relation, State>();

/** Notes rows that are made so that no two are alike. Unlike a declared key, this needs no check against the data. */
export const noteDistinct = (state: State): void => void distinct.set(state.relation, state);

export const distinctAt = (relation: Relation): State | undefined => distinct.get(relation);
