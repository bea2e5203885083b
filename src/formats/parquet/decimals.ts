// A Parquet decimal has one precision and one scale. Where the database fixes none, the rows must be seen first.
import type { Column } from '../../values/rows.js';
import { type Slices, textReader } from '../../values/slices.js';
import { valueDoesNotFit } from '../format.js';

// Most readers stop at 38 digits, and Arrow at 76.
const usualPrecision = 38;
const mostPrecision = 76;
// One scale for most results, so that each day's file has the same schema.
const usualScale = 10;

export interface Digits {
  readonly negative: boolean;
  /** Without leading zeros. */
  readonly whole: string;
  /** Without trailing zeros. */
  readonly fraction: string;
}

export function digitsOf(cell: string): Digits | undefined {
  const parts = /^(-?)(?=\d)0*([1-9]\d*)?(?:\.(\d*[1-9])?0*)?$/.exec(cell);
  return parts ? { negative: parts[1] === '-', whole: parts[2] ?? '', fraction: parts[3] ?? '' } : undefined;
}

export function needsMeasuring({ kind, precision = 0, scale = -1 }: Column): boolean {
  return kind === 'decimal' && !(precision > 0 && precision <= usualPrecision && scale >= 0 && scale <= precision);
}

export interface Measurer {
  see(batch: Slices): void;
  /** The columns, each decimal with a precision and a scale that hold every value seen. */
  columns(): Column[];
}

export function measureDecimals(columns: readonly Column[]): Measurer {
  const sizes = columns.map((column, index) =>
    needsMeasuring(column) ? { column, index, whole: 0, places: 0 } : undefined,
  );
  const measured = sizes.filter((size) => size !== undefined);
  let row = 0;
  return {
    see(batch) {
      const { bounds, width } = batch;
      const textOf = textReader(batch);
      for (let r = 0; r < batch.rows; r++) {
        row++;
        for (const size of measured) {
          const at = (r * width + size.index) * 2;
          const start = bounds[at] as number;
          const cell = start < 0 ? '' : textOf(start, bounds[at + 1] as number, size.column);
          const digits = digitsOf(cell);
          if (!digits) continue;
          size.whole = Math.max(size.whole, digits.whole.length);
          size.places = Math.max(size.places, digits.fraction.length);
          if (size.whole + size.places <= mostPrecision) continue;
          const problem = `which takes the column past the ${mostPrecision} digits that Parquet's readers hold`;
          throw valueDoesNotFit(size.column.name, row, cell, problem, 'Round the column, or read it as text.');
        }
      }
    },
    columns: () =>
      columns.map((column, i) => {
        const size = sizes[i];
        if (!size) return column;
        const precision = size.whole + size.places <= usualPrecision ? usualPrecision : mostPrecision;
        const scale = Math.max(size.places, Math.min(column.scale ?? usualScale, precision - size.whole));
        return { ...column, precision, scale };
      }),
  };
}
