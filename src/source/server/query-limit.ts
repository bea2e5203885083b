import { countOf } from '../../values/count.js';
import { ReadviewError } from '../../values/errors.js';
import type { Runner } from '../result.js';
import type { QueryLimit } from './protocol.js';

/** Refuses a statement that would cost the connection, before it is sent. */
export function withQueryLimit(runner: Runner, { bytes, setting }: QueryLimit): Runner {
  // The protocol may wrap the statement, or add a few casts.
  const room = bytes - Math.min(4096, bytes / 64);
  return {
    ...runner,
    start(statement) {
      const size = Buffer.byteLength(statement.sql);
      if (size <= room) return runner.start(statement);
      throw new ReadviewError(
        'QUERY_TOO_LARGE',
        `The query has ${countOf(size, 'byte')}, which is too much for the server's ${setting} of ${countOf(bytes, 'byte')}.`,
        {
          fix: `The rows of a list travel inside the query: give it fewer rows or columns, or ask the server's owner to raise ${setting}.`,
        },
      );
    },
  };
}
