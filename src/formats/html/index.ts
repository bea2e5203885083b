import { countOf } from '../../values/count.js';
import { chartOf, mostChartRows } from '../chart/index.js';
import type { Drawer } from '../document/model.js';
import { timeMade } from '../document/paper.js';
import { readAhead } from '../document/read-ahead.js';
import { html } from '../escape.js';
import type { FormatOptions, Page } from '../format.js';
import { fitOf, measuredRows } from './paper.js';
import { pageStyle, style } from './style.js';
import { figure, svgCanvas } from './svg.js';
import { lineWriter, tableTop } from './table.js';

const canvas = svgCanvas(720, 760);
/** A later section with no more rows than this is printed on one sheet. */
const fewRows = 15;

/** One page that needs no other file, runs no script and prints with its headings on every sheet. */
export const drawHtml: Drawer = async function* ({ sections }, options) {
  let page: Page = options.page ?? {};
  for (const [i, { title, open }] of sections.entries()) {
    const table = await open();
    const drawChart = table.chart && chartOf(table.chart, table);
    const ahead = await readAhead(table, drawChart ? mostChartRows : measuredRows);
    try {
      const fit = fitOf(table, ahead.rows, page);
      // The first table says how the paper lies. A later one that is too wide for that gets sheets of its own.
      if (i === 0) yield Buffer.from(pageTop(options, fit.landscape));
      if (i === 0 && fit.landscape) page = { ...page, orientation: 'landscape' };
      const turned = fit.landscape && page.orientation === undefined;
      const short = i > 0 && ahead.rows.length <= fewRows;
      const kind = turned ? ' class="turned"' : short ? ' class="short"' : '';
      const heading = title === undefined ? '' : `<h2>${html(title)}</h2>\n`;
      const chart = drawChart ? figure(drawChart(ahead, canvas)) : '';
      yield Buffer.from(`<section${kind}>\n${heading}${chart}${tableTop(table, fit)}`);
      const write = lineWriter(table, fit, drawChart !== undefined);
      let count = 0;
      for await (const lines of ahead.lines()) {
        let [text, rows] = ['', 0];
        for (const line of lines) {
          text += write(line);
          if (line.type === 'rows') rows += line.rows.length;
        }
        yield Buffer.from(text);
        options.onRows?.(rows);
        count += rows;
      }
      const counted = count === 0 || (title === undefined && !table.hasTotals);
      const note = counted ? `<p class="note">${countOf(count, 'row')}</p>\n` : '';
      yield Buffer.from(`</tbody>\n</table>\n${note}</section>\n`);
    } finally {
      await ahead.close();
    }
  }
  yield Buffer.from('</body>\n</html>\n');
};

function pageTop(options: FormatOptions, landscape: boolean): string {
  const { title = 'Report', params = {}, page } = options;
  const made = timeMade(options);
  const facts = [...Object.entries(params), ['Generated', `${made.toFormat('yyyy-MM-dd HH:mm:ss')} ${made.zoneName}`]];
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${html(title)}</title>
<style>${style}${pageStyle(title, page?.size ?? 'A4', landscape)}</style>
</head>
<body>
<h1>${html(title)}</h1>
<dl>${facts.map(([name = '', value = '']) => `<div><dt>${html(name)}</dt><dd>${html(value)}</dd></div>`).join('')}</dl>
`;
}
