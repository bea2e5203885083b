import { html } from '../escape.js';
import { cutTo, widthOf } from '../width.js';

/** The box that the data is drawn in. */
export interface Plot {
  readonly left: number;
  readonly right: number;
  readonly top: number;
  readonly bottom: number;
}

export const characterWidth = 7;

export const round = (coordinate: number): number => Math.round(coordinate * 10) / 10;

/** About five round values that span the given ones. */
export function ticksOver(low: number, high: number, wholeOnly: boolean): number[] {
  const span = high / 5 - low / 5 || Math.abs(high) / 5 || 1;
  const magnitude = 10 ** Math.floor(Math.log10(span));
  const nice = ([1, 2, 5].find((factor) => factor * magnitude >= span) ?? 10) * magnitude;
  const step = wholeOnly ? Math.max(1, nice) : nice;
  const first = Math.floor(low / step);
  const count = Math.max(1, Math.ceil(high / step) - first);
  return Array.from({ length: count + 1 }, (_, i) => Number(((first + i) * step).toPrecision(15)));
}

export function valueAxis(plot: Plot, ticks: { y: number; label: string; isZero: boolean }[]): string {
  return ticks
    .map(
      ({ y, label, isZero }) =>
        `<path d="M${plot.left} ${y}H${plot.right}" stroke="${isZero ? '#566173' : '#dde2e9'}"/>` +
        `<text x="${plot.left - 8}" y="${y + 4}" text-anchor="end">${html(label)}</text>`,
    )
    .join('');
}

/** Labels along the bottom: level if they fit, else slanted, and thinned out until none overlaps. */
export function labelAxis(plot: Plot, labels: { x: number; label: string }[], isScale: boolean) {
  const cut = labels.map(({ x, label }) => ({ x, label: cutTo(26, label) }));
  const widest = Math.max(...cut.map(({ label }) => widthOf(label))) * characterWidth;
  // Each name of a category matters, whereas the dates between two labels can be told from those.
  const slanted = !isScale && widest + 6 > (plot.right - plot.left) / labels.length;
  const room = slanted ? 18 : widest + (isScale ? 24 : 0);
  const y = plot.bottom + 18;
  let last = Number.NEGATIVE_INFINITY;
  let svg = '';
  for (const { x, label } of cut) {
    if (x - last < room) continue;
    last = x;
    const place = slanted ? `text-anchor="end" transform="rotate(-45 ${x} ${y})"` : 'text-anchor="middle"';
    svg += `<path d="M${x} ${plot.bottom}v4" stroke="#566173"/><text x="${x}" y="${y}" ${place}>${html(label)}</text>`;
  }
  const reach = slanted ? widest * Math.SQRT1_2 : widest / 2;
  return { svg, height: Math.ceil(26 + (slanted ? reach : 0)), reach };
}
