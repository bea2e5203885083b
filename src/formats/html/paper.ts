// How a table goes on paper. No script measures it, so this is worked out from its first rows.
import { isDateKind, isNumberKind } from '../../values/kinds.js';
import type { Batch } from '../../values/rows.js';
import { cellTexts } from '../document/cell-texts.js';
import type { Table } from '../document/model.js';
import { paperSides } from '../document/paper.js';
import type { Page } from '../format.js';
import { emsOf } from './svg.js';

export const marginMm = 14;
export const measuredRows = 1000;

const points = { usual: 10, small: 8, least: 6.5 };
const ems = { padding: 1, longestWord: 12, longestLine: 20 };

export interface Fit {
  readonly landscape: boolean;
  /** In points. */
  readonly fontSize: number;
  /** For each column, the ems that keep its words whole. */
  readonly least: readonly number[];
  /** Where one line cannot hold a row, it folds onto several: the shares of the width of their cells. */
  readonly folds: readonly number[] | undefined;
}

const sum = (numbers: readonly number[]): number => numbers.reduce((all, number) => all + number, 0);
const padded = (widths: readonly number[]): number => sum(widths) + widths.length * ems.padding;
const widestOf = (texts: readonly string[], bold = false): number =>
  texts.reduce((most, text) => Math.max(most, emsOf(text, bold)), 0);
/** Only the longest few can be the widest. */
const longest = (texts: string[]): string[] => texts.sort((a, b) => b.length - a.length).slice(0, 20);

/** The ems of each column: with its text wrapped, and with it on one line. */
function widthsOf(table: Table, rows: Batch): { least: number[]; wanted: number[] } {
  const shows = cellTexts()(table);
  const widths = table.columns.map(({ name, kind }, i) => {
    const cells = new Set(rows.slice(0, measuredRows).flatMap((row) => row[i]?.slice(0, 200) ?? []));
    const texts = [...cells].map((cell) => shows[i]?.(cell) ?? cell);
    const heading = widestOf(name.split(/\s/), true);
    const whole = widestOf(longest(texts), table.hasTotals) + (table.hasTotals && isNumberKind(kind) ? 1.3 : 0);
    const word = Math.min(ems.longestWord, widestOf(longest(texts.flatMap((text) => text.split(/\s/)))));
    const least = Math.max(1, heading, isNumberKind(kind) || isDateKind(kind) ? whole : word);
    return { least, wanted: Math.max(least, Math.min(ems.longestLine, whole)) };
  });
  return { least: widths.map(({ least }) => least), wanted: widths.map(({ wanted }) => wanted) };
}

/** As few lines as will do. The cells that stand above each other share a width. */
function foldsOf(least: readonly number[], room: number): number[] {
  for (let lines = 2; ; lines++) {
    const across = Math.ceil(least.length / lines);
    const widths = least.slice(0, across).map((_, at) => Math.max(...least.filter((_, i) => i % across === at)));
    if (across === 1 || padded(widths) <= room) return widths.map((width) => width + ems.padding);
  }
}

/** A wide table turns the paper, unless `page` says how it lies, then shrinks, and at last folds its rows. */
export function fitOf(table: Table, rows: Batch, { size, orientation }: Page): Fit {
  const { least, wanted } = widthsOf(table, rows);
  const roomOf = (turned: boolean): number => paperSides(size)[turned ? 1 : 0] - (2 * marginMm * 72) / 25.4;
  const landscape = orientation ? orientation === 'landscape' : padded(wanted) * points.small > roomOf(false);
  const room = roomOf(landscape);
  const fontSize = Math.min(points.usual, Math.max(points.small, room / padded(wanted)), room / padded(least));
  if (fontSize >= points.least) return { landscape, fontSize, least, folds: undefined };
  return { landscape, fontSize: points.small, least, folds: foldsOf(least, room / points.small) };
}
