// Chooses a table's paper, its type size, and the width and place of each column.
import type { Need } from './needs.js';
import type { Paper } from './pages.js';

/** Columns that stand side by side. A table has several bands only if it is too wide at the least size. */
export interface Band {
  /** In points, and `x` from the table's left edge to that of the text. */
  readonly places: readonly { readonly column: number; readonly x: number; readonly width: number }[];
  readonly width: number;
}

export interface Plan {
  readonly size: number;
  readonly bands: readonly Band[];
  /** The room for each column's text, in units of the type size. */
  readonly widths: readonly number[];
}

export const fullSize = 9.5;
/** Below this size, wrapping is better than shrinking. */
const smallSize = 8;
const leastSize = 7;
/** On each side of a cell's text, in units of the type size. */
export const padding = 0.5;
/** A table of few columns does not spread them further apart than this. */
const widestGap = 9;
/** A column that lacks no more than this gets it all, so that names stay on one line and prose wraps. */
const smallLack = 10;

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);
const span = (needs: readonly Need[], how: keyof Need): number => sum(needs.map((need) => need[how] + 2 * padding));

export function choosePaper(needs: readonly Need[], papers: readonly [Paper, ...Paper[]]): Paper {
  return papers.find(({ room }) => span(needs, 'usual') * fullSize <= room) ?? papers.at(-1) ?? papers[0];
}

export function planTable(needs: readonly Need[], numeric: readonly boolean[], { room }: Paper): Plan {
  const fitting = Math.min(fullSize, Math.max(smallSize, room / span(needs, 'usual')), room / span(needs, 'least'));
  if (fitting < leastSize) return planBands(needs, numeric, room);
  const size = Math.floor(fitting * 10) / 10;
  const widths = share(needs, room / size);
  return { size, widths, bands: [place([...needs.keys()], widths, numeric, size, room, false)] };
}

/** The first column comes again in each band, unless that would leave another with no room. */
function planBands(given: readonly Need[], numeric: readonly boolean[], points: number): Plan {
  const size = span(given.slice(0, 1), 'usual') + widestOf(given) <= points / smallSize ? smallSize : leastSize;
  const room = points / size;
  const needs = given.map(({ least, usual, most }) => {
    const within = (width: number): number => Math.min(width, room - 2 * padding);
    return { least: within(least), usual: within(usual), most: within(most) };
  });
  const first = needs.slice(0, 1).map(({ usual }) => ({ least: usual, usual, most: usual }));
  const repeated = span(first, 'usual') + widestOf(needs) <= room ? first : [];
  const own = [...needs.keys()].slice(repeated.length);
  const free = room - span(repeated, 'usual');
  const needsOf = (columns: readonly number[]): Need[] => columns.map((column) => needs[column] as Need);
  function pack(limit: number): number[][] {
    const packed: number[][] = [];
    for (const column of own) {
      const last = packed.at(-1);
      if (last && span(needsOf([...last, column]), 'usual') <= limit) last.push(column);
      else packed.push([column]);
    }
    return packed;
  }
  // As even as they can be, so that the last does not hold one column alone.
  let [limit, packed] = [free, pack(free)];
  for (; limit > 1 && pack(limit - 1).length === packed.length; limit--) packed = pack(limit - 1);
  const widths = [...repeated.map(({ usual }) => usual), ...packed.flatMap((some) => share(needsOf(some), free))];
  const bands = packed.map((some) => place([...repeated.keys(), ...some], widths, numeric, size, points, true));
  return { size, widths, bands };
}

const widestOf = (needs: readonly Need[]): number => Math.max(...needs.map(({ usual }) => usual)) + 2 * padding;

/** Each column gets its least, then its usual, then its most, as far as there is room. Those that lack little come first. */
function share(needs: readonly Need[], room: number): number[] {
  const widths = needs.map(({ least }) => least);
  let free = Math.max(0, room - span(needs, 'least'));
  for (const how of ['usual', 'most'] as const) {
    // Where some text must wrap anyway, the columns keep a little apart.
    if (how === 'most' && span(needs, 'most') > room) free -= Math.min(free / 2, needs.length * padding * 2);
    const lacks = needs.map((need, i) => ({ i, lack: Math.max(0, need[how] - (widths[i] ?? 0)) }));
    for (const [served, { i, lack }] of lacks.sort((a, b) => a.lack - b.lack).entries()) {
      const whole = how === 'most' && lack <= Math.min(free, smallLack);
      const more = whole ? lack : Math.min(lack, free / (lacks.length - served));
      widths[i] = (widths[i] ?? 0) + more;
      free -= more;
    }
  }
  return widths;
}

/** What room is over goes between the columns. */
function place(
  columns: readonly number[],
  widths: readonly number[],
  numeric: readonly boolean[],
  size: number,
  room: number,
  fills: boolean,
): Band {
  const used = sum(columns.map((column) => ((widths[column] ?? 0) + 2 * padding) * size));
  const gaps = Math.max(1, columns.length - (numeric[columns.at(-1) ?? 0] ? 1 : 0));
  const modest = used + gaps * widestGap * size;
  const width = fills || modest > room * 0.7 ? room : Math.max(modest, room / 2);
  let x = padding * size;
  const places = columns.map((column) => {
    const one = { column, x, width: (widths[column] ?? 0) * size };
    x += one.width + 2 * padding * size + (width - used) / gaps;
    return one;
  });
  return { places, width };
}
