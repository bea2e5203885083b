import type { Dialect, ListedColumn } from '../../dialect.js';
import { BREAK, enclose } from '../../fragment.js';
import { fitBits } from '../standard/listed.js';
import { postgresQuoting as quote } from './quote.js';

const element = (cell: string | null): string =>
  cell === null ? 'NULL' : /^(?!null$)[\w.:-]+$/i.test(cell) ? cell : `"${cell.replace(/["\\]/g, '\\$&')}"`;

/** Whole numbers get the type that their literals would have. */
function typeOf({ kind, cells }: ListedColumn, types: Dialect['types']): string | undefined {
  if (kind !== 'int' && kind !== 'bigint') return types[kind];
  return fitBits(cells, 32) ? 'integer' : fitBits(cells, 64) ? 'bigint' : 'numeric';
}

/** An array for each column. */
export function unnested(columns: readonly ListedColumn[], alias: string, types: Dialect['types']): string {
  // The error for a NUL quotes its text, which must not be the whole array.
  for (const { cells } of columns) quote.text(cells.find((cell) => cell?.includes('\0')) ?? '');
  const arrays = columns.map(
    (column) => `CAST(${quote.text(`{${column.cells.map(element).join(',')}}`)} AS ${typeOf(column, types)}[])`,
  );
  return `UNNEST${enclose(arrays.join(`,${BREAK}`))} AS ${alias} (${columns.map(({ name }) => name).join(', ')})`;
}
