// The first rows of each table of a document, as the texts that both bodies of a mail show.
import { cellTexts } from '../../formats/document/cell-texts.js';
import { changedTexts } from '../../formats/document/changed.js';
import type { Cells, Line, RowsLine, Table, TotalLine } from '../../formats/document/model.js';
import { escapeControls } from '../../formats/escape.js';
import { cutTo } from '../../formats/width.js';
import { countOf } from '../../values/count.js';
import { isNumberKind } from '../../values/kinds.js';
import type { Cell } from '../../values/rows.js';

export interface PreviewCell {
  readonly text: string;
  readonly numeric: boolean;
  /** The earlier text of a cell that changed. */
  readonly before?: string;
}

export type PreviewLine =
  | { readonly type: 'row'; readonly cells: readonly PreviewCell[] }
  | { readonly type: 'heading'; readonly level: number; readonly text: string }
  /** Stands for the rows that are left out. */
  | { readonly type: 'gap'; readonly text: string }
  | (Pick<TotalLine, 'type' | 'grand' | 'label' | 'labelAt'> & { readonly cells: readonly PreviewCell[] });

export interface Preview {
  readonly headings: readonly PreviewCell[];
  readonly lines: readonly PreviewLine[];
  readonly shown: number;
  /** How many rows the table has in all. */
  readonly rows: number;
}

const widestCell = 60;
const oneLine = (text: string): string => cutTo(widestCell, escapeControls(text.slice(0, widestCell * 16)));

/**
 * A group's total is shown only below all of its rows. The grand total is always shown, and says so if it has more rows
 * than those above it. `rowCount`, where it is known, saves reading a table with no totals to its end.
 */
export async function previewOf(table: Table, limit: number, rowCount: number | undefined): Promise<Preview> {
  const showsOf = cellTexts();
  const cellsOf = (style: Cells, cells: readonly Cell[], before?: ReadonlyMap<number, Cell>): PreviewCell[] =>
    showsOf(style).map((show, i) => {
      const [cell = null, numeric] = [cells[i], isNumberKind(style.columns[i]?.kind ?? 'text')];
      if (!before?.has(i)) return { text: cell === null ? '' : oneLine(show(cell)), numeric };
      const [old, now] = changedTexts(show, before.get(i) ?? null, cell);
      return { text: oneLine(now), numeric, before: oneLine(old) };
    });
  const totalOf = (line: TotalLine, label: string): PreviewLine => {
    const { type, grand, labelAt } = line;
    return { type, grand, labelAt, label: oneLine(label), cells: cellsOf(line, line.cells) };
  };
  const lines: PreviewLine[] = [];
  let grand: TotalLine | undefined;
  let rows = 0;

  function addRows({ rows: own, before }: RowsLine): void {
    for (const [i, cells] of own.slice(0, Math.max(0, limit - rows)).entries())
      lines.push({ type: 'row', cells: cellsOf(table, cells, before?.[i]) });
    rows += own.length;
  }

  function add(line: Line): void {
    if (line.type === 'rows') addRows(line);
    else if (line.type === 'heading') rows < limit && lines.push({ ...line, text: oneLine(line.text) });
    else if (line.grand) grand = line;
    else if (rows <= limit) lines.push(totalOf(line, line.label));
  }

  for await (const batch of table.lines()) {
    for (const line of batch) add(line);
    if (rows < limit || rowCount === undefined || table.hasTotals) continue;
    rows = rowCount;
    break;
  }
  const shown = Math.min(rows, limit);
  if (grand && shown < rows) lines.push({ type: 'gap', text: `… and ${countOf(rows - shown, 'more row')}` });
  if (grand) lines.push(totalOf(grand, shown < rows ? `${grand.label} of all ${countOf(rows)}` : grand.label));
  const headings = table.columns.map(({ name, kind }) => ({ text: oneLine(name), numeric: isNumberKind(kind) }));
  return { headings, lines, shown, rows };
}
