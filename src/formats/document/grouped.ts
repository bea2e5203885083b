import type { Cell, Column } from '../../values/rows.js';
import { decode, type Slices } from '../../values/slices.js';
import type { RowsLine } from './model.js';
import { type KeptBatch, SlicedLine } from './sliced.js';

/** A batch as a table with groups goes through it. */
export interface Grouped {
  readonly length: number;
  row(at: number): Cell[];
  /** The next row that may have other keys than this one. */
  after(at: number): number;
  line(start: number, end: number): RowsLine;
}

/** `keys` are positions among `columns`, and `kept` has the columns that are shown. */
export function groupedSlices(
  batch: Slices,
  columns: readonly Column[],
  keys: readonly number[],
  kept: KeptBatch,
): Grouped {
  const { bytes, bounds, rows, width } = batch;

  function isSame(a: number, b: number): boolean {
    const [start, other] = [bounds[a] as number, bounds[b] as number];
    if (start < 0 || other < 0) return start < 0 && other < 0;
    const length = (bounds[a + 1] as number) - start;
    if (length !== (bounds[b + 1] as number) - other) return false;
    for (let i = 0; i < length; i++) if (bytes[start + i] !== bytes[other + i]) return false;
    return true;
  }

  return {
    length: rows,
    row: (row) =>
      columns.map((column, i) => {
        const at = (row * width + i) * 2;
        return (bounds[at] as number) < 0
          ? null
          : decode(bytes, bounds[at] as number, bounds[at + 1] as number, column);
      }),
    after(row) {
      for (let next = row + 1; next < rows; next++) {
        for (const key of keys) if (!isSame((row * width + key) * 2, (next * width + key) * 2)) return next;
      }
      return rows;
    },
    line: (start, end) => new SlicedLine(kept, start, end),
  };
}
