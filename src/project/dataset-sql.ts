import type { Server } from '../algebra/catalog.js';
import { sqlOf } from '../read/read.js';
import type { Session } from '../source/types.js';
import { quoteName } from '../sql/quote.js';
import type { Dataset } from './dataset.js';
import { findTable, tableCandidates } from './table-name.js';

/** A dataset's SQL for people to read and paste. What readview wrote ends in a semicolon; pasted SQL stays as it is. */
export async function sqlOfDataset({ what, exported, rewrite }: Dataset, target: Session | Server): Promise<string> {
  if (exported) return `${(await sqlOf(exported, target, { rewrite })).replace(/;?\s*$/, '')};`;
  if (!('table' in what)) return 'sql' in what ? what.sql.trim() : '';
  const candidates = tableCandidates(what.table);
  const table =
    'server' in target
      ? await findTable(target, what.table)
      : (candidates.find(({ schema }) => schema) ?? candidates[0]);
  if ('server' in target) await target.columnsOf([table]);
  const { engine } = 'server' in target ? target.server : target;
  const parts = table.schema === undefined ? [table.name] : [table.schema, table.name];
  return `SELECT *\nFROM ${parts.map((part) => quoteName(engine, part)).join('.')};`;
}
