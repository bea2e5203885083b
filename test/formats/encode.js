import { buffer } from 'node:stream/consumers';
import { loadEncoder } from '../../src/formats/index.js';

/** Columns are `'name:kind'`, or whole objects. Rows arrive `size` at a time. */
export function rowStream(columns, rows, size = 700) {
  return {
    columns: columns.map((column) =>
      typeof column === 'string' ? { name: column.replace(/:\w+$/, ''), kind: column.split(':').at(-1) } : column,
    ),
    async *batches() {
      for (let i = 0; i < rows.length; i += size) yield rows.slice(i, i + size);
    },
  };
}

export const encodeStream = async (format, stream, options = {}) =>
  buffer((await loadEncoder(format))(stream, options));

export const encode = (format, columns, rows, options) => encodeStream(format, rowStream(columns, rows), options);

export const encodeText = async (...args) => (await encode(...args)).toString();

/** One row for each cell. */
export const down = (...cells) => cells.map((cell) => [cell]);

export const numbered = (count, row = (n) => [String(n)]) => Array.from({ length: count }, (_, i) => row(i + 1));
