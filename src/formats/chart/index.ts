// A chart as plain shapes, which HTML and PDF both paint.
import { countOf } from '../../values/count.js';
import type { Cells } from '../document/model.js';
import type { ReadAhead } from '../document/read-ahead.js';
import type { Chart } from '../format.js';
import { type Axes, sideways, upright } from './axes.js';
import { chartColumns } from './columns.js';
import { type Category, chartData } from './data.js';
import { type Canvas, type Drawing, type Point, type Shape, seriesColour } from './shapes.js';
import { legend } from './texts.js';

/** A chart comes before its table, so its rows wait in memory. Read so many ahead. */
export const mostChartRows = 10_000;
export const mostDots = 120;

export const noNumbers = 'No chart: there are no numbers to draw.';

/** The sentence that stands in a chart's place, if so many rows were read ahead and they are too many, or not all. */
export function tooMuchToDraw(rows: number, whole: boolean): string | undefined {
  if (rows > mostChartRows) return `No chart: there are more than ${countOf(mostChartRows, 'row')} to draw.`;
  return whole ? undefined : 'No chart: there is too much text to draw.';
}

/** Checks a chart against the columns before any row is read, and gives what draws it. Totals are not among the rows. */
export function chartOf(
  chart: Chart,
  table: Cells,
): (ahead: Pick<ReadAhead, 'rows' | 'whole'>, canvas: Canvas) => Drawing {
  const columns = chartColumns(chart, table);
  const [heading, names] = [columns.across.column.name, columns.series.map(({ column }) => column.name)];
  const abreast = chart.stacked ? 1 : names.length;
  return ({ rows, whole }, canvas) => {
    const note = tooMuchToDraw(rows.length, whole);
    if (note) return { type: 'note', text: note };
    const data = chartData(chart, columns, rows, table.options);
    if (!data) return { type: 'note', text: noNumbers };
    const key = legend(names, canvas);
    const axes = (chart.sideways ? sideways : upright)(data, heading, canvas, key.height, abreast);
    const marks = names.flatMap((_, n) =>
      chart.type === 'bar' ? bars(data.categories, n, abreast, axes, canvas) : line(data.categories, n, axes, canvas),
    );
    const description = `${names.join(', ')} by ${heading}`;
    const shapes = [...key.shapes, ...axes.shapes, ...marks];
    return { type: 'shapes', width: canvas.width, height: axes.bottom, description, shapes };
  };
}

function bars(categories: readonly Category[], series: number, abreast: number, axes: Axes, canvas: Canvas): Shape[] {
  const thickness = Math.min(5 * canvas.fontSize, ((axes.length / categories.length) * 0.75) / abreast);
  const shift = ((series % abreast) - abreast / 2) * thickness;
  return categories.flatMap(({ share, marks }): Shape[] => {
    const mark = marks[series];
    if (!mark) return [];
    const along = share * axes.length + shift;
    const [a, b] = [axes.pointAt(along, mark.from), axes.pointAt(along + thickness, mark.to)];
    const corner = { x: Math.min(a.x, b.x), y: Math.min(a.y, b.y) };
    const size = { width: Math.abs(a.x - b.x), height: Math.abs(a.y - b.y) };
    return [{ type: 'rectangle', ...corner, ...size, colour: seriesColour(series), title: mark.title }];
  });
}

// A missing value breaks the line: joining across it would show a value that is not there.
function line(categories: readonly Category[], series: number, axes: Axes, { fontSize }: Canvas): Shape[] {
  const runs: (Point & { title: string })[][] = [[]];
  for (const { share, marks } of categories) {
    const mark = marks[series];
    if (mark) runs.at(-1)?.push({ ...axes.pointAt(share * axes.length, mark.to), title: mark.title });
    else runs.push([]);
  }
  const colour = seriesColour(series);
  const dotted = runs.filter((run) => categories.length <= mostDots || run.length === 1).flat();
  return [
    ...runs
      .filter((run) => run.length > 1)
      .map((points): Shape => ({ type: 'polyline', points, thickness: fontSize / 6, colour })),
    ...dotted.map((point): Shape => ({ type: 'dot', ...point, radius: fontSize / 4, colour })),
  ];
}
