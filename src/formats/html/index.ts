import { DateTime } from 'luxon';
import { countOf } from '../../values/count.js';
import { isDateKind, isNumberKind } from '../../values/kinds.js';
import type { Batch, Column } from '../../values/rows.js';
import { checkZone } from '../../values/zone-name.js';
import { blocksOf } from '../blocks.js';
import { chartOf, mostChartRows } from '../chart/index.js';
import { shownText } from '../display.js';
import { html } from '../escape.js';
import type { Encoder, FormatOptions } from '../format.js';
import { style } from './style.js';
import { figure, svgCanvas } from './svg.js';

const mostPortraitColumns = 7;
const mostFullSizeColumns = 12;

/** One page that needs no other file, runs no script and prints with its headings on every sheet. */
export const encodeHtml: Encoder = async function* (rows, options) {
  const { columns } = rows;
  const drawChart = options.chart && chartOf(options.chart, { columns, options });
  const top = pageTop(columns, options);
  const writeRows = rowsWriter(columns, options);
  const blocks = drawChart ? blocksOf(rows.batches(), mostChartRows + 1, 32_000_000) : blocksOf(rows.batches(), 1000);
  for await (const block of blocks) {
    if (block.first === 1) {
      const chart = drawChart ? figure(drawChart({ rows: block.rows, whole: block.isLast }, svgCanvas(800, 900))) : '';
      yield Buffer.from(top + chart + tableTop(columns));
    }
    yield Buffer.from(writeRows(block.rows));
    options.onRows?.(block.rows.length);
    if (block.isLast) {
      const count = countOf(block.first + block.rows.length - 1, 'row');
      yield Buffer.from(`</tbody>\n</table>\n<p class="note">${count}</p>\n</body>\n</html>\n`);
    }
  }
};

function pageTop(columns: readonly Column[], options: FormatOptions): string {
  const { title = 'Report', params = {}, time = new Date() } = options;
  const zone = checkZone(options.zone ?? 'UTC');
  const made = DateTime.fromJSDate(time, { zone }).setLocale('en-US');
  const facts = [...Object.entries(params), ['Generated', `${made.toFormat('yyyy-MM-dd HH:mm:ss')} ${zone}`]];
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${html(title)}</title>
<style>${style}${columns.length > mostPortraitColumns ? '@page { size: landscape }\n' : ''}</style>
</head>
<body>
<h1>${html(title)}</h1>
<dl>${facts.map(([name = '', value = '']) => `<div><dt>${html(name)}</dt><dd>${html(value)}</dd></div>`).join('')}</dl>
`;
}

function tableTop(columns: readonly Column[]): string {
  const headings = columns.map(
    ({ name, kind }) => `<th scope="col"${isNumberKind(kind) ? ' class="n"' : ''}>${html(name)}</th>`,
  );
  const wide = columns.length > mostFullSizeColumns ? ' class="wide"' : '';
  return `<table${wide}>\n<thead><tr>${headings.join('')}</tr></thead>\n<tbody>\n`;
}

function rowsWriter(columns: readonly Column[], options: FormatOptions): (rows: Batch) => string {
  const writers = columns.map((column) => {
    const show = shownText(column, options);
    const fixed = isNumberKind(column.kind) ? '<td class="n">' : isDateKind(column.kind) ? '<td class="d">' : undefined;
    // On paper, a long run without spaces must break, or it pushes the last columns off the sheet.
    return (cell: string) => `${fixed ?? (cell.length > 30 ? '<td class="long">' : '<td>')}${html(show(cell))}</td>`;
  });
  return (rows) => {
    let text = '';
    for (const cells of rows) {
      text += '<tr>';
      let i = 0;
      for (const write of writers) {
        const cell = cells[i++] ?? null;
        text += cell === null ? '<td></td>' : write(cell);
      }
      text += '</tr>\n';
    }
    return text;
  };
}
