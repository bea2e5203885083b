import type { Cell } from '../../values/rows.js';

/** A changed cell as people read it. Where its format would hide the difference, both values are as stored. */
export function changedTexts(show: (cell: string) => string, before: Cell, after: Cell): [string, string] {
  const both = (text: (cell: string) => string): [string, string] => {
    const one = (cell: Cell): string => (cell === null ? '(none)' : cell.trim() === '' ? '(blank)' : text(cell));
    return [one(before), one(after)];
  };
  const shown = both(show);
  if (shown[0].trim() !== shown[1].trim()) return shown;
  return before?.trim() === after?.trim() ? [`"${before}"`, `"${after}"`] : both(String);
}
