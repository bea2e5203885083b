import { isNumberKind, type Kind } from './kinds.js';
import type { Cell } from './rows.js';
import { withoutTrailingZeros } from './text-forms.js';

/** One text for all the spellings of a value: `1.50` is `1.5`, and `007` is `7`. Text stays exactly as it is. */
export function plainCell(kind: Kind, cell: Cell): Cell {
  if (cell === null) return null;
  if (kind === 'time') return /\.\d+$/.test(cell) ? withoutTrailingZeros(cell) : cell;
  if (!isNumberKind(kind)) return cell;
  const plain = kind === 'float' ? cell : withoutTrailingZeros(cell).replace(/^(-?)0+(?=\d)/, '$1');
  return plain === '-0' ? '0' : plain;
}

/** Tells one group or part from another. */
export const groupKey = (kinds: readonly Kind[], cells: readonly Cell[]): string =>
  JSON.stringify(cells.map((cell, i) => plainCell(kinds[i] ?? 'text', cell)));

let collator: Intl.Collator | undefined;
const byCode = <T>(a: T, b: T): number => (a < b ? -1 : a > b ? 1 : 0);

/** The order of groups and parts where no server sorts them. Nulls come last. */
export function compareCells(kind: Kind, a: Cell, b: Cell): number {
  if (a === null || b === null) return Number(a === null) - Number(b === null);
  if (isNumberKind(kind)) return byCode(Number(a), Number(b)) || byCode(a, b);
  // An instant with a fraction is later than the one whose Z stands in that place.
  if (kind !== 'text') return byCode(a.replace('Z', ''), b.replace('Z', ''));
  collator ??= new Intl.Collator('en');
  return collator.compare(a, b) || byCode(a, b);
}
