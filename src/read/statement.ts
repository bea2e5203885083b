import type { Statement } from '../algebra/tree.js';
import type { State } from '../query/state.js';
import type { Session } from '../source/types.js';
import type { RowStream } from '../values/rows.js';
import { compileFor } from './compile.js';
import { startCompiled } from './start.js';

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
  return startCompiled(session, await compileFor(session, statement, rewrite), state);
}
