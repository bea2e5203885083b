import { ReadviewError } from '../../../values/errors.js';
import type { Quoting } from '../../dialect.js';
import { enclosedIn, quotedName } from '../standard/quote.js';

export const postgresQuoting: Quoting = {
  name: (name) => quotedName('"', name),
  text(text) {
    if (text.includes('\0')) {
      throw new ReadviewError(
        'BAD_VALUE',
        `PostgreSQL text cannot hold the NUL character in ${JSON.stringify(text)}.`,
        {
          fix: 'Remove it from the value.',
        },
      );
    }
    const quoted = enclosedIn("'", text);
    // Outside E'…', standard_conforming_strings decides what a backslash means.
    return text.includes('\\') ? `E${quoted.replaceAll('\\', '\\\\')}` : quoted;
  },
};
