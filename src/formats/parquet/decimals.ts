// A Parquet decimal has one precision and one scale. Where the database fixes none, the rows must be seen first.
import type { Batch, Column } from '../../values/rows.js';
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

/** The digits as one integer, for the usual cell: one with just `scale` places, and few enough digits for a double. */
export function smallUnscaled(cell: string, scale: number): number | undefined {
  const first = cell[0] === '-' ? 1 : 0;
  const point = scale === 0 ? cell.length : cell.length - scale - 1;
  if (cell.length > 15 || point <= first || (scale > 0 && cell[point] !== '.')) return undefined;
  let value = 0;
  for (let i = first; i < cell.length; i++) {
    if (i === point) continue;
    const digit = cell.charCodeAt(i) - 48;
    if (digit < 0 || digit > 9) return undefined;
    value = value * 10 + digit;
  }
  return first === 1 ? -value : value;
}

export function needsMeasuring({ kind, precision = 0, scale = -1 }: Column): boolean {
  return kind === 'decimal' && !(precision > 0 && precision <= usualPrecision && scale >= 0 && scale <= precision);
}

export interface Measurer {
  see(batch: Batch): void;
  /** The columns, each decimal with a precision and a scale that hold every value seen. */
  columns(): Column[];
}

export function measureDecimals(columns: readonly Column[]): Measurer {
  const sizes = columns.map((column) => (needsMeasuring(column) ? { column, whole: 0, places: 0 } : undefined));
  let row = 0;
  return {
    see(batch) {
      for (const cells of batch) {
        row++;
        sizes.forEach((size, i) => {
          const cell = cells[i];
          const digits = size && cell ? digitsOf(cell) : undefined;
          if (!size || !cell || !digits) return;
          size.whole = Math.max(size.whole, digits.whole.length);
          size.places = Math.max(size.places, digits.fraction.length);
          if (size.whole + size.places <= mostPrecision) return;
          const problem = `which takes the column past the ${mostPrecision} digits that Parquet's readers hold`;
          throw valueDoesNotFit(size.column.name, row, cell, problem, 'Round the column, or read it as text.');
        });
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
