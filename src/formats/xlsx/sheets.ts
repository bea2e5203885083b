// The sheets of one section.
import { chartColumns } from '../chart/columns.js';
import { mostChartRows, tooMuchToDraw } from '../chart/index.js';
import { type LineBlock, lineBlocks } from '../document/blocks.js';
import type { Section, Table } from '../document/model.js';
import { rowCountOf } from '../document/rows-line.js';
import type { FormatOptions } from '../format.js';
import type { Sink } from './cells.js';
import { type ChartRow, plotOf } from './chart-data.js';
import { figureOf, spareWidth } from './drawing.js';
import { isRightAligned, type Layout, layoutOf } from './layout.js';
import { LineWriter, outlineOf } from './lines.js';
import { type Sheet, sheetPath } from './package.js';
import { type Place, Placer, type Run } from './places.js';
import { printSettings } from './print.js';
import { generalCode, type Styles, textCode } from './styles.js';
import { columnLetters, declaration, inlineText, mainNamespace, range, relations } from './xml.js';
import type { ZipEntry } from './zip.js';

/** Each sheet joins `sheets` when its last byte has been taken. */
export async function* sheetsOf(
  { title, open }: Section,
  sheets: Sheet[],
  sink: Sink,
  options: FormatOptions,
): AsyncGenerator<ZipEntry> {
  const table = await open();
  const { chart } = table;
  if (chart) chartColumns(chart, table);
  const blocks = lineBlocks(table.lines({ sliced: true }), chart ? mostChartRows + 1 : 1000);
  try {
    const first = (await blocks.next()).value as LineBlock;
    const layout = layoutOf(table, title !== undefined, first, options);
    const note = tooMuchToDraw(first.rows, first.isLast);
    const [writer, placer] = [new LineWriter(table, layout, sink), new Placer(table)];
    const runs = placer.take(first.lines, first.isLast);

    async function nextRun(): Promise<Run | undefined> {
      const block = runs.length === 0 && (await blocks.next()).value;
      for (const run of block ? placer.take(block.lines, block.isLast) : []) runs.push(run);
      return runs.shift();
    }
    let run = await nextRun();

    async function* sheet(place: Place): AsyncGenerator<Uint8Array> {
      sink.output.add(sheetStart(table, layout, sink.styles, sheets.length === 0));
      writer.row = 1;
      const charted: ChartRow[] = [];
      let bytes = 0;
      for (; run?.place === place; run = await nextRun()) {
        let count = 0;
        for (const [i, line] of run.lines.entries()) {
          if (line.type === 'rows') {
            if (chart && !note) charted.push(...line.rows.map((cells, at) => ({ cells, row: writer.row + 1 + at })));
            count += rowCountOf(line);
          }
          writer.write(line, run.lines[i + 1]);
        }
        bytes += sink.output.used;
        placer.measure(place, bytes);
        yield sink.output.lend();
        options.onRows?.(count);
      }
      const drawn = chart && !place.isTotals && (note ?? plotOf(chart, table, charted, layout.hasFilter));
      const figure = drawn ? figureOf(drawn, layout, writer.row) : undefined;
      const filter = layout.hasFilter ? range(0, 1, Math.max(0, table.columns.length - 1), writer.row) : undefined;
      const own = place.isTotals ? ['Totals'] : place.groups.map(({ value }) => value);
      const said = place.isTotals ? own : place.groups.map(({ text }) => text);
      const subtitle = [...(title === undefined ? [] : [title]), ...said].join(' · ');
      const path = title === undefined && own.length > 0 ? own : [title ?? options.title ?? '', ...own];
      sheets.push({ path, filter, figure });
      yield Buffer.from(
        `</sheetData>${filter ? `<autoFilter ref="${filter.replaceAll('$', '')}"/>` : ''}` +
          `${printSettings(layout.paper, subtitle, options)}${figure ? '<drawing r:id="rId1"/>' : ''}</worksheet>`,
      );
    }

    while (run) yield { name: `xl/${sheetPath(sheets.length)}`, content: sheet(run.place) };
  } finally {
    await blocks.return();
  }
}

function sheetStart(table: Table, layout: Layout, styles: Styles, isFirst: boolean): string {
  const { isPlain, hasFilter, widths, headingLines } = layout;
  const depth = outlineOf(table.groups.length);
  const rule = isPlain ? ` style="${styles.numberOf('row', generalCode, 'natural')}"` : '';
  const cols = widths.map((width, i) => `<col min="${i + 1}" max="${i + 1}" width="${width}"${rule} customWidth="1"/>`);
  return [
    `${declaration}<worksheet xmlns="${mainNamespace}" xmlns:r="${relations}"><sheetPr>`,
    depth > 0 ? `<outlinePr summaryBelow="${table.hasTotals ? 1 : 0}"/>` : '',
    '<pageSetUpPr fitToPage="1"/></sheetPr>',
    `<sheetViews><sheetView${isPlain ? '' : ' showGridLines="0"'}${isFirst ? ' tabSelected="1"' : ''} workbookViewId="0">`,
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>',
    '<selection pane="bottomLeft" activeCell="A2" sqref="A2"/></sheetView></sheetViews>',
    `<sheetFormatPr defaultColWidth="${spareWidth}" defaultRowHeight="15"${depth > 0 ? ` outlineLevelRow="${depth}"` : ''}/>`,
    cols.length > 0 ? `<cols>${cols.join('')}</cols>` : '',
    `<sheetData><row r="1" ht="${Math.min(headingLines || 1, 10) * 15 + 6}" customHeight="1">`,
    ...table.columns.map((column, i) => {
      const alignment = !isRightAligned(column) ? 'leftLines' : hasFilter ? 'besideFilter' : 'rightLines';
      return `<c r="${columnLetters(i)}1"${styles.of('columnHeading', textCode, alignment)}${inlineText(column.name)}`;
    }),
    '</row>',
  ].join('');
}
