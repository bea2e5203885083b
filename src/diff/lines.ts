// A row travels through the store as one line: its key, a tab, and its cells as a JSON array. A tab sorts before
// every character of a key, so sorted lines are in the order of their keys, and equal lines are equal rows.
// The text of keys and cells is part of the store's format.
import { createHash } from 'node:crypto';
import type { Batch, Cell } from '../values/rows.js';

/** Lines in ascending order, a few thousand at a time. */
export type SortedLines = AsyncIterable<readonly string[]>;

export const keyOf = (line: string): string => line.slice(0, line.indexOf('\t'));
export const jsonOf = (line: string): string => line.slice(line.indexOf('\t') + 1);

/** By slot. The nulls at the end of a row are not stored, so the array may be short. */
export type StoredCells = readonly (Cell | undefined)[];

export const cellsOf = (line: string): StoredCells => JSON.parse(jsonOf(line));

/** What fits in an index of every store. */
export const longestKey = 200;
export const mostDigits = 26;
const digits = new RegExp(`^\\d{1,${mostDigits}}$`);
const special = /[^%-}]/g;

function escaped(character: string): string {
  const code = character.charCodeAt(0);
  return code < 0x25 ? `$${code.toString(16).padStart(2, '0')}` : `~${code.toString(16).padStart(4, '0')}`;
}

/** Digits come after a letter for their number, so that 9 sorts before 10. */
function keyPart(cell: string): string {
  return digits.test(cell) ? `#${String.fromCharCode(64 + cell.length)}${cell}` : cell.replace(special, escaped);
}

/**
 * A key as printable ASCII without spaces, which JavaScript and every store compare and sort alike.
 * It is undefined if a part is null.
 */
export function keyText(row: readonly Cell[], positions: readonly number[]): string | undefined {
  let text: string | undefined;
  for (const position of positions) {
    const cell = row[position] ?? null;
    if (cell === null) return undefined;
    text = text === undefined ? keyPart(cell) : `${text}!${keyPart(cell)}`;
  }
  if (text === undefined || text.length <= longestKey) return text;
  return `${text.slice(0, 150)}~~${createHash('sha256').update(text).digest('base64url')}`;
}

/** Gives the function that writes the cells of each row as JSON. `positions` has, by slot, their place in a row or -1. */
export function cellWriter(positions: readonly number[]): (rows: Batch) => string[] {
  const inPlace = positions.every((position, slot) => position === slot);
  const stored = (row: readonly Cell[]): readonly Cell[] => {
    const cells = inPlace ? row : positions.map((position) => row[position] ?? null);
    let length = cells.length;
    while (length > 0 && cells[length - 1] === null) length--;
    return length === cells.length ? cells : cells.slice(0, length);
  };
  return (rows) => {
    // One call for all the rows takes half the time. A cell that holds the separator shows as a part too many.
    const arrays = rows.map(stored);
    const parts = JSON.stringify(arrays).slice(2, -2).split('],[');
    return parts.length === rows.length ? parts.map((part) => `[${part}]`) : arrays.map((one) => JSON.stringify(one));
  };
}
