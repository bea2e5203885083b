import { ReadviewError } from '../../values/errors.js';
import { type Grammar, past, pastComment, pastQuote, type Scan, tokensOf } from '../statement-tokens.js';

const patterns = {
  blank: /[ \t\n\r\f\uFEFF]+|--[^\n]*/y,
  number: /(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?/iy,
  word: /[a-zA-Z_\u0080-\uffff][\w$\u0080-\uffff]*/y,
};

const scanner =
  (text: string) =>
  (at: number): Scan => {
    const first = text.charAt(at);
    let end = past(patterns.blank, text, at);
    if (end) return ['blank', end];
    if (text.startsWith('/*', at)) return ['blank', pastComment(text, at, 1)];
    if ('\'"`'.includes(first)) return ['value', pastQuote(text, at, false)];
    if (first === '[') return ['value', text.indexOf(']', at) + 1 || -1];
    end = past(patterns.word, text, at);
    if (end) return ['word', end];
    end = past(patterns.number, text, at);
    return end ? ['value', end] : ['sign', at + 1];
  };

export const sqliteGrammar: Grammar = {
  scanner,
  nameFollows: (previous) => previous === '.',
  // SQLite would take one as null.
  objection: (symbol) => (/^[?$@:#]$/.test(symbol) ? `it has a parameter (${symbol}), which has no value` : undefined),
};

/** Functions of libsql that reach other files, run SQL of their own, or change a setting or the database. */
const functions = 'load_extension|writefile|readfile|sha3_query|fts3_tokenizer|optimize|sqlite3mc_\\w+';
/** These need no parentheses, as they are tables. */
const tables = 'fsdir|pragma_optimize';
const suspect = new RegExp(`${functions}|${tables}`, 'i');
const refused = new RegExp(`^['"\`[]?(?:(${functions})['"\`\\]]?\\(|(${tables})['"\`\\]]?\\W?)$`, 'i');

/** Opening a file read-only does not stop these. A view in the file cannot call them. */
export function refuseEffects(sql: string): void {
  if (!suspect.test(sql)) return;
  const tokens = [...tokensOf(sql, sqliteGrammar)].map(({ start, end }) => sql.slice(start, end));
  for (const [i, token] of tokens.entries()) {
    const [, call, table] = refused.exec(tokens[i + 1] === '(' ? `${token}(` : token) ?? [];
    if (!call && !table) continue;
    throw new ReadviewError(
      'READ_ONLY',
      `The source is read-only, and this SQL is refused: ${call ?? table} does more than read the database.`,
      { fix: 'Leave it out.' },
    );
  }
}
