import { ReadviewError } from '../values/errors.js';

/** The error for a value that a format cannot hold. `problem` follows the value: "which is no day of the calendar". */
export function unfitValue(column: string, row: number, cell: string, problem: string, fix: string): ReadviewError {
  const value = JSON.stringify(cell.length > 40 ? `${cell.slice(0, 40)}…` : cell);
  return new ReadviewError('VALUE_DOES_NOT_FIT', `Column ${column} of row ${row} holds ${value}, ${problem}.`, { fix });
}
