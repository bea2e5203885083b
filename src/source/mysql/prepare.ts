import { singleQuery } from '../statement.js';
import type { Session } from '../types.js';
import { mysqlGrammar } from './grammar.js';

/**
 * Has MySQL check a query's names, types and privileges, and run none of it. `LIMIT 0` and EXPLAIN will not do there:
 * both first compute each derived table of one row, such as a total over a whole table.
 */
export async function prepareOnMysql(session: Session, sql: string): Promise<void> {
  const { rows } = await session.fetch('SELECT @@session.sql_mode');
  const modes = rows[0]?.[0]?.split(',') ?? [];
  const backslashEscapes = !modes.includes('NO_BACKSLASH_ESCAPES');
  const query = singleQuery(
    sql,
    mysqlGrammar(session.server, { ansiQuotes: modes.includes('ANSI_QUOTES'), backslashEscapes }),
  );
  // PREPARE takes a plain literal only, and not the hexadecimal one that quoteText may give.
  const text = query.replace(backslashEscapes ? /['\\]/g : /'/g, '$&$&');
  await session.fetch(`PREPARE readview_check FROM '${text}'`);
  await session.fetch('DEALLOCATE PREPARE readview_check');
}
