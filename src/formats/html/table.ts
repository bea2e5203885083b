import { isDateKind, isNumberKind } from '../../values/kinds.js';
import type { Cell, Column } from '../../values/rows.js';
import { cellTexts } from '../document/cell-texts.js';
import { changedTexts } from '../document/changed.js';
import type { HeadingLine, Line, RowsLine, Table, TotalLine } from '../document/model.js';
import { html } from '../escape.js';
import type { Fit } from './paper.js';

const tenths = (number: number): number => Math.floor(number * 10) / 10;
const cellStart = ({ kind }: Column): string =>
  isNumberKind(kind) ? '<td class="n">' : isDateKind(kind) ? '<td class="d">' : '<td>';

export function tableTop({ columns }: Table, { fontSize, least, folds }: Fit): string {
  const headings = columns.map(({ name, kind }, i) => {
    const aligned = isNumberKind(kind) ? ' class="n"' : '';
    return `<th scope="col"${aligned} style="--least:${tenths(least[i] ?? 0)}em">${html(name)}</th>`;
  });
  const tracks = folds?.map((share) => `minmax(0,${tenths(share)}fr)`).join(' ');
  const style = `--size:${tenths(fontSize)}pt${folds ? `;--folds:${tracks}` : ''}`;
  return `<table${folds ? ' class="folded"' : ''} style="${style}">\n<thead><tr>${headings.join('')}</tr></thead>\n<tbody>\n`;
}

/** Gives what writes a table's lines, in their order. `begun` says that the first group's page has something above it. */
export function lineWriter(table: Table, { folds }: Fit, begun: boolean): (line: Line) => string {
  const { columns } = table;
  const showsOf = cellTexts();
  const shows = showsOf(table);
  const writers = columns.map((column, i) => {
    const [start, show = String] = [cellStart(column), shows[i]];
    return (cell: string): string => `${start}${html(show(cell))}</td>`;
  });
  let breaks = begun;

  function changedCell(at: number, before: Cell, after: Cell): string {
    const [old, now] = changedTexts(shows[at] ?? String, before, after).map(html);
    const aligned = isNumberKind(columns[at]?.kind ?? 'text') ? ' n' : '';
    return `<td class="changed${aligned}"><del>${old}</del> <ins>→&nbsp;${now}</ins></td>`;
  }

  function rows({ rows, before }: RowsLine): string {
    let [text, n] = ['', 0];
    for (const cells of rows) {
      const earlier = before?.[n++];
      text += '<tr>';
      let i = 0;
      for (const write of writers) {
        const cell = cells[i] ?? null;
        if (earlier?.has(i)) text += changedCell(i, earlier.get(i) ?? null, cell);
        else text += cell === null ? '<td></td>' : write(cell);
        i++;
      }
      text += '</tr>\n';
    }
    return text;
  }

  function heading({ level, text, startsPage }: HeadingLine): string {
    const classes = `group level${Math.min(level, 2)}${startsPage && breaks ? ' page' : ''}`;
    breaks ||= startsPage;
    return `<tr class="${classes}"><th colspan="${columns.length}">${html(text)}</th></tr>\n`;
  }

  function total(line: TotalLine): string {
    const totalShows = showsOf(line);
    const cells = line.columns.map((column, i) => {
      const cell = line.cells[i] ?? null;
      return cell === null ? '<td></td>' : `${cellStart(column)}${html(totalShows[i]?.(cell) ?? cell)}</td>`;
    });
    const label = (span: number): string => `<th scope="row" colspan="${span}">${html(line.label)}</th>`;
    const row = (more: string, content: string): string =>
      `<tr class="total${line.grand ? ' grand' : ''}${more}">${content}</tr>\n`;
    // In a folded row, a cell that spans others would move the figures from under their headings.
    const at = folds ? undefined : line.labelAt;
    if (at) return row('', cells.toSpliced(at.first, at.count, label(at.count)).join(''));
    return row(' label', label(columns.length)) + row(' figures', cells.join(''));
  }

  return (line) => (line.type === 'rows' ? rows(line) : line.type === 'heading' ? heading(line) : total(line));
}
