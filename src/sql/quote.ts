import type { Engine, Server } from '../algebra/catalog.js';
import { ReadviewError } from '../values/errors.js';

/** A name in the engine's quotes. Backticks mean the same with and without ANSI_QUOTES. */
export function quoteName(engine: Engine, name: string): string {
  if (name === '' || name.includes('\0')) {
    throw new ReadviewError('BAD_NAME', `${JSON.stringify(name)} cannot be a name in SQL.`, {
      fix: 'Give a name that is not empty and holds no NUL character.',
    });
  }
  return engine === 'postgres' ? `"${name.replaceAll('"', '""')}"` : `\`${name.replaceAll('`', '``')}\``;
}

/** On MySQL 5.7, SELECT t.`*` gives all the columns of t, and not the one of that name. */
export const readsQuotedStarAsAll = ({ engine, version }: Server): boolean => engine === 'mysql' && version[0] < 8;

/** A text literal that means the same whatever NO_BACKSLASH_ESCAPES or standard_conforming_strings says. */
export function quoteText(engine: Engine, text: string): string {
  const quoted = `'${text.replaceAll("'", "''")}'`;
  if (!text.includes('\\') && !text.includes('\0')) return quoted;
  if (engine !== 'postgres') return `_utf8mb4 X'${Buffer.from(text).toString('hex')}'`;
  if (text.includes('\0')) {
    throw new ReadviewError('BAD_VALUE', `PostgreSQL text cannot hold the NUL character in ${JSON.stringify(text)}.`, {
      fix: 'Remove it from the value.',
    });
  }
  return `E${quoted.replaceAll('\\', '\\\\')}`;
}
