// The first rows of a result, with no more work for the server than they need.
import type { Batch, RowStream } from '../values/rows.js';
import { grammarOf } from './named-parameters.js';
import { singleQuery } from './statement.js';
import { tokensOf } from './statement-tokens.js';
import type { Session } from './types.js';

/** Stops the work behind the rows once it has enough. */
export function firstRows(rows: RowStream, limit: number | undefined): RowStream {
  if (limit === undefined) return rows;
  return {
    columns: rows.columns,
    async *batches(): AsyncIterable<Batch> {
      let left = limit;
      for await (const batch of rows.batches()) {
        yield batch.slice(0, left);
        left -= batch.length;
        if (left <= 0) return;
      }
    },
  };
}

/** After these, a LIMIT is an error or takes the place of the query's own. */
const takesNoLimit = /^(LIMIT|FETCH|VALUES|PROCEDURE)$/i;

/** Pasted SQL gets a LIMIT at its end. A query around it would lose its order, and refuse names that repeat. */
export async function readFirstOfSql(session: Session, text: string, limit: number | undefined): Promise<RowStream> {
  if (limit === undefined) return session.readSql(text);
  const grammar = grammarOf(session);
  const query = singleQuery(text, grammar);
  let depth = 0;
  let fits = !query.startsWith('(');
  let selects = false;
  for (const { type, start, end } of tokensOf(query, grammar)) {
    const symbol = type === 'value' ? '' : query.slice(start, end);
    depth += Number(symbol === '(') - Number(symbol === ')');
    if (depth > 0) continue;
    fits &&= !takesNoLimit.test(symbol);
    selects ||= /^(SELECT|TABLE)$/i.test(symbol);
  }
  return firstRows(await session.readSql(fits && selects ? `${query}\nLIMIT ${limit}` : text), limit);
}
