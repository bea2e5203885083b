import type { Kind } from './kinds.js';

/**
 * One value in its text form, the same from every engine, so that no digit passes through a number or a date.
 *
 * - text: as stored, without CHAR padding
 * - int, bigint, decimal: every stored digit, ZEROFILL zeros included; a decimal may be `NaN` or `Infinity`
 * - float: the shortest text that reads back the same, or `NaN`, `Infinity`, `-Infinity`
 * - bool: `true` or `false`
 * - date: `2024-03-15`; datetime: `2024-03-31 02:30:00.1234`; instant: `2024-07-01T10:00:00.5Z`, always in UTC.
 *   Fractions have no trailing zeros. A zero date is null. `2013-03-00`, `infinity` and BC dates stay as stored.
 * - time and json: as stored
 * - bytes: `\x00ff`
 */
export type Cell = string | null;
export type Batch = Cell[][];

export interface Column {
  readonly name: string;
  readonly kind: Kind;
  /** A decimal's digits in all and after the point, where the database limits them. An unsigned bigint has 20. */
  readonly precision?: number | undefined;
  readonly scale?: number | undefined;
  /** The most characters that a text column holds, where the database limits them. */
  readonly length?: number | undefined;
  /** For a `json` column of related rows: their columns. */
  readonly fields?: readonly Column[] | undefined;
}

/** Rows on their way from a source or the store to a format or a target. Related rows are one `json` column. */
export interface RowStream {
  /** Known before the first row, and also when there is none. Names may repeat. */
  readonly columns: readonly Column[];
  /** Call it once. It throws if the rows are not whole, and leaving the loop early stops the work behind it. */
  batches(): AsyncIterable<Batch>;
}

/** Names a row in an error: `idNumber = "0012345", semester = "20261"`. */
export function describeKey(names: readonly string[], cells: readonly (Cell | undefined)[]): string {
  return names.map((name, i) => `${name} = ${JSON.stringify(cells[i] ?? null)}`).join(', ');
}
