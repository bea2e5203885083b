import { look } from '../document/look.js';
import { escapeControls } from '../escape.js';
import { cutTo, widthOf } from '../width.js';
import { type Canvas, type Shape, seriesColour, type Text } from './shapes.js';

const longest = 120;

/** A text on one line that is no wider than `room`. */
export function fitted(given: string, room: number, { measure }: Canvas, bold = false): string {
  const whole = cutTo(longest, escapeControls(given.slice(0, longest * 4).replace(/\s*[\t\n\r]\s*/g, ' ')));
  let text = whole;
  for (let cells = widthOf(whole) - 1; cells > 0 && measure(text, bold) > room; cells--) text = cutTo(cells, whole);
  return text;
}

export function textAt(x: number, y: number, text: string, anchor: Text['anchor'], more: Partial<Text> = {}): Text {
  return { type: 'text', x, y, text, anchor, angle: 0, bold: false, colour: look.muted, ...more };
}

/** The names of the series along the top, on as many lines as they need. */
export function legend(names: readonly string[], canvas: Canvas): { shapes: Shape[]; height: number } {
  const { width, fontSize: em } = canvas;
  const lineHeight = 1.5 * em;
  let [x, y] = [0, em];
  const shapes = names.flatMap((name, n): Shape[] => {
    const text = fitted(name, width - 1.3 * em, canvas);
    const needs = 1.3 * em + canvas.measure(text, false);
    if (x > 0 && x + needs > width) [x, y] = [0, y + lineHeight];
    const left = x;
    x += needs + 1.8 * em;
    return [
      { type: 'rectangle', x: left, y: y - 0.8 * em, width: 0.85 * em, height: 0.85 * em, colour: seriesColour(n) },
      textAt(left + 1.3 * em, y, text, 'start', { colour: look.text }),
    ];
  });
  return { shapes, height: y + lineHeight };
}

/** Those that lie at least `room` beyond the last one kept. */
export function thinned<Item>(items: readonly Item[], placeOf: (item: Item) => number, room: number): Item[] {
  let last = Number.NEGATIVE_INFINITY;
  return items.filter((item) => {
    if (placeOf(item) - last < room - 1e-6) return false;
    last = placeOf(item);
    return true;
  });
}
