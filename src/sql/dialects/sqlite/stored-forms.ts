import { ReadviewError } from '../../../values/errors.js';
import type { StoredForms } from '../../dialect.js';
import { standardForms, unixRange } from '../standard/stored-forms.js';
import { usualDatetime } from './stored-values.js';
import { trimmedFraction } from './template.js';

const zeroFilled = (digits: string, width: number): string =>
  `SUBSTR('${'0'.repeat(width)}' || ${digits}, -MAX(${width}, LENGTH(${digits})))`;

export const storedForms: StoredForms = {
  ...standardForms({
    parse(text, kind) {
      if (kind === 'datetime' || kind === 'instant') return usualDatetime(`RTRIM(${text}, 'Z')`);
      // More digits than an integer holds make a float, which is then refused as no integer.
      return kind === 'date' || kind === 'decimal' ? text : `CAST(${text} AS ${kind === 'float' ? 'REAL' : 'NUMERIC'})`;
    },
    // The parts are digits, once the text has been tested, and so need no escapes in JSON.
    nthPart: (text, n) => `(('["' || REPLACE(${text}, '-', '","') || '"]') ->> ${n - 1})`,
    zeroFilled,
    zeroFilledPart: (digits, width) => `SUBSTR('${'0'.repeat(width)}' || ${digits}, -${width})`,
  }),

  unix(value, { unit }) {
    const milliseconds = `(${value} % 1000 + 1000) % 1000`;
    const instant =
      unit === 'seconds'
        ? `DATETIME(${value.bare}, 'unixepoch')`
        : `DATETIME((${value} - ${milliseconds}) / 1000, 'unixepoch') || ${trimmedFraction(`FORMAT('.%03d', ${milliseconds})`)}`;
    return [[`${value} BETWEEN ${unixRange[unit]}`, instant]];
  },

  encoding(value, { encoding }) {
    if (encoding === 'utf-8') return [['1', value.bare]];
    throw new ReadviewError('UNSUPPORTED_FEATURE', `SQLite cannot convert text from ${encoding}, as storedAs() asks.`, {
      fix: `Give --stored-encoding ${encoding} for the whole file, or declare the column with col.bytes().`,
    });
  },

  calendar: ({ bare }) => [[`DATE(SUBSTR(${bare}, 1, 10), '+0 days') = SUBSTR(${bare}, 1, 10)`, bare]],
};
