// Lines of a document as the browser shows them.
import { cellTexts } from '../../formats/document/cell-texts.js';
import { changedTexts } from '../../formats/document/changed.js';
import type { Cells, Line, Table } from '../../formats/document/model.js';
import type { Cell } from '../../values/rows.js';
import type { GridLine } from '../protocol.js';
import { type Request, wholeNumber } from '../request.js';

const longestCell = 2000;

export function pageOf(request: Request): { offset: number; size: number } {
  const size = wholeNumber(request, 'size', 100, 1000);
  return { offset: (wholeNumber(request, 'page', 1) - 1) * size, size };
}

const cut = (text: string): string => (text.length > longestCell ? `${text.slice(0, longestCell)}…` : text);

export function gridLines(table: Table, lines: readonly Line[]): GridLine[] {
  const showsOf = cellTexts();
  const texts = (of: Cells, cells: readonly Cell[]): (string | null)[] =>
    showsOf(of).map((show, i) => (cells[i] === null || cells[i] === undefined ? null : cut(show(cells[i]))));
  return lines.flatMap((line): GridLine[] => {
    if (line.type === 'heading') return [{ type: 'heading', level: line.level, text: line.text }];
    if (line.type === 'total') {
      const { type, grand, label, labelAt } = line;
      return [{ type, grand, label, labelAt, cells: texts(line, line.cells) }];
    }
    return line.rows.map((row, n) => {
      const cells = texts(table, row);
      const before: Record<number, string> = {};
      for (const [at, old] of line.before?.[n] ?? []) {
        const [then, now] = changedTexts(showsOf(table)[at] ?? String, old, row[at] ?? null);
        [before[at], cells[at]] = [cut(then), cut(now)];
      }
      return { type: 'row', cells, ...(line.before?.[n] && { before }) };
    });
  });
}

/** One page of a table that can only be read from its start. It stops the reading at the page's end. */
export async function linesWithin(
  table: Table,
  { offset, size }: ReturnType<typeof pageOf>,
): Promise<{ lines: Line[]; count: number; more: boolean }> {
  const lines: Line[] = [];
  let [seen, count] = [0, 0];
  let [open, unsent]: [Line[], Line[]] = [[], []];
  for await (const batch of table.lines()) {
    for (const line of batch) {
      if (line.type === 'heading')
        [open, unsent] = [
          [...open.slice(0, line.level), line],
          [...unsent, line],
        ];
      if (line.type !== 'rows') continue;
      const [start, end] = [Math.max(offset - seen, 0), Math.max(offset + size - seen, 0)];
      const rows = line.rows.slice(start, end);
      if (rows.length > 0)
        lines.push(...(count === 0 ? open : unsent), { ...line, rows, before: line.before?.slice(start, end) });
      [seen, count, unsent] = [seen + line.rows.length, count + rows.length, []];
      if (seen > offset + size) return { lines, count, more: true };
    }
  }
  return { lines, count, more: false };
}
