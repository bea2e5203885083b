import type { Canvas, Drawing, Shape } from '../chart/shapes.js';
import { html } from '../escape.js';
import { widthOf } from '../width.js';

const fontSize = 12;

/** About how wide a text is, in ems. The reader's font is not known, so this errs on the wide side. */
export function emsOf(text: string, bold = false): number {
  const count = (pattern: RegExp): number => text.match(pattern)?.length ?? 0;
  const ems =
    0.63 * widthOf(text) + 0.12 * count(/\p{Lu}/gu) + 0.3 * count(/[mwMW@%…]/g) - 0.22 * count(/[ fijlrtI.,:;'-]/g);
  return bold ? ems * 1.14 : ems;
}

export const svgCanvas = (width: number, mostHeight: number): Canvas => ({
  width,
  mostHeight,
  fontSize,
  measure: (text, bold) => emsOf(text, bold) * fontSize,
});

const short = (coordinate: number): number => Math.round(coordinate * 100) / 100;

function element(shape: Shape): string {
  if (shape.type === 'polyline') {
    const points = shape.points.map(({ x, y }) => `${short(x)},${short(y)}`).join(' ');
    return `<polyline points="${points}" fill="none" stroke="${shape.colour}" stroke-width="${short(shape.thickness)}"/>`;
  }
  const [x, y, fill] = [short(shape.x), short(shape.y), `fill="${shape.colour}"`];
  if (shape.type === 'text') {
    const turn = shape.angle ? ` transform="rotate(${shape.angle} ${x} ${y})"` : '';
    const weight = shape.bold ? ' font-weight="600"' : '';
    return `<text x="${x}" y="${y}" ${fill} text-anchor="${shape.anchor}"${weight}${turn}>${html(shape.text)}</text>`;
  }
  const title = shape.title === undefined ? '' : `<title>${html(shape.title)}</title>`;
  if (shape.type === 'dot') return `<circle cx="${x}" cy="${y}" r="${short(shape.radius)}" ${fill}>${title}</circle>`;
  return `<rect x="${x}" y="${y}" width="${short(shape.width)}" height="${short(shape.height)}" ${fill}>${title}</rect>`;
}

export function figure(drawing: Drawing): string {
  if (drawing.type === 'note') return `<p class="note">${html(drawing.text)}</p>\n`;
  const [width, height] = [short(drawing.width), Math.ceil(drawing.height)];
  return `<figure>
<svg width="${width}" viewBox="0 0 ${width} ${height}" font-size="${fontSize}" stroke-linejoin="round" role="img" aria-label="${html(drawing.description)}">
${drawing.shapes.map(element).join('\n')}
</svg>
</figure>
`;
}
