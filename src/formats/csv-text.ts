import type { Batch } from '../values/rows.js';
import type { CsvDialect, Escaping } from './csv-dialect.js';

/** csv-stringify's `escape_formulas`, which itself cannot spare the number -5.00 while it marks the text. */
const formula = /^[=+\-@\t\r\uFF1D\uFF0B\uFF0D\uFF20]/;

/** Writes rows of strings with csv-stringify, in any dialect. */
export async function textWriter(
  dialect: CsvDialect,
): Promise<(rows: Batch, escapings: readonly Escaping[]) => Buffer> {
  const { stringify } = await import('csv-stringify/sync');
  const { delimiter, lineEnd, nullText, escapeFormulas } = dialect;
  const options = {
    delimiter,
    record_delimiter: lineEnd,
    quote_record_delimiter: true,
    // Quotes are what tell a value from a null.
    cast: { object: ({ text }: { text?: string }) => ({ value: text ?? '', quoted: true, quoted_empty: true }) },
  };
  return (rows, escapings) => {
    const records = rows.map((row) =>
      row.map((cell, c) => {
        if (cell === null) return nullText;
        const text = escapeFormulas && escapings[c] === 'formulas' && formula.test(cell) ? `'${cell}` : cell;
        return text === '' || text === nullText ? { text } : text;
      }),
    );
    return Buffer.from(stringify(records, options));
  };
}
