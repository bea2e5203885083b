import type { Plan } from '../plan/plan.js';
import type { State } from '../query/state.js';
import type { DeclaredColumn, Session } from '../source/types.js';
import { type Compiled, columnsOf } from '../sql/compile.js';
import { type Rendered, render } from '../sql/render.js';
import type { RowStream } from '../values/rows.js';
import { diagnose } from './diagnose.js';

function start(
  session: Session,
  rendered: Rendered,
  columns: readonly DeclaredColumn[],
  state: State,
): Promise<RowStream> {
  return session.read({
    sql: rendered.sql,
    columns,
    key: state.identity.key,
    explain: (error) => diagnose(error, session, rendered, state.name),
  });
}

/** Fails where a recursion of the plan would run into a cycle. */
export async function checkRecursions(session: Session, { probes }: Plan, state: State): Promise<void> {
  for (const probe of probes) {
    for await (const _ of (await start(session, render(probe, session.server), columnsOf(probe), state)).batches());
  }
}

/** Sends a compiled statement. `state` is the selectable that errors speak of. */
export async function startCompiled(session: Session, compiled: Compiled, state: State): Promise<RowStream> {
  await checkRecursions(session, compiled.plan, state);
  return start(session, compiled, compiled.columns, state);
}
