// Fits items to a plan, as lines of text with a height.
import { leading } from './canvas.js';
import type { Fonts } from './fonts.js';
import type { HeadingItem, Item, Text, Texts } from './items.js';
import { fullSize, type Plan, padding } from './plan.js';
import type { Run, Typesetter } from './typesetter.js';
import { shortened, tolerance, wrap } from './wrap.js';

/** One line of a cell: what it held before a change, what it holds, or both. */
export interface CellLine {
  readonly was?: Run;
  readonly now?: Run;
}

export interface Box {
  readonly item: Item;
  readonly size: number;
  /** The space over and under its text. */
  readonly above: number;
  readonly below: number;
  /** Lines across the whole table, above those of the cells. */
  readonly across: readonly Run[];
  readonly cells: readonly (readonly CellLine[])[];
  /** It stands above the columns' headings. */
  readonly outside: boolean;
  /** Its first lines are on an earlier page. */
  readonly isRest?: boolean;
}

export const linesIn = ({ across, cells }: Box): number =>
  across.length + cells.reduce((most, lines) => Math.max(most, lines.length), 0);

export const heightOf = (box: Box): number => box.above + linesIn(box) * box.size * leading + box.below;

/** Its first lines, and the rest. */
export function split(box: Box, count: number): [Box, Box] {
  const ofCells = Math.max(0, count - box.across.length);
  return [
    { ...box, across: box.across.slice(0, count), cells: box.cells.map((lines) => lines.slice(0, ofCells)) },
    { ...box, across: box.across.slice(count), cells: box.cells.map((lines) => lines.slice(ofCells)), isRest: true },
  ];
}

function cellLines(cell: Text, type: Typesetter, room: number): CellLine[] {
  const runs = ({ text, run }: Text): Run[] =>
    run.width <= room + tolerance && !text.includes('\n') ? [run] : wrap(text, type, room);
  const lines: CellLine[] = runs(cell).map((now) => ({ now }));
  if (!cell.was) return lines;
  const [earlier, was] = [runs(cell.was), type.set(`${cell.was.text.replaceAll('\n', ' ')} `)];
  if (earlier.length + lines.length === 2 && was.width + cell.run.width <= room + tolerance)
    return [{ was, now: cell.run }];
  return [...earlier.map((run) => ({ was: run })), ...lines];
}

/** Groups down to `lastPageLevel` begin pages. */
export function boxMaker(plan: Plan, { regular, bold }: Fonts, lastPageLevel: number): (item: Item) => Box {
  const { size, bands, widths } = plan;
  const room = Math.min(...bands.map(({ width }) => width)) - 2 * padding * size;
  const plain = { size, above: 0.22 * size, below: 0.22 * size, across: [], cells: [], outside: false };
  const cellsOf = (texts: Texts, type: Typesetter): CellLine[][] =>
    texts.map((cell, i) => (cell ? cellLines(cell, type, widths[i] ?? 0) : [{}]));

  function heading(item: HeadingItem): Box {
    const outside = item.level <= lastPageLevel;
    const own = (outside ? fullSize : size) * ([1.55, 1.3, 1.12][item.level + 1] ?? 1);
    const across = item.continued
      ? [shortened(item.text, ' (continued)', bold, room / own)]
      : wrap(item.text, bold, room / own);
    return {
      ...plain,
      item,
      size: own,
      above: outside ? 0 : 0.7 * own,
      below: (outside ? 0.35 : 0.22) * own,
      across,
      outside,
    };
  }

  function total(item: Extract<Item, { type: 'total' }>): Box {
    const { labelAt, grand } = item.total;
    const cells = cellsOf(item.texts, bold);
    const space = (grand ? 0.45 : 0.35) * size;
    const box = { ...plain, item, cells, above: space, below: grand ? space : space + 0.15 * size };
    const { places = [], width = 0 } = bands.length === 1 ? (bands[0] ?? {}) : {};
    const [first, next] = labelAt ? [places[labelAt.first], places[labelAt.first + labelAt.count]] : [];
    if (!first || (item.label.run.width + 2 * padding) * size > (next?.x ?? width) - first.x)
      return { ...box, across: wrap(item.label.text, bold, room / size) };
    cells[first.column] = [{ now: item.label.run }];
    return box;
  }

  return (item) => {
    switch (item.type) {
      case 'row':
        return { ...plain, item, cells: cellsOf(item.texts, regular) };
      case 'columns':
        return { ...plain, item, above: 0.45 * size, below: 0.45 * size, cells: cellsOf(item.texts, bold) };
      case 'heading':
        return heading(item);
      case 'total':
        return total(item);
      case 'note':
        return { ...plain, item, above: size / 2, below: size / 2, across: wrap(item.text, regular, room / size) };
      case 'figure':
        return { ...plain, item, above: 0, below: item.height, outside: true };
    }
  };
}
