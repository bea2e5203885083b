// The two ways to lay a chart out: categories along the bottom, or down the side.
import { look } from '../document/look.js';
import type { ChartData } from './data.js';
import type { Canvas, Point, Polyline, Shape } from './shapes.js';
import { fitted, textAt, thinned } from './texts.js';

export interface Axes {
  /** The place of a value, at a distance along the axis of the categories. */
  pointAt(along: number, value: number): Point;
  /** How long that axis is. */
  readonly length: number;
  readonly shapes: readonly Shape[];
  readonly bottom: number;
}

/** What lies above `top` is the legend's. `abreast` is how many bars stand side by side in a category. */
type Layout = (data: ChartData, heading: string, canvas: Canvas, top: number, abreast: number) => Axes;

const rule = (from: Point, to: Point, colour: string, { fontSize }: Canvas): Polyline => ({
  type: 'polyline',
  points: [from, to],
  thickness: fontSize / 12,
  colour,
});

const widest = (texts: readonly string[], { measure }: Canvas): number =>
  texts.reduce((most, text) => Math.max(most, measure(text, false)), 0);

/** How far up its axis a value lies, from 0 to 1. */
function shareOf({ ticks }: ChartData, value: number): number {
  const [low = 0, high = 1] = [ticks[0]?.value, ticks.at(-1)?.value];
  return (value / 2 - low / 2) / (high / 2 - low / 2);
}

const grid = ({ ticks }: ChartData, pointAt: Axes['pointAt'], length: number, canvas: Canvas): Shape[] =>
  ticks.map(({ value }) =>
    rule(pointAt(0, value), pointAt(length, value), value === 0 ? look.muted : look.rule, canvas),
  );

const tickWidth = ({ ticks }: ChartData, canvas: Canvas): number =>
  widest(
    ticks.map(({ label }) => label),
    canvas,
  );

/** Labels are level if they fit, else slanted, and thinned out until none overlaps. */
export const upright: Layout = (data, heading, canvas, top) => {
  const { categories, isScale, ticks } = data;
  const { width, mostHeight, fontSize: em } = canvas;
  const labels = categories.map(({ share, label }) => ({ share, text: fitted(label, 14 * em, canvas) }));
  const labelWidth = widest(
    labels.map(({ text }) => text),
    canvas,
  );
  const beside = tickWidth(data, canvas) + em;
  const halfBand = (width - beside) / labels.length / 2;
  // Each name of a category matters, whereas the dates between two labels can be told from those.
  const slanted = !isScale && labelWidth + em / 2 > 2 * halfBand;
  const reach = slanted ? labelWidth * Math.SQRT1_2 : labelWidth / 2;
  const overhang = labels.reduce(
    (most, { share, text }) =>
      Math.max(
        most,
        (slanted ? canvas.measure(text, false) * Math.SQRT1_2 + em : reach) - share * (width - reach - em),
      ),
    0,
  );
  const left = Math.max(beside, overhang);
  const length = width - left - Math.max(em / 2, slanted ? 0 : reach - halfBand / 2);
  const below = 4 * em + (slanted ? reach : 0);
  const base = top + Math.max(4 * em, Math.min(22 * em, width * 0.45, mostHeight - top - below));
  const pointAt: Axes['pointAt'] = (along, value) => ({
    x: left + along,
    y: base - shareOf(data, value) * (base - top),
  });
  const room = slanted ? 1.5 * em : labelWidth + (isScale ? 2 * em : 0);
  const named = thinned(labels, ({ share }) => share * length, room).flatMap(({ share, text }) => {
    const x = left + share * length;
    return [
      rule({ x, y: base }, { x, y: base + em / 3 }, look.muted, canvas),
      slanted
        ? textAt(x + em / 4, base + 1.2 * em, text, 'end', { angle: -45 })
        : textAt(x, base + 1.5 * em, text, 'middle'),
    ];
  });
  const shapes = [
    ...grid(data, pointAt, length, canvas),
    ...ticks.map(({ value, label }) => textAt(left - 0.6 * em, pointAt(0, value).y + 0.35 * em, label, 'end')),
    ...named,
    textAt(left + length / 2, base + below - 0.7 * em, fitted(heading, length, canvas, true), 'middle', { bold: true }),
  ];
  return { pointAt, length, shapes, bottom: base + below };
};

/** The first row is at the top, as in the table. */
export const sideways: Layout = (data, heading, canvas, above, abreast) => {
  const { categories, ticks } = data;
  const { width, mostHeight, fontSize: em } = canvas;
  const [top, below] = [above + em, 2 * em];
  const length = Math.max(2 * em, Math.min(categories.length * em * (1 + 0.9 * abreast), mostHeight - top - below));
  const labels = thinned(categories, ({ share }) => share * length, 1.15 * em).map(({ share, label }) => ({
    y: top + share * length + 0.35 * em,
    text: fitted(label, width * 0.4, canvas),
  }));
  const title = fitted(heading, width * 0.4, canvas, true);
  const names = widest(
    labels.map(({ text }) => text),
    canvas,
  );
  const figures = tickWidth(data, canvas);
  const left = Math.max(names, canvas.measure(title, true), figures / 2) + em;
  const span = width - left - figures / 2 - em / 2;
  const pointAt: Axes['pointAt'] = (along, value) => ({ x: left + shareOf(data, value) * span, y: top + along });
  const shapes = [
    ...grid(data, pointAt, length, canvas),
    ...thinned(ticks, ({ value }) => pointAt(0, value).x, figures + em).map(({ value, label }) =>
      textAt(pointAt(0, value).x, top + length + 1.4 * em, label, 'middle'),
    ),
    textAt(left - 0.6 * em, top - 0.5 * em, title, 'end', { bold: true }),
    ...labels.map(({ y, text }) => textAt(left - 0.6 * em, y, text, 'end')),
  ];
  return { pointAt, length, shapes, bottom: top + length + below };
};
