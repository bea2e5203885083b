// From rows to what is drawn, before anything has a size.
import { momentOf } from '../../values/calendar.js';
import { isDateKind, isNumberKind } from '../../values/kinds.js';
import type { Batch, Cell, Column } from '../../values/rows.js';
import { declaredDisplay } from '../display.js';
import type { Chart, FormatOptions } from '../format.js';
import type { ChartColumn, ChartColumns } from './columns.js';

/** One series' value in one row. A bar runs between the two ends, and a line passes through `to`. */
export interface Mark {
  readonly from: number;
  readonly to: number;
  readonly title: string;
}

export interface Category {
  readonly label: string;
  /** Where its middle lies along the axis, from 0 to 1. */
  readonly share: number;
  /** By series. A missing value has none. */
  readonly marks: readonly (Mark | undefined)[];
}

export interface ChartData {
  readonly categories: readonly Category[];
  /** The categories are dates or numbers, placed by their values. */
  readonly isScale: boolean;
  /** Round values that span the marks, from the lowest up. */
  readonly ticks: readonly { readonly value: number; readonly label: string }[];
}

const numberOf = (cell: Cell | undefined): number => (cell === null || cell === undefined ? Number.NaN : Number(cell));

/** Where a row lies on a scale of dates or numbers; NaN if it has no place there. */
function positionOf({ column, index }: ChartColumn, cells: Cell[]): number {
  if (isNumberKind(column.kind)) return numberOf(cells[index]);
  const moment = isDateKind(column.kind) ? momentOf(cells[index] ?? '') : undefined;
  return moment ? moment.seconds + Number(`0.${moment.fraction}`) : Number.NaN;
}

/** Stacked gains pile up from zero, and losses down from it. */
function marksOf(cells: Cell[], label: string, series: readonly ChartColumn[], stacked: boolean) {
  const piles = { up: 0, down: 0 };
  return series.map(({ column, index, show }): Mark | undefined => {
    const value = numberOf(cells[index]);
    const side = value < 0 ? 'down' : 'up';
    const from = stacked ? piles[side] : 0;
    if (!Number.isFinite(from + value)) return undefined;
    piles[side] = from + value;
    return { from, to: from + value, title: `${label}, ${column.name}: ${show(cells[index] ?? '')}` };
  });
}

/** About five round values that span the given ones. */
function ticksOver(low: number, high: number, wholeOnly: boolean): number[] {
  const span = high / 5 - low / 5 || Math.abs(high) / 5 || 1;
  const magnitude = 10 ** Math.floor(Math.log10(span));
  const nice = ([1, 2, 5].find((factor) => factor * magnitude >= span) ?? 10) * magnitude;
  const step = wholeOnly ? Math.max(1, nice) : nice;
  const first = Math.floor(low / step);
  const count = Math.max(1, Math.ceil(high / step) - first);
  return Array.from({ length: count + 1 }, (_, i) => Number(((first + i) * step).toPrecision(15)));
}

// Ticks take the column's unit and locale but not its rounding, which could give two of them one label.
function tickFormat(column: Column, options: FormatOptions): (tick: number) => string {
  const display = declaredDisplay(column, options);
  const { style, currency, unit } = (display?.of === 'number' && display.format) || {};
  const format = (notation: 'standard' | 'scientific') =>
    new Intl.NumberFormat(display?.locale ?? 'en-US', {
      style,
      currency,
      unit,
      notation,
      maximumSignificantDigits: 15,
    });
  const [usual, extreme] = [format('standard'), format('scientific')];
  return (tick) => (tick !== 0 && Math.abs(Math.log10(Math.abs(tick))) > 12 ? extreme : usual).format(tick);
}

/** None if there is no number among the rows. */
export function chartData(
  chart: Chart,
  { across, series }: ChartColumns,
  rows: Batch,
  options: FormatOptions,
): ChartData | undefined {
  const placed = rows.map((cells) => ({ cells, position: positionOf(across, cells) }));
  const isScale = chart.type === 'line' && placed.every(({ position }) => Number.isFinite(position));
  if (isScale) placed.sort((a, b) => a.position - b.position);
  const start = placed[0]?.position ?? 0;
  const span = (placed.at(-1)?.position ?? 0) - start;
  const categories = placed.map(({ cells, position }, i): Category => {
    const steps = isScale && span > 0 ? ((position - start) / span) * (rows.length - 1) : i;
    const cell = cells[across.index] ?? null;
    const label = cell === null ? '(none)' : across.show(cell);
    return { label, share: (steps + 0.5) / rows.length, marks: marksOf(cells, label, series, chart.stacked === true) };
  });
  const ends = categories.flatMap(({ marks }) => marks.flatMap((mark) => mark?.to ?? []));
  if (ends.length === 0) return undefined;
  const [least, most] = [ends.reduce((a, b) => Math.min(a, b)), ends.reduce((a, b) => Math.max(a, b))];
  // A bar's length is its value, so bars start from zero. So does a line, unless that would flatten it.
  const fromZero = chart.type === 'bar' || least < most / 2 || least === most;
  const [low, high] = fromZero ? [Math.min(0, least), Math.max(0, most)] : [least, most];
  const labelOf = tickFormat(series[0].column, options);
  const ticks = ticksOver(low, high, ends.every(Number.isInteger)).map((value) => ({ value, label: labelOf(value) }));
  return { categories, isScale, ticks };
}
