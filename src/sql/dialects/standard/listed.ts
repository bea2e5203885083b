import type { Cell } from '../../../values/rows.js';

/** The highest measure of a column's values, or 0 if it has none. */
export const most = (cells: readonly Cell[], measure: (cell: string) => number): number =>
  cells.reduce((highest, cell) => (cell === null ? highest : Math.max(highest, measure(cell))), 0);

/** Whether these whole numbers all fit a signed integer of so many bits. */
export const fitBits = (cells: readonly Cell[], bits: number): boolean =>
  cells.every((cell) => cell === null || cell.length < 10 || BigInt.asIntN(bits, BigInt(cell)) === BigInt(cell));
