import { at, existsIn, scalarOf } from '../algebra/build.js';
import { checkArguments } from '../values/arguments.js';
import type { Kind } from '../values/kinds.js';
import { type Expression, make } from './expression.js';
import type { AnySelectable, OneColumn, Trait, Typed } from './inference.js';
import { joinedState } from './joins.js';
import { onlyColumn } from './operations.js';
import { functions } from './signatures.js';
import { stateOf } from './state.js';
import type { ColumnsOf, OneRow } from './types.js';

type Scalar<E, Added extends Trait> =
  E extends Typed<infer K extends Kind, infer T, infer V> ? Expression<K, T | Added, V> : never;

/**
 * The value of a query of one column, which may read the outer row. It is null where the query has no row, and an error
 * where it has several: end it with `limit(1)` or an aggregate.
 * @example
 * ```ts
 * const pupils = Pupil.extend((p) => ({
 *   best: scalar(Mark.where((m) => m.pupilId.eq(p.id)).aggregate((m) => ({ score: max(m.score) }))),
 * }));
 * ```
 */
export function scalar<S extends AnySelectable>(
  query: S & OneColumn<ColumnsOf<S>>,
): Scalar<ColumnsOf<S>[keyof ColumnsOf<S>], S extends OneRow ? never : 'nullable'>;
export function scalar(query: unknown): Typed {
  checkArguments(functions, 'scalar', arguments);
  const state = stateOf(query, 'The argument of scalar()');
  const node = { ...scalarOf(onlyColumn('scalar', state)), ...(state.name && { name: state.name }) };
  const { nullable, labels } = at([...state.columns.values()], 0);
  return make({ node, nullable: !state.single || nullable, labels });
}

/**
 * Whether a query, which may read the outer row, has any row.
 * @example
 * ```ts
 * const unmarked = Pupil.where((p) => not(exists(Mark.where((m) => m.pupilId.eq(p.id)))));
 * ```
 */
export function exists(query: AnySelectable | { readonly '~joined': unknown }): Expression<'bool'> {
  checkArguments(functions, 'exists', arguments);
  const { relation } = joinedState(query) ?? stateOf(query, 'The argument of exists()');
  return make({ node: existsIn(relation), nullable: false });
}
