// Paints a chart's shapes as vectors.
import type { Drawing, Canvas as Room, Shape } from '../chart/shapes.js';
import { look } from '../document/look.js';
import type { Canvas } from './canvas.js';
import { inPlace, printable } from './characters.js';
import type { Figure } from './items.js';
import type { Pages } from './pages.js';

const fontSize = 8.5;
const gapBelow = 14;
/** For the section's title above it. */
const headroom = 40;
const shares = { start: 0, middle: 0.5, end: 1 };

export function chartFigure(layOut: (room: Room) => Drawing, pages: Pages, width: number): Figure {
  const { regular, bold } = pages.fonts;
  const set = (text: string, isBold: boolean) =>
    inPlace('A label of the chart', () => (isBold ? bold : regular).set(printable(text)));
  const drawing = layOut({
    width,
    fontSize,
    mostHeight: (pages.isFresh ? Math.max(pages.left, pages.height / 2) : pages.height) - headroom - gapBelow,
    measure: (text, isBold) => set(text, isBold).width * fontSize,
  });
  if (drawing.type === 'note') {
    const run = set(drawing.text, false);
    return {
      type: 'figure',
      height: fontSize + gapBelow,
      draw: (canvas, x, y) => canvas.text(run, x, y + fontSize, fontSize, look.muted),
    };
  }

  function paint(shape: Shape, canvas: Canvas, left: number, top: number): void {
    if (shape.type === 'polyline') {
      const points = shape.points.map(({ x, y }) => [left + x, top + y] as const);
      canvas.line(points, shape.thickness, shape.colour);
      return;
    }
    const [x, y] = [left + shape.x, top + shape.y];
    if (shape.type === 'rectangle') canvas.rectangle(x, y, shape.width, shape.height, shape.colour);
    else if (shape.type === 'dot') canvas.dot(x, y, shape.radius, shape.colour);
    else {
      const [run, angle] = [set(shape.text, shape.bold), (shape.angle * Math.PI) / 180];
      const back = run.width * fontSize * shares[shape.anchor];
      canvas.text(run, x - back * Math.cos(angle), y - back * Math.sin(angle), fontSize, shape.colour, -angle);
    }
  }

  return {
    type: 'figure',
    height: drawing.height + gapBelow,
    draw(canvas, x, y) {
      for (const shape of drawing.shapes) paint(shape, canvas, x, y);
    },
  };
}
