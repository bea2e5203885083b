import { countOf } from '../../values/count.js';
import { isNumberKind } from '../../values/kinds.js';
import { chartOf, mostChartRows } from '../chart/index.js';
import { lineBlocks } from '../document/blocks.js';
import type { Drawer, Table } from '../document/model.js';
import { readAhead } from '../document/read-ahead.js';
import type { FormatOptions } from '../format.js';
import { chartFigure } from './chart.js';
import { Flow } from './flow.js';
import { loadFonts } from './fonts.js';
import { columnHeadings, type Item, itemMaker, sectionTitle } from './items.js';
import { Needs } from './needs.js';
import { Pages, type Paper } from './pages.js';
import { choosePaper, planTable } from './plan.js';

const sectionGap = 20;

/** Each page is written when it is full, so memory does not grow with the rows. */
export const drawPdf: Drawer = async function* ({ sections }, options) {
  const pages = new Pages(await loadFonts(options.page), options);
  let hadOwnPages = false;
  for (const { title, open } of sections) {
    const table = await open();
    yield* drawSection(pages, title, table, hadOwnPages, options);
    hadOwnPages = table.groups.some(({ newPage }) => newPage);
  }
  pages.end();
  yield pages.take();
};

/** The first rows choose the paper. Later ones that need more room change the widths from their page on. */
async function* drawSection(
  pages: Pages,
  title: string | undefined,
  table: Table,
  startsPage: boolean,
  options: FormatOptions,
): AsyncIterable<Uint8Array> {
  const { fonts } = pages;
  const headings = columnHeadings(table, fonts);
  const numeric = table.columns.map(({ kind }) => isNumberKind(kind));
  const shape = { headings, numeric, lastPageLevel: table.groups.findLastIndex(({ newPage }) => newPage) };
  const [needs, itemsOf] = [new Needs(headings, fonts), itemMaker(table, fonts)];
  const top: Item[] = title === undefined ? [] : [sectionTitle(title, fonts)];
  const layOutChart = table.chart && chartOf(table.chart, table);
  const ahead = layOutChart && (await readAhead(table, mostChartRows));
  let begun: { paper: Paper; flow: Flow } | undefined;
  let count = 0;
  for await (const { lines, rows, isLast } of lineBlocks((ahead ?? table).lines(), 1000)) {
    let items = lines.flatMap(itemsOf);
    const hasGrown = needs.add(items);
    if (!begun) {
      const paper = choosePaper(needs.columns, pages.papers);
      pages.use(paper);
      if (!pages.isFresh && startsPage) pages.next();
      if (!pages.isFresh) pages.y += sectionGap;
      begun = { paper, flow: new Flow(pages, shape, planTable(needs.columns, numeric, paper)) };
      if (ahead && rows > 0) top.push(chartFigure((room) => layOutChart(ahead, room), pages, paper.room));
      if (rows === 0) top.push({ type: 'note', text: 'No rows' });
      items = [...top, ...items];
    } else if (hasGrown) begun.flow.replan(planTable(needs.columns, numeric, begun.paper));
    begun.flow.add(items, isLast);
    count += rows;
    if (isLast && count > 0 && title === undefined && !table.hasTotals) begun.flow.note(countOf(count, 'row'));
    yield pages.take();
    options.onRows?.(rows);
  }
}
