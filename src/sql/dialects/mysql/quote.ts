import type { Server } from '../../../algebra/catalog.js';
import type { Quoting } from '../../dialect.js';
import { enclosedIn, quotedName } from '../standard/quote.js';

export const mysqlQuoting: Quoting = {
  // Backticks mean the same with and without ANSI_QUOTES.
  name: (name) => quotedName('`', name),
  // NO_BACKSLASH_ESCAPES decides what a backslash means.
  text: (text) => (/[\\\0]/.test(text) ? `_utf8mb4 X'${Buffer.from(text).toString('hex')}'` : enclosedIn("'", text)),
};

/** On MySQL 5.7, SELECT t.`*` gives all the columns of t, and not the one of that name. */
export const readsQuotedStarAsAll = ({ engine, version }: Server): boolean => engine === 'mysql' && version[0] < 8;
