import type { Query, Statement } from '../algebra/tree.js';
import { nameOf } from '../plan/storage.js';
import type { Session } from '../source/types.js';
import { columnsOf } from '../sql/compile.js';
import { failureMarker, type Rendered, render } from '../sql/render.js';
import { ReadviewError } from '../values/errors.js';
import { describeKey } from '../values/rows.js';

/** Finds a row that cannot be read. The server's error does not say which it met, so this may be another. */
async function describeBadRow(session: Session, { relation, outputs }: Query): Promise<string> {
  const names = outputs.map((expr) => nameOf(expr));
  const first: Statement = {
    relation: { op: 'slice', input: relation, order: [], limit: 1, offset: 0, key: [] },
    outputs,
    names,
    order: [],
  };
  // Text in a wrong encoding may not be readable at all, so its row is named without it.
  for (const skipped of [0, 1]) {
    const statement = { ...first, outputs: outputs.slice(skipped), names: names.slice(skipped) };
    try {
      const rows = await session.read({ sql: render(statement, session.server).sql, columns: columnsOf(statement) });
      for await (const [row] of rows.batches()) {
        if (!row) continue;
        const value = skipped ? 'One' : JSON.stringify(row[0]?.slice(0, 80));
        return ` ${value} is in the row with ${describeKey(names.slice(1), row.slice(1 - skipped))}.`;
      }
    } catch (error) {
      if (!(error instanceof ReadviewError)) throw error;
    }
  }
  return '';
}

/** Says what a failure of a rendered query means in the terms of the view. */
export async function diagnose(
  error: ReadviewError,
  session: Session,
  rendered: Rendered,
  view: string | undefined,
): Promise<Error> {
  const { cause } = error;
  const message = cause instanceof Error ? cause.message : '';
  const index = Number(/readview#(\d+)#/.exec(message)?.[1]);
  const failure = message.includes(failureMarker(index)) ? rendered.failures[index] : undefined;
  if ((failure ?? error).code === 'SUBQUERY_ROWS') {
    const over = rendered.scalars.length > 0 ? ` over ${rendered.scalars.join(' or ')}` : '';
    return new ReadviewError(
      'SUBQUERY_ROWS',
      `A scalar subquery${over}${view ? ` in ${view}` : ''} gave more than one row.`,
      {
        fix: 'End it with orderBy(…).limit(1) to pick one, or with an aggregate such as max().',
        cause,
      },
    );
  }
  if (!failure) return error;
  const example = failure.badRowQuery ? await describeBadRow(session, failure.badRowQuery) : '';
  return new ReadviewError(failure.code, failure.problem + example, { fix: failure.fix, cause });
}
