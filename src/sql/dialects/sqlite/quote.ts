import type { Quoting } from '../../dialect.js';
import { enclosedIn, quotedName } from '../standard/quote.js';

export const sqliteQuoting: Quoting = {
  name: (name) => quotedName('"', name),
  text(text) {
    const parts = text.split('\0').map((part) => enclosedIn("'", part));
    return parts.length > 1 ? `(${parts.join(' || CHAR(0) || ')})` : parts.join('');
  },
};
