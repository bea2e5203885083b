// A preview in plain text, and in HTML.
import { look } from '../../formats/document/look.js';
import { html } from '../../formats/escape.js';
import { widthOf } from '../../formats/width.js';
import type { Preview, PreviewCell, PreviewLine } from './preview.js';

const gap = '  ';
export const plainText = ({ text, before }: PreviewCell): string =>
  before === undefined ? text : `${before} → ${text}`;

export function textTable({ headings, lines }: Preview): string {
  const widths = headings.map(({ text }, i) =>
    lines.reduce(
      (most, line) => Math.max(most, 'cells' in line ? widthOf(plainText(line.cells[i] as PreviewCell)) : 0),
      widthOf(text),
    ),
  );
  const span = (some: readonly number[]): number => some.reduce((all, width) => all + width + gap.length, -gap.length);
  const row = (cells: readonly PreviewCell[], room = widths): string =>
    cells
      .map((cell, i) => {
        const padding = ' '.repeat((room[i] ?? 0) - widthOf(plainText(cell)));
        return cell.numeric ? padding + plainText(cell) : plainText(cell) + padding;
      })
      .join(gap)
      .trimEnd();
  const textOf = (line: PreviewLine, i: number): string[] => {
    if (line.type === 'row') return [row(line.cells)];
    if (line.type === 'gap') return [line.text];
    if (line.type === 'heading')
      return [...(i > 0 && lines[i - 1]?.type !== 'heading' ? [''] : []), gap.repeat(line.level) + line.text];
    const rule = (line.grand ? '=' : '-').repeat(span(widths));
    const { first = 0, count = 0 } = line.labelAt ?? {};
    const room = span(widths.slice(first, first + count));
    if (room < widthOf(line.label)) return [rule, line.label, row(line.cells)];
    const label = { text: line.label, numeric: false };
    return [rule, row(line.cells.toSpliced(first, count, label), widths.toSpliced(first, count, room))];
  };
  return [row(headings), widths.map((width) => '-'.repeat(width)).join(gap), ...lines.flatMap(textOf)].join('\n');
}

const ruled = `border-bottom:1px solid ${look.rule}`;
const tinted = `background:${look.headingRow}`;

/** Mail programs drop style sheets, so each cell has its own style. */
function htmlCell(tag: string, { text, numeric, before }: PreviewCell, more: string, span = 1): string {
  const changed = before === undefined ? '' : `;background:${look.changed}`;
  const aligned = numeric ? 'right;white-space:nowrap' : 'left';
  const content =
    before === undefined
      ? html(text)
      : `<span style="color:${look.muted}">${html(before)}</span> <b>→&nbsp;${html(text)}</b>`;
  const spans = span > 1 ? ` colspan="${span}"` : '';
  return `<${tag}${spans} style="padding:4px 10px;vertical-align:top;text-align:${aligned};${more}${changed}">${content}</${tag}>`;
}

export function htmlTable({ headings, lines }: Preview): string {
  const cellsOf = (tag: string, cells: readonly PreviewCell[], style: string): string[] =>
    cells.map((cell) => htmlCell(tag, cell, style));
  const across = (tag: string, text: string, style: string, span = headings.length): string =>
    htmlCell(tag, { text, numeric: false }, style, span);
  const rowsOf = (line: PreviewLine, i: number): string[][] => {
    // Of two rules that meet, the upper cell's would be drawn.
    const below = lines[i + 1]?.type === 'total' ? 'border-bottom:0' : ruled;
    if (line.type === 'row') return [cellsOf('td', line.cells, below)];
    if (line.type === 'gap') return [[across('td', line.text, `color:${look.muted}`)]];
    if (line.type === 'heading')
      return [[across('th', line.text, `padding-top:10px;font-size:${[16, 14][line.level] ?? 13}px;${below}`)]];
    const bold = `font-weight:bold${line.grand ? `;${tinted}` : ''}`;
    const top = `${bold};border-top:${line.grand ? `2px solid ${look.text}` : `1px solid ${look.muted}`}`;
    if (!line.labelAt) return [[across('th', line.label, top)], cellsOf('td', line.cells, `${bold};padding-top:0`)];
    const { first, count } = line.labelAt;
    return [cellsOf('td', line.cells, top).toSpliced(first, count, across('th', line.label, top, count))];
  };
  const rows = [cellsOf('th', headings, tinted), ...lines.flatMap(rowsOf)].map((cells) => `<tr>${cells.join('')}</tr>`);
  return `<table style="border-collapse:collapse;font-size:13px">\n${rows.join('\n')}\n</table>`;
}
