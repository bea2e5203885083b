import { ReadviewError } from '../../values/errors.js';
import type { Statement, StoredEncoding } from '../server/protocol.js';
import { tokensOf } from '../statement-tokens.js';
import { sqliteGrammar } from './grammar.js';

/** SQLite compares bytes, so the query's own texts must be in the stored encoding too. */
function withEncodedTexts(sql: string, { encode }: StoredEncoding): string {
  let [encoded, from] = ['', 0];
  for (const { start, end } of tokensOf(sql, sqliteGrammar)) {
    const text = sql[start] === "'" ? sql.slice(start + 1, end - 1).replaceAll("''", "'") : '';
    if (!/[^\0-\x7f]/.test(text)) continue;
    encoded += `${sql.slice(from, start)}(x'${encode(text).toString('hex')}' || '')`;
    from = end;
  }
  return encoded + sql.slice(from);
}

/** Gives the function that adapts a statement to a file whose program wrote its text in another encoding. */
export function inStoredEncoding(
  stored: StoredEncoding | undefined,
  fileEncoding: string,
): (given: Statement) => Statement {
  if (!stored) return (statement) => statement;
  if (fileEncoding !== 'UTF-8') {
    throw new ReadviewError('BAD_OPTION', `The file's text is ${fileEncoding}, so it has no other stored encoding.`, {
      fix: 'Leave out --stored-encoding.',
      usage: true,
    });
  }
  // The catalog's statements have neither, and names are UTF-8.
  return (statement) =>
    statement.inspect || statement.kinds
      ? { ...statement, sql: withEncodedTexts(statement.sql, stored), decode: stored.decode }
      : statement;
}
