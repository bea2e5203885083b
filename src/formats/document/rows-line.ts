// What can be known of a line of rows without making the strings of a sliced one.
import type { RowsLine } from './model.js';
import { SlicedLine } from './sliced.js';

export const rowCountOf = (line: RowsLine): number =>
  line instanceof SlicedLine ? line.to - line.from : line.rows.length;

export function partOf(line: RowsLine, start: number, end: number): RowsLine {
  if (line instanceof SlicedLine) return new SlicedLine(line.batch, line.from + start, line.from + end);
  return { type: 'rows', rows: line.rows.slice(start, end), before: line.before?.slice(start, end) };
}

/** How long the text of one row is, in characters or in bytes. */
export function lengthOfRow(line: RowsLine, row: number): number {
  let length = 0;
  if (line instanceof SlicedLine) {
    const { bounds, width } = line.batch.slices;
    for (let at = (line.from + row) * width * 2, end = at + width * 2; at < end; at += 2) {
      const start = bounds[at] as number;
      if (start >= 0) length += (bounds[at + 1] as number) - start;
    }
  } else for (const cell of line.rows[row] ?? []) length += cell?.length ?? 0;
  return length;
}
