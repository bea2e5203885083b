// Which cells a chart is drawn from.
import type { Cell } from '../../values/rows.js';
import { type ChartColumn, chartColumns } from '../chart/columns.js';
import { chartData } from '../chart/data.js';
import { noNumbers } from '../chart/index.js';
import type { Table } from '../document/model.js';
import type { Chart } from '../format.js';
import { generalCode, type Styles, textCode } from './styles.js';
import { nativeWriter } from './values.js';
import { columnLetters, declaration, inlineText, mainNamespace } from './xml.js';

/** One of the table's own rows, and its number on the sheet. */
export interface ChartRow {
  readonly cells: Cell[];
  readonly row: number;
}

/** The cells of one column. */
export interface Series {
  readonly name: string;
  readonly column: number;
  /** The format of its numbers. Text has none. */
  readonly code: string | undefined;
  readonly values: readonly (string | undefined)[];
}

export interface Plot {
  readonly chart: Chart;
  /** How `across` is spaced: evenly, or by its values. */
  readonly scale: 'even' | 'days' | 'numbers';
  readonly across: Series;
  readonly series: readonly Series[];
  /** Round values that span the series. */
  readonly ticks: readonly number[];
  /** The row of the names. */
  readonly top: number;
  /** The first and last row of each run of values. None if the chart cannot read the table's cells, and needs a copy. */
  readonly runs: readonly (readonly [number, number])[] | undefined;
  /** It leaves out the rows that a filter hides. Folding a group must not empty it. */
  readonly followsFilter: boolean;
}

// A series' formula holds 8,192 characters, and names the sheet twice for each run.
const mostRuns = 40;

/** Gives a sentence if there is nothing to draw. */
export function plotOf(chart: Chart, table: Table, rows: readonly ChartRow[], followsFilter: boolean): Plot | string {
  const columns = chartColumns(chart, table);
  const batch = rows.map(({ cells }) => cells);
  const data = chartData(chart, columns, batch, table.options);
  if (!data) return noNumbers;
  let needsCopy = false;

  /** As the sheet has them, or failing that, as they would be with no format. */
  function numbers({ column, index }: ChartColumn): Series {
    const [native, bare] = [nativeWriter(column, table.options, true), nativeWriter(column, {}, true)];
    const codes = new Set<string>();
    const values = batch.map(({ [index]: cell = null }) => {
      if (cell === null) return undefined;
      const own = native?.(cell);
      // A spreadsheet draws text as zero.
      needsCopy ||= !own;
      const found = own ?? bare?.(cell);
      if (found) codes.add(found.code);
      return found?.number ?? (Number.isFinite(Number(cell)) ? String(Number(cell)) : undefined);
    });
    const [code = generalCode] = [...codes].sort((a, b) => b.length - a.length);
    return { name: column.name, column: index, code, values };
  }

  function labels({ column, index, show }: ChartColumn): Series {
    const values = batch.map(({ [index]: cell = null }) => (cell === null ? '(none)' : show(cell)));
    needsCopy ||= batch.some((cells) => cells[index] === null);
    return { name: column.name, column: index, code: undefined, values };
  }

  const { column, index } = columns.across;
  const native = column.kind === 'bool' ? undefined : nativeWriter(column, table.options, true);
  const isNative = batch.every(({ [index]: cell = null }) => cell !== null && native?.(cell));
  const places = data.isScale || isNative ? numbers(columns.across) : undefined;
  const steps = places?.values.slice(1).map((value, i) => Number(value) - Number(places.values[i])) ?? [];
  const isEven = steps.every((step) => step > 0 && step === steps[0]);
  const toScale = data.isScale && !isEven && !places?.values.includes(undefined);
  let across = places && (toScale || isNative) ? places : labels(columns.across);
  let series = columns.series.map(numbers);
  if (toScale && steps.some((step) => step < 0)) {
    const { values: at } = across;
    const order = [...at.keys()].sort((a, b) => Number(at[a]) - Number(at[b]));
    const sorted = (one: Series): Series => ({ ...one, values: order.map((i) => one.values[i]) });
    // A scale of days puts them in order by itself.
    if (column.kind !== 'date') [across, series, needsCopy] = [sorted(across), series.map(sorted), true];
  }
  const runs: [number, number][] = [];
  for (const { row } of rows) {
    const last = runs.at(-1);
    if (last?.[1] === row - 1) last[1] = row;
    else runs.push([row, row]);
  }
  return {
    chart,
    scale: !toScale ? 'even' : column.kind === 'date' ? 'days' : 'numbers',
    across,
    series,
    ticks: data.ticks.map(({ value }) => value),
    top: 1,
    runs: needsCopy || runs.length > mostRuns ? undefined : runs,
    followsFilter,
  };
}

/** A sheet with the values of the charts that need a copy, one beneath another, and each of those as it reads there. */
export function copiesOf(all: readonly Plot[], styles: Styles): { xml: string; plots: Map<Plot, Plot> } | undefined {
  const plots = new Map<Plot, Plot>();
  const rows: string[] = [];
  for (const plot of all.filter(({ runs }) => !runs)) {
    const across = { ...plot.across, column: 0 };
    const series = plot.series.map((one, i) => ({ ...one, column: i + 1 }));
    const top = rows.length + 1;
    for (let i = -1; i < across.values.length; i++) {
      const cells = [across, ...series].map(({ name, column, code, values }) => {
        const [value, format] = i < 0 ? [name, undefined] : [values[i], code];
        if (value === undefined) return '';
        const start = `<c r="${columnLetters(column)}${rows.length + 1}"${styles.of('row', format ?? textCode, 'natural')}`;
        return start + (format ? `><v>${value}</v></c>` : inlineText(value));
      });
      rows.push(`<row r="${rows.length + 1}">${cells.join('')}</row>`);
    }
    plots.set(plot, { ...plot, across, series, top, runs: [[top + 1, rows.length]] });
  }
  const xml = `${declaration}<worksheet xmlns="${mainNamespace}"><sheetData>${rows.join('')}</sheetData></worksheet>`;
  return plots.size > 0 ? { xml, plots } : undefined;
}
