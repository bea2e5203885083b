import type { Statement } from '../algebra/tree.js';
import type { State } from '../query/state.js';
import { columnsOf } from '../sql/compile.js';
import { type Rendered, render } from '../sql/render.js';
import type { RowStream } from '../values/rows.js';
import { diagnose } from './diagnose.js';
import { compileFor } from './read-facts.js';
import type { DeclaredColumn, Session } from './types.js';

/** A session, and how selectables are read in it. */
export interface Reading {
  readonly session: Session;
  readonly rewrite: boolean;
}

/** Plans a statement and starts it. `state` is the selectable that errors speak of. */
export async function readStatement(
  { session, rewrite }: Reading,
  statement: Statement,
  state: State,
): Promise<RowStream> {
  const start = (rendered: Rendered, columns: readonly DeclaredColumn[]): Promise<RowStream> =>
    session.read({
      sql: rendered.sql,
      columns,
      key: state.identity.key,
      explain: (error) => diagnose(error, session, rendered, state.name),
    });
  const compiled = await compileFor(session, statement, rewrite);
  for (const probe of compiled.plan.probes) {
    for await (const _ of (await start(render(probe, session.server), columnsOf(probe))).batches());
  }
  return start(compiled, compiled.columns);
}
