import { isDateKind, isNumberKind } from '../../values/kinds.js';
import type { Column, RowStream } from '../../values/rows.js';
import { type Block, blocksOf } from '../blocks.js';
import { ByteBuffer, pieceOf } from '../byte-buffer.js';
import { displayOf } from '../display.js';
import type { Encoder, FormatOptions } from '../format.js';
import { widthOf } from '../width.js';
import { cellWriter } from './cells.js';
import { packageParts, sheetPath } from './package.js';
import { gatherStyles, headingStyle, rightHeadingStyle } from './styles.js';
import { columnLetters, declaration, inlineText, mainNamespace } from './xml.js';
import { type ZipEntry, zip } from './zip.js';

const rowsPerSheet = 1_048_575;
const widestColumn = 60;
// A Wednesday in September.
const widestDate = '2024-09-25 22:00:00';
const [rowStart, tagEnd, rowEnd] = [pieceOf('<row r="'), pieceOf('>'), pieceOf('</row>')];

export const encodeXlsx: Encoder = (rows, options) => zip(parts(rows, options));

async function* parts(rows: RowStream, options: FormatOptions): AsyncGenerator<ZipEntry> {
  const { columns } = rows;
  const styles = gatherStyles();
  const output = new ByteBuffer();
  const writers = columns.map((column, i) => ({
    start: pieceOf(`<c r="${columnLetters(i)}`),
    write: cellWriter(column, options, styles, output),
  }));
  const blocks = blocksOf(rows.batches(), 1000);
  const address = Buffer.alloc(8);
  const lastRows: number[] = [];
  let block: Block | undefined;

  async function* sheet(start: string): AsyncGenerator<Uint8Array> {
    yield Buffer.from(start);
    const before = lastRows.length * rowsPerSheet;
    let line = 1;
    while (block && line <= rowsPerSheet) {
      const fitting = block.rows.slice(0, rowsPerSheet + 1 - line);
      for (const cells of fitting) {
        const digits = address.write(`${++line}"`, 'latin1');
        output.put(rowStart);
        output.copy(address, 0, digits);
        output.put(tagEnd);
        let i = 0;
        for (const { start, write } of writers) {
          const cell = cells[i++] ?? null;
          if (cell === null) continue;
          output.put(start);
          output.copy(address, 0, digits);
          write(cell, before + line - 1);
        }
        output.put(rowEnd);
      }
      yield output.take();
      options.onRows?.(fitting.length);
      const left = block.rows.slice(fitting.length);
      block = left.length > 0 ? { ...block, rows: left } : (await blocks.next()).value || undefined;
    }
    lastRows.push(line);
    yield Buffer.from(sheetEnd(columns.length, line));
  }

  try {
    block = (await blocks.next()).value || undefined;
    const widths = columns.map((column, i) => columnWidth(column, i, options, block));
    while (block) {
      const index = lastRows.length;
      yield { name: `xl/${sheetPath(index)}`, content: sheet(sheetStart(columns, widths, index === 0)) };
    }
  } finally {
    await blocks.return();
  }
  const rest = { 'xl/styles.xml': styles.xml(), ...packageParts(lastRows, columns.length, options) };
  for (const [name, xml] of Object.entries(rest)) yield { name, content: [Buffer.from(xml)] };
}

// Widths come before the rows in the file, so they are fitted to the first block.
function columnWidth(column: Column, index: number, options: FormatOptions, sample: Block | undefined): number {
  const display = displayOf(column, options);
  let width = 0;
  for (const cells of sample?.rows ?? []) {
    const cell = cells[index]?.slice(0, widestColumn * 2);
    if (cell) width = Math.max(width, widthOf(display?.(cell) ?? cell));
  }
  // A number or a date that does not fit shows as ####, so these get room for what may come later.
  if (isNumberKind(column.kind) && !sample?.isLast) width = Math.max(width + 4, column.kind === 'int' ? 10 : 15);
  if (display && isDateKind(column.kind)) width = Math.max(width, widthOf(display(widestDate)));
  if (column.kind === 'date' || column.kind === 'time') width = Math.max(width, 10);
  if (column.kind === 'datetime' && !display) width = 23;
  if (column.kind === 'instant' && !display) width = 30;
  const filterButton = 2;
  return Math.ceil(Math.min(widestColumn, Math.max(width, widthOf(column.name) + filterButton)) * 1.1) + 2;
}

function sheetStart(columns: readonly Column[], widths: number[], isFirst: boolean): string {
  const cols = widths.map((width, i) => `<col min="${i + 1}" max="${i + 1}" width="${width}" customWidth="1"/>`);
  return [
    `${declaration}<worksheet xmlns="${mainNamespace}">`,
    `<sheetViews><sheetView${isFirst ? ' tabSelected="1"' : ''} workbookViewId="0">`,
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>',
    '<selection pane="bottomLeft" activeCell="A2" sqref="A2"/></sheetView></sheetViews>',
    cols.length > 0 ? `<cols>${cols.join('')}</cols>` : '',
    '<sheetData><row r="1">',
    ...columns.map(({ name, kind }, i) => {
      const style = isNumberKind(kind) || isDateKind(kind) || kind === 'time' ? rightHeadingStyle : headingStyle;
      return `<c r="${columnLetters(i)}1"${style}${inlineText(name)}`;
    }),
    '</row>',
  ].join('');
}

function sheetEnd(columnCount: number, lastRow: number): string {
  return `</sheetData><autoFilter ref="A1:${columnLetters(Math.max(0, columnCount - 1))}${lastRow}"/></worksheet>`;
}
