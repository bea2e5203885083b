import type { TableName } from '../algebra/catalog.js';
import type { Session } from '../source/types.js';
import { ReadviewError } from '../values/errors.js';
import type { Dataset } from './dataset.js';

const part = String.raw`"(?:[^"]|"")+"|\x60(?:[^\x60]|\x60\x60)+\x60|[^."\x60]+`;
const quotedName = new RegExp(`^(?:(${part})\\.)?(${part})$`);

function unquote(text: string): string {
  const quote = text.charAt(0);
  return quote === '"' || quote === '`' ? text.slice(1, -1).replaceAll(quote + quote, quote) : text;
}

/** What the text of `--table` may mean, the likeliest first: a table of just that name, then `schema.table`. */
export function tableCandidates(text: string): [TableName, ...TableName[]] {
  const [, schema, name] = (/["`]/.test(text) && quotedName.exec(text)) || [];
  if (name !== undefined) return [{ schema: schema && unquote(schema), name: unquote(name) }, { name: text }];
  const splits = [...text.matchAll(/(?<=.)\.(?=.)/g)].map(({ index }) => ({
    schema: text.slice(0, index),
    name: text.slice(index + 1),
  }));
  return [{ name: text }, ...splits];
}

/** The table that the text of `--table` names in this database. */
export async function findTable(session: Session, text: string): Promise<TableName> {
  const candidates = tableCandidates(text);
  if (candidates.length === 1) return candidates[0];
  const misses: ReadviewError[] = [];
  for (const table of candidates) {
    try {
      await session.columnsOf([table]);
      return table;
    } catch (error) {
      if (!(error instanceof ReadviewError) || error.code !== 'UNKNOWN_TABLE') throw error;
      misses.push(error);
    }
  }
  throw misses.find(({ fix }) => fix?.startsWith('Did you mean')) ?? misses[1];
}

/** Only a plain table has one. */
export async function primaryKeyOf({ ref }: Dataset, session: Session): Promise<readonly string[] | undefined> {
  if (!('table' in ref)) return undefined;
  const [statistics] = await session.statisticsOf([await findTable(session, ref.table)]);
  return statistics?.indexes.find(({ primary, unique }) => primary && unique)?.columns;
}
