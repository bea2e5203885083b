// What is settled about a table's sheets before their rows are written.
import { isDateKind, isNumberKind } from '../../values/kinds.js';
import type { Cell, Column } from '../../values/rows.js';
import { displayOf } from '../display.js';
import type { LineBlock } from '../document/blocks.js';
import { cellTexts } from '../document/cell-texts.js';
import type { Table } from '../document/model.js';
import type { FormatOptions } from '../format.js';
import { widthOf } from '../width.js';
import { type Paper, paperFor, pixelsOf } from './print.js';

export interface Layout {
  /** Rows and nothing else: it keeps the look of a grid, and every digit of a number. */
  readonly isPlain: boolean;
  /** Sorting would tear rows from their headings and totals. */
  readonly hasFilter: boolean;
  readonly widths: readonly number[];
  /** How many characters a line of each column holds. */
  readonly fits: readonly number[];
  /** How many lines the longest heading of a column takes. */
  readonly headingLines: number;
  readonly paper: Paper;
}

const widestColumn = 60;
const narrowestWrap = 24;
const widestLabel = 40;
const widestHeading = 80;
// A Wednesday in September.
const widestDate = '2024-09-25 22:00:00';

export const sum = (numbers: readonly number[]): number => numbers.reduce((all, one) => all + one, 0);

export const isRightAligned = ({ kind }: Column): boolean => isNumberKind(kind) || isDateKind(kind) || kind === 'time';

/** The width of a column that holds so many characters. */
export const roomFor = (characters: number): number => Math.ceil(characters * 1.1) + 2;

const most = <Item>(items: readonly Item[], measure: (item: Item) => number): number =>
  items.reduce((found, item) => Math.max(found, measure(item)), 0);

function needOf(column: Column, cells: (Cell | undefined)[], table: Table, isWhole: boolean): number {
  const display = displayOf(column, table.options);
  const { kind } = column;
  let width = most(cells, (cell) => (cell ? widthOf(display?.(cell) ?? cell.slice(0, widestColumn * 2)) : 0));
  // Later text that is a little longer need not wrap.
  if (kind === 'text' && !isWhole) width += 4;
  // A number or a date that does not fit shows as ####, so these get room for what may come later.
  if (isNumberKind(kind) && !isWhole) width = Math.max(width + 4, kind === 'int' ? 10 : 15);
  if (display && isDateKind(kind)) width = Math.max(width, widthOf(display(widestDate)));
  if (kind === 'date' || kind === 'time') width = Math.max(width, 10);
  if (kind === 'datetime' && !display) width = 23;
  if (kind === 'instant' && !display) width = 30;
  return width;
}

/** Widths come before the rows in the file, so they are fitted to the first block. */
export function layoutOf(table: Table, isTitled: boolean, sample: LineBlock, options: FormatOptions): Layout {
  const { columns } = table;
  const hasFilter = table.groups.length === 0 && !table.hasTotals;
  const isPlain = hasFilter && !isTitled && !table.chart && !options.page;
  const rows = sample.lines.flatMap((line) => (line.type === 'rows' ? line.rows : []));
  const totals = sample.lines.filter((line) => line.type === 'total');
  const cellsOf = (i: number) => rows.map((cells) => cells[i]);
  const showsOf = cellTexts();
  const needs = columns.map((column, i) => {
    const figures = most(totals, (total) => (total.cells[i] ? widthOf(showsOf(total)[i]?.(total.cells[i]) ?? '') : 0));
    return Math.max(needOf(column, cellsOf(i), table, sample.isLast), figures);
  });
  const filterButton = hasFilter ? 2 : 0;
  const fitted = (widestText: number, headingOf: (name: string) => number): number[] =>
    columns.map(({ name, kind }, i) => {
      const need = Math.min(needs[i] ?? 0, kind === 'text' ? widestText : widestColumn);
      return roomFor(Math.max(need, Math.min(widestColumn, headingOf(name) + filterButton)));
    });

  // A table that would have to shrink in print first wraps its headings, and then its text.
  let widths = fitted(widestColumn, widthOf);
  const wrappedHeading = (name: string): number => Math.max(most(name.split(' '), widthOf), widthOf(name) / 4);
  const { width: room } = paperFor(options.page, sum(widths.map(pixelsOf)));
  for (let cap = widestColumn; !isPlain && cap >= narrowestWrap && sum(widths.map(pixelsOf)) > room; cap -= 4)
    widths = fitted(cap, wrappedHeading);

  const widen = (first: number, count: number, wanted: number): void => {
    const lack = wanted - sum(widths.slice(first, first + count));
    if (lack > 0 && count > 0) widths[first] = (widths[first] ?? 0) + lack;
  };
  for (const { label, labelAt } of totals) {
    if (labelAt && widthOf(label) <= widestLabel) widen(labelAt.first, labelAt.count, roomFor(widthOf(label)));
    else widen(0, columns.length, roomFor(Math.min(widestHeading, widthOf(label))));
  }
  const heading = most(sample.lines, (line) => (line.type === 'heading' ? headingWidth(line.text) : 0));
  widen(0, columns.length, Math.min(roomFor(widestHeading), heading));

  const fits = columns.map((_, i) => {
    const hasWide = cellsOf(i).some((cell) => cell && cell.length < widestColumn && widthOf(cell) > cell.length);
    return Math.floor(((widths[i] ?? 0) - 2) / (hasWide ? 2.2 : 1.1) + 0.01);
  });
  const headingLines = most([...columns.entries()], ([i, { name }]) =>
    linesOf(name, (((widths[i] ?? 0) - 2) / 1.1 + 0.01) * (name.length / (widthOf(name) || 1))),
  );
  return { isPlain, hasFilter, widths, fits, headingLines, paper: paperFor(options.page, sum(widths.map(pixelsOf))) };
}

/** Of a group's heading, in the largest type. */
const headingWidth = (text: string): number => roomFor(widthOf(text) * 1.25);

/** About how many lines of so many characters a text wraps into. */
export function linesOf(text: string, characters: number): number {
  const room = Math.max(1, characters);
  let lines = 0;
  for (const paragraph of text.split('\n')) {
    let used = -1;
    lines++;
    for (const { length } of paragraph.split(' ')) {
      if (used > 0 && used + 1 + length > room) [lines, used] = [lines + 1, -1];
      for (used += 1 + length; used > room; used -= room) lines++;
    }
  }
  return lines;
}
