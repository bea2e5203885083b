import { isCall } from '../algebra/build.js';
import { unsignedDigits } from '../algebra/catalog.js';
import { hasUnmappedBytes } from '../algebra/encodings.js';
import type { Expr, Statement } from '../algebra/tree.js';
import { type Plan, type PlanOptions, plan } from '../plan/plan.js';
import { storageOf } from '../plan/storage.js';
import { columnRefs, type State } from '../query/state.js';
import type { Column } from '../values/rows.js';
import { type Rendered, render } from './render.js';

export interface CompiledColumn extends Column {
  readonly single: boolean;
  readonly trimZeros: boolean | undefined;
  readonly ordinary: boolean;
  readonly mayBeBits: boolean;
}

export interface Compiled extends Rendered {
  readonly plan: Plan;
  readonly columns: readonly CompiledColumn[];
}

/** One for each selectable, so that a plan can be kept with it. */
const statements = new WeakMap<State, Statement>();

/** A selectable's columns in its order, and then `more` that the reader needs. */
export function statementOf(state: State, more: readonly Expr[] = []): Statement {
  const known = more.length === 0 && statements.get(state);
  if (known) return known;
  const names = [...state.columns.keys(), ...more.map(() => 'link')];
  const statement = { relation: state.relation, outputs: [...columnRefs(state), ...more], names, order: state.order };
  if (more.length === 0) statements.set(state, statement);
  return statement;
}

export function columnsOf({ outputs, names }: Statement): CompiledColumn[] {
  return outputs.map((expr, i) => {
    const { precision, scale, length, trimZeros, type, unknown, collation } = storageOf(expr);
    const sizes =
      expr.kind === 'decimal' && !trimZeros ? { precision, scale } : expr.kind === 'text' && length ? { length } : {};
    return {
      name: names[i] ?? '',
      kind: expr.kind,
      ...sizes,
      ...(expr.kind === 'bigint' && unsignedDigits(type)),
      trimZeros,
      ordinary: !unknown && !hasUnmappedBytes(collation),
      mayBeBits: /^(bigint.* unsigned|decimal\(\d+,0\))/.test(type ?? ''),
      single: isCall(expr, 'cast') && expr.option === 'single',
    };
  });
}

/** From a tree to SQL, with no I/O. */
export function compile(statement: Statement, options: PlanOptions): Compiled {
  const planned = plan(statement, options);
  return { ...render(planned.statement, options.server), plan: planned, columns: columnsOf(planned.statement) };
}
