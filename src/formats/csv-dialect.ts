import { ReadviewError } from '../values/errors.js';
import type { CsvOptions } from './format.js';

/** CSV options with their defaults filled in. */
export interface CsvDialect {
  readonly delimiter: string;
  readonly lineEnd: string;
  readonly nullText: string;
  readonly encoding: string;
  readonly bom: boolean;
  readonly decimalComma: boolean;
  readonly escapeFormulas: boolean;
}

/** What a column's cells may need: nothing, quotes, or quotes and the mark before a formula. */
export type Escaping = 'none' | 'quotes' | 'formulas';

function bad(problem: string, fix: string): ReadviewError {
  return new ReadviewError('BAD_OPTION', problem, { fix, usage: true });
}

export function csvDialect(options: CsvOptions): CsvDialect {
  const { excel = false, decimalComma = false, nullText = '', encoding = 'utf-8' } = options;
  // Where the comma is the decimal mark, spreadsheets expect semicolons.
  const delimiter = options.delimiter ?? (decimalComma ? ';' : ',');
  const unicode = /^(utf-?(8|16|32)|ucs-?2)/i.test(encoding);
  if (delimiter === '' || /["\r\n]/.test(delimiter)) {
    throw bad(
      `${JSON.stringify(delimiter)} cannot be the delimiter.`,
      'Give one with no quote and no line break, such as ";".',
    );
  }
  if (/["\r\n]/.test(nullText) || (nullText + delimiter).indexOf(delimiter) < nullText.length) {
    throw bad(
      `${JSON.stringify(nullText)} cannot stand for null, which is never quoted.`,
      'Give a text with no quote, delimiter or line break, such as NULL or \\N.',
    );
  }
  if (options.bom && !unicode) {
    throw bad(`The encoding ${encoding} has no byte-order mark.`, 'Leave out the mark, or write UTF-8.');
  }
  const { lineEnd = excel ? 'crlf' : 'lf' } = options;
  if (lineEnd !== 'lf' && lineEnd !== 'crlf') {
    throw bad(`There is no line end called ${JSON.stringify(lineEnd)}.`, "Give 'lf' or 'crlf'.");
  }
  return {
    delimiter,
    lineEnd: lineEnd === 'crlf' ? '\r\n' : '\n',
    nullText,
    encoding,
    // Without the mark, Excel reads UTF-8 as the system's code page, and nothing tells the byte order of UTF-16.
    bom: options.bom ?? ((excel && unicode) || /^utf-?(16|32)$/i.test(encoding)),
    decimalComma,
    escapeFormulas: options.escapeFormulas ?? true,
  };
}
