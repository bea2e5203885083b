import { countOf } from '../values/count.js';
import { isNumberKind } from '../values/kinds.js';
import type { Column } from '../values/rows.js';
import { blocksOf } from './blocks.js';
import { shownText } from './display.js';
import { escapeControls } from './escape.js';
import type { Encoder } from './format.js';
import { cutTo, widthOf } from './width.js';

const gap = '  ';
const narrowestCut = 12;

/**
 * Aligned columns for a terminal. Widths come from the rows so far, a thousand at a time; when later rows need more
 * room, the headings are printed again.
 */
export const encodeTable: Encoder = async function* (rows, options) {
  const { columns } = rows;
  const window = options.width || Number.POSITIVE_INFINITY;
  const shows = columns.map((column) => shownText(column, options));
  const headings = columns.map((column) => escapeControls(column.name));
  const needs = columns.map(() => 1);
  // Measuring a megabyte of text to show its first line would be wasted.
  const longest = window * 16;
  let widths: number[] | undefined;
  for await (const block of blocksOf(rows.batches(), 1000)) {
    const texts = block.rows.map((cells) =>
      shows.map((show, i) => {
        const cell = cells[i] ?? null;
        const shown = cell === null ? (options.nullText ?? 'NULL') : show(cell);
        const text = escapeControls(shown.length > longest ? `${shown.slice(0, longest)}…` : shown);
        needs[i] = Math.max(needs[i] ?? 0, widthOf(text));
        return text;
      }),
    );
    const fitted = fitWidths(columns, headings, needs, window);
    const lines = texts.map((row) => line(columns, fitted, row));
    if (String(fitted) !== String(widths)) {
      const rule = fitted.map((width) => '─'.repeat(width)).join(gap);
      lines.unshift(...(widths ? [''] : []), line(columns, fitted, headings), rule);
      widths = fitted;
    }
    if (block.isLast) {
      const hidden = headings.slice(fitted.length);
      const note = hidden.length > 0 ? `; no room for ${countOf(hidden.length, 'column')}: ${hidden.join(', ')}` : '';
      lines.push(cutTo(window, `(${countOf(block.first + block.rows.length - 1, 'row')}${note})`));
    }
    yield Buffer.from(`${lines.join('\n')}\n`);
    options.onRows?.(block.rows.length);
  }
};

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
