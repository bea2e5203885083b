import { ReadviewError } from '../../values/errors.js';
import { isNumberKind } from '../../values/kinds.js';
import { suggest } from '../../values/nearest.js';
import type { Column } from '../../values/rows.js';
import { shownText } from '../display.js';
import type { Cells } from '../document/model.js';
import type { Chart } from '../format.js';

export interface ChartColumn {
  readonly column: Column;
  readonly index: number;
  readonly show: (cell: string) => string;
}

export interface ChartColumns {
  readonly across: ChartColumn;
  readonly series: readonly [ChartColumn, ...ChartColumn[]];
}

const refuse = (problem: string, fix: string) => new ReadviewError('BAD_CHART', problem, { fix, usage: true });

/** Finds the columns that a chart names, and refuses a chart that cannot be drawn from them. */
export function chartColumns(chart: Chart, { columns, options }: Cells): ChartColumns {
  const find = (name: string): ChartColumn => {
    const index = columns.findIndex((column) => column.name === name);
    const column = columns[index];
    if (column) return { column, index, show: shownText(column, options) };
    const names = columns.map((known) => known.name);
    throw refuse(`The chart names ${name}, which is not a column.`, suggest(name, names));
  };
  if (chart.type !== 'bar' && chart.type !== 'line') {
    throw refuse(`There is no chart of type ${chart.type}.`, 'Choose bar or line.');
  }
  const forBars = (['stacked', 'sideways'] as const).find((option) => chart[option]);
  if (chart.type === 'line' && forBars) {
    throw refuse(`A line chart cannot be ${forBars}.`, `Remove ${forBars}, or choose the type bar.`);
  }
  const across = find(chart.x);
  const [first, ...others] = [chart.y].flat().map(find);
  if (!first) throw refuse('The chart has nothing to draw.', 'Name a number column in y.');
  for (const { column } of [first, ...others]) {
    if (isNumberKind(column.kind)) continue;
    throw refuse(`The chart cannot draw ${column.name}, which holds ${column.kind}.`, 'Name number columns in y.');
  }
  return { across, series: [first, ...others] };
}
