import { shownText } from '../display.js';
import type { Cells } from './model.js';

type Shows = readonly ((cell: string) => string)[];

/** Gives, for a table or a total, what shows the cell of each column. Making those is slow, and all totals share them. */
export function cellTexts(): (cells: Cells) => Shows {
  const known = new Map<Cells['columns'], Shows>();
  return ({ columns, options }) => {
    const shows = known.get(columns) ?? columns.map((column) => shownText(column, options));
    known.set(columns, shows);
    return shows;
  };
}
