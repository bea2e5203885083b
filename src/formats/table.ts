import { countOf } from '../values/count.js';
import { isNumberKind } from '../values/kinds.js';
import type { Cell, Column } from '../values/rows.js';
import { lineBlocks } from './document/blocks.js';
import { cellTexts } from './document/cell-texts.js';
import type { Cells, Drawer, Line, Table, TotalLine } from './document/model.js';
import { escapeControls } from './escape.js';
import type { FormatOptions } from './format.js';
import { cutTo, widthOf } from './width.js';

const gap = '  ';
const narrowestCut = 12;

/** A line as text, before it is fitted to the widths. */
type Printed =
  | { readonly type: 'row'; readonly texts: string[] }
  | { readonly type: 'heading'; readonly text: string }
  | { readonly type: 'total'; readonly texts: string[]; readonly total: TotalLine };

/** Aligned columns for a terminal. */
export const drawTable: Drawer = async function* ({ sections }, options) {
  for (const [i, { title, open }] of sections.entries()) {
    const table = await open();
    const heading = title === undefined ? undefined : cutTo(windowOf(options), escapeControls(title));
    if (heading) yield Buffer.from(`${i > 0 ? '\n' : ''}${heading}\n${'═'.repeat(widthOf(heading))}\n`);
    yield* tableText(table, options);
  }
};

const windowOf = ({ width }: FormatOptions): number => width || Number.POSITIVE_INFINITY;

/** Widths come from the rows so far, a thousand at a time. When later rows need more room, the headings are printed again. */
async function* tableText(table: Table, options: FormatOptions): AsyncIterable<Uint8Array> {
  const { columns } = table;
  const window = windowOf(options);
  const headings = columns.map((column) => escapeControls(column.name));
  const needs = columns.map(() => 1);
  // Measuring a megabyte of text to show its first line would be wasted.
  const longest = window * 16;
  const showsOf = cellTexts();
  const textsOf = (cells: readonly Cell[], style: Cells, nothing: string): string[] =>
    showsOf(style).map((show, i) => {
      const cell = cells[i] ?? null;
      const shown = cell === null ? nothing : show(cell);
      const text = escapeControls(shown.length > longest ? `${shown.slice(0, longest)}…` : shown);
      needs[i] = Math.max(needs[i] ?? 0, widthOf(text));
      return text;
    });
  const printed = (line: Line): Printed[] => {
    if (line.type === 'heading')
      return [{ type: 'heading', text: '  '.repeat(line.level) + escapeControls(line.text) }];
    if (line.type === 'total') return [{ type: 'total', total: line, texts: textsOf(line.cells, line, '') }];
    return line.rows.map((cells) => ({ type: 'row', texts: textsOf(cells, table, options.nullText ?? 'NULL') }));
  };
  let widths: number[] | undefined;
  let previous: Printed['type'] | undefined;
  let count = 0;
  for await (const block of lineBlocks(table.lines(), 1000)) {
    const all = block.lines.flatMap(printed);
    const fitted = fitWidths(columns, headings, needs, window);
    const lines: string[] = [];
    if (String(fitted) !== String(widths)) {
      const rule = fitted.map((width) => '─'.repeat(width)).join(gap);
      lines.push(...(widths ? [''] : []), line(columns, fitted, headings), rule);
      widths = fitted;
    }
    for (const one of all) {
      if (one.type === 'row') lines.push(line(columns, fitted, one.texts));
      else if (one.type === 'total')
        lines.push(...totalText(one.total, one.texts, fitted).map((text) => cutTo(window, text)));
      else lines.push(...(previous && previous !== 'heading' ? [''] : []), cutTo(window, one.text));
      previous = one.type;
    }
    count += block.rows;
    if (block.isLast) {
      const hidden = headings.slice(fitted.length);
      const note = hidden.length > 0 ? `; no room for ${countOf(hidden.length, 'column')}: ${hidden.join(', ')}` : '';
      lines.push(cutTo(window, `(${countOf(count, 'row')}${note})`));
    }
    yield Buffer.from(`${lines.join('\n')}\n`);
    options.onRows?.(block.rows);
  }
}

/** A rule, and the figures beneath it. A label that has no room among them stands in the rule. */
function totalText({ columns, labelAt, grand, label: given }: TotalLine, texts: string[], widths: number[]): string[] {
  const label = escapeControls(given);
  const span = (some: number[]): number => some.reduce((sum, width) => sum + width + gap.length, -gap.length);
  const sign = grand ? '═' : '┄';
  const { first = 0, count = 0 } = labelAt ?? {};
  const room = span(widths.slice(first, first + count));
  if (room < widthOf(label)) {
    const start = `${sign.repeat(2)} ${label} `;
    return [start + sign.repeat(Math.max(0, span(widths) - widthOf(start))), line(columns, widths, texts)];
  }
  const merged = line(
    columns.toSpliced(first, count, { name: '', kind: 'text' }),
    widths.toSpliced(first, count, room),
    texts.toSpliced(first, count, label),
  );
  return [sign.repeat(span(widths)), merged];
}

/** The widths of as many columns as the window has room for. Text gives way; half a number or a date would mislead. */
function fitWidths(columns: readonly Column[], headings: string[], needs: number[], window: number): number[] {
  const wanted = needs.map((need, i) => Math.max(need, widthOf(headings[i] ?? '')));
  const least = columns.map(({ kind }, i) => {
    const cut = Math.min(wanted[i] ?? 0, narrowestCut);
    return kind === 'text' || kind === 'json' || kind === 'bytes' ? cut : Math.max(cut, needs[i] ?? 0);
  });
  const total = (widths: number[]) => widths.reduce((sum, width) => sum + width + gap.length, -gap.length);
  if (total(wanted) <= window) return wanted;
  while (least.length > 1 && total(least) > window) least.pop();
  if (total(least) > window) return [window];
  const capped = (cap: number) => least.map((width, i) => Math.max(width, Math.min(cap, wanted[i] ?? 0)));
  let cap = narrowestCut;
  while (cap < window && total(capped(cap + 1)) <= window) cap++;
  return capped(cap);
}

function line(columns: readonly Column[], widths: number[], texts: string[]): string {
  const cells = widths.map((width, i) => {
    const text = cutTo(width, texts[i] ?? '');
    const padding = ' '.repeat(Math.max(0, width - widthOf(text)));
    return isNumberKind(columns[i]?.kind ?? 'text') ? padding + text : text + padding;
  });
  return cells.join(gap).trimEnd();
}
