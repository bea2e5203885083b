import { allOf, ref } from '../algebra/build.js';
import type { Expr } from '../algebra/tree.js';
import { ReadviewError } from '../values/errors.js';
import { make } from './expression.js';
import { compare } from './operations.js';
import { type Identity, type Slot, type State, slotOf, stateOf } from './state.js';

/** One side of a join, under the name that the user gave it. */
export interface Member {
  readonly name: string;
  readonly identity: Identity;
  slot(column: string): Slot;
}

export const memberOf = (name: string, state: State): Member => ({
  name,
  identity: state.identity,
  slot: (column) => slotOf(state, column),
});

export function equalSlots(left: Slot, right: Slot): Expr {
  const side = ({ field, nullable }: Slot): unknown => make({ node: ref(field), nullable });
  return compare('eq', side(left), side(right)).node;
}

function referencesFrom(from: Member, to: Member): { name: string; condition: () => Expr }[] {
  return Object.entries(from.identity.references).flatMap(([name, reference]) => {
    const [target] = stateOf(reference.to(), `The target of the reference ${name}`).identity.origins;
    if (!target || !to.identity.origins.includes(target)) return [];
    const pairs = Object.entries(reference.on) as [string, string][];
    const condition = (): Expr => allOf(pairs.map(([own, other]) => equalSlots(from.slot(own), to.slot(other))));
    return { name: `${from.name}.${name}`, condition };
  });
}

/**
 * The condition of the one declared reference between `added` and the others, or of the one named by `via`.
 * A table that refers to itself does so both ways; `prefer` says whose reference is meant then.
 */
export function referenceCondition(others: readonly Member[], added: Member, via?: string, prefer?: Member): Expr {
  const all = others.flatMap((other) => [...referencesFrom(other, added), ...referencesFrom(added, other)]);
  let found = all.filter(({ name }) => via === undefined || name === via || name.endsWith(`.${via}`));
  const preferred = found.filter(({ name }) => name.startsWith(`${prefer?.name}.`));
  if (preferred.length > 0) found = preferred;
  if (found[0] && found.length === 1) return found[0].condition();
  const between = `${others.map((other) => other.name).join(', ')} and ${added.name}`;
  if (all.length === 0) {
    throw new ReadviewError('NO_REFERENCE', `No reference is declared between ${between}.`, {
      fix: 'Say how their rows match, or declare one under references in table().',
    });
  }
  const names = (found.length > 0 ? found : all).map(({ name }) => name);
  const problem = found.length > 0 ? 'There are several references' : `There is no reference named ${via}`;
  throw new ReadviewError('AMBIGUOUS_REFERENCE', `${problem} between ${between}: ${names.join(', ')}.`, {
    fix: `Name one, as in { via: '${names[0]}' }.`,
  });
}
