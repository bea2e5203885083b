import { momentOf } from '../../values/calendar.js';
import { ReadviewError } from '../../values/errors.js';
import { isDateKind, isNumberKind } from '../../values/kinds.js';
import { suggest } from '../../values/nearest.js';
import type { Batch, Cell, Column } from '../../values/rows.js';
import { declaredDisplay, shownText } from '../display.js';
import { html } from '../escape.js';
import type { Chart, FormatOptions } from '../format.js';
import { characterWidth, labelAxis, type Plot, round, ticksOver, valueAxis } from './axes.js';

// Told apart with the common kinds of colour blindness too.
const colours = ['#0072b2', '#e69f00', '#009e73', '#cc79a7', '#56b4e9', '#d55e00', '#555555', '#c4b400'];
const chartWidth = 960;
const mostDots = 120;

interface Axis {
  readonly column: Column;
  readonly index: number;
  readonly show: (cell: string) => string;
}

/** One series' value in one row. */
interface Mark {
  readonly x: number;
  readonly y: number;
  readonly title: string;
}

/** Checks a chart against the columns before any row is read, and gives what draws it. */
export function chartOf(chart: Chart, columns: readonly Column[], options: FormatOptions): (rows: Batch) => string {
  const refuse = (problem: string, fix: string) => new ReadviewError('BAD_CHART', problem, { fix, usage: true });
  const axisOf = (name: string): Axis => {
    const index = columns.findIndex((column) => column.name === name);
    const column = columns[index];
    if (column) return { column, index, show: shownText(column, options) };
    const names = columns.map((known) => known.name);
    throw refuse(`The chart names ${name}, which is not a column.`, suggest(name, names));
  };
  if (chart.type !== 'bar' && chart.type !== 'line') {
    throw refuse(`There is no chart of type ${chart.type}.`, 'Choose bar or line.');
  }
  const across = axisOf(chart.x);
  const series = [chart.y].flat().map(axisOf);
  const [first] = series;
  if (!first) throw refuse('The chart has nothing to draw.', 'Name a number column in y.');
  for (const { column } of series) {
    if (isNumberKind(column.kind)) continue;
    throw refuse(`The chart cannot draw ${column.name}, which holds ${column.kind}.`, 'Name number columns in y.');
  }
  const tickText = tickFormat(first.column, options);
  return (rows) => draw(chart.type, across, series, tickText, rows);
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

function numberOf(cell: Cell | undefined): number {
  return cell === null || cell === undefined ? Number.NaN : Number(cell);
}

/** Where a row lies on a scale of dates or numbers; NaN if it has no place there. */
function positionOf({ column, index }: Axis, cells: Cell[]): number {
  if (isNumberKind(column.kind)) return numberOf(cells[index]);
  const moment = isDateKind(column.kind) ? momentOf(cells[index] ?? '') : undefined;
  return moment ? moment.seconds + Number(`0.${moment.fraction}`) : Number.NaN;
}

function draw(type: Chart['type'], across: Axis, series: Axis[], tickText: (tick: number) => string, rows: Batch) {
  const values = rows.flatMap((cells) => series.map(({ index }) => numberOf(cells[index]))).filter(Number.isFinite);
  if (values.length === 0) return '<p class="note">No chart: there are no numbers to draw.</p>\n';
  // A bar's length is its value, so bars start from zero. So does a line, unless that would flatten it.
  const [least, most] = [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
  const fromZero = type === 'bar' || least < most / 2 || least === most;
  const ticks = ticksOver(
    fromZero ? Math.min(0, least) : least,
    fromZero ? Math.max(0, most) : most,
    values.every(Number.isInteger),
  );
  const [low = 0, high = 1] = [ticks[0], ticks.at(-1)];
  const left = Math.max(...ticks.map((tick) => tickText(tick).length)) * characterWidth + 16;
  const plot: Plot = { left, right: chartWidth - 8, top: 16, bottom: 300 };
  const yOf = (value: number) => round(plot.bottom - ((value - low) / (high - low)) * (plot.bottom - plot.top));

  const placed = rows.map((cells) => ({ cells, position: positionOf(across, cells) }));
  const isScale = type === 'line' && placed.every(({ position }) => Number.isFinite(position));
  if (isScale) placed.sort((a, b) => a.position - b.position);
  const start = placed[0]?.position ?? 0;
  const span = (placed.at(-1)?.position ?? 0) - start;
  const band = (plot.right - plot.left) / rows.length;
  const points = placed.map(({ cells, position }, i) => {
    const steps = isScale && span > 0 ? ((position - start) / span) * (rows.length - 1) : i;
    const cell = cells[across.index] ?? null;
    return { cells, x: round(plot.left + (steps + 0.5) * band), label: cell === null ? '(none)' : across.show(cell) };
  });

  const barWidth = Math.min(64, (band * 0.8) / series.length);
  const drawn = series.map(({ column, index, show }, n) => {
    const marks = points.map(({ cells, x, label }): Mark | undefined => {
      const value = numberOf(cells[index]);
      if (!Number.isFinite(value)) return undefined;
      return {
        x,
        y: yOf(value),
        title: `<title>${html(`${label}, ${column.name}: ${show(cells[index] ?? '')}`)}</title>`,
      };
    });
    const shapes = type === 'bar' ? bars(marks, (n - series.length / 2) * barWidth, barWidth, yOf(0)) : line(marks);
    return `<g fill="currentColor" color="${colourOf(n)}">${shapes}</g>`;
  });

  const labels = labelAxis(plot, points, isScale);
  const grid = valueAxis(
    plot,
    ticks.map((tick) => ({ y: yOf(tick), label: tickText(tick), isZero: tick === 0 })),
  );
  const from = Math.floor(Math.min(0, (points[0]?.x ?? 0) - labels.reach));
  const to = Math.ceil(Math.max(chartWidth, isScale ? (points.at(-1)?.x ?? 0) + labels.reach : 0));
  const bottom = plot.bottom + labels.height + 14;
  const names = series.map(({ column }) => column.name);
  const legend = names.map(
    (name, n) => `<span><svg viewBox="0 0 1 1"><path d="M0 0h1v1H0z" fill="${colourOf(n)}"/></svg>${html(name)}</span>`,
  );
  return `<figure>
<figcaption>${legend.join('')}</figcaption>
<svg viewBox="${from} 0 ${to - from} ${bottom + 6}" role="img" aria-label="${html(`${names.join(', ')} by ${across.column.name}`)}">
${grid}
${drawn.join('\n')}
${labels.svg}<text x="${(plot.left + plot.right) / 2}" y="${bottom}" text-anchor="middle" font-weight="600">${html(across.column.name)}</text>
</svg>
</figure>
`;
}

function colourOf(series: number): string | undefined {
  return colours[series % colours.length];
}

function bars(marks: (Mark | undefined)[], shift: number, width: number, zero: number): string {
  const bar = ({ x, y, title }: Mark) =>
    `<rect x="${round(x + shift)}" y="${Math.min(y, zero)}" width="${width.toFixed(3)}" height="${round(Math.abs(y - zero))}">${title}</rect>`;
  return marks.map((mark) => (mark ? bar(mark) : '')).join('');
}

// A missing value breaks the line: joining across it would show a value that is not there.
function line(marks: (Mark | undefined)[]): string {
  const path = marks.map((mark, i) => (mark ? `${marks[i - 1] ? 'L' : 'M'}${mark.x} ${mark.y}` : '')).join('');
  const dots = marks.map((mark, i) =>
    mark && (marks.length <= mostDots || !(marks[i - 1] || marks[i + 1]))
      ? `<circle cx="${mark.x}" cy="${mark.y}" r="3">${mark.title}</circle>`
      : '',
  );
  return `<path d="${path}" fill="none" stroke="currentColor" stroke-width="2" stroke-linejoin="round"/>${dots.join('')}`;
}
