// The rows of a sheet: a table's rows, the headings of its groups, and its totals.
import { isUtf8 } from 'node:buffer';
import { type Piece, pieceOf, putAt } from '../../values/byte-buffer.js';
import type { Cell, Column } from '../../values/rows.js';
import type { Cells, HeadingLine, Line, RowsLine, Table, TotalLine } from '../document/model.js';
import { SlicedLine } from '../document/sliced.js';
import { widthOf } from '../width.js';
import { ByteCells, putDigits, roomAroundCell } from './cell-bytes.js';
import { type CellWriter, cellWriter, type Sink } from './cells.js';
import { isRightAligned, type Layout, linesOf, roomFor, sum } from './layout.js';
import { type Alignment, generalCode, type Look, textCode } from './styles.js';
import { columnLetters, inlineText, mostCharacters, oneLine } from './xml.js';

const [rowStart, rowEnd] = [pieceOf('<row r="'), pieceOf('</row>')];
const QUOTE = 0x22;
const deepestOutline = 7;
const tallestRow = 409;

export const outlineOf = (depth: number): number => Math.min(deepestOutline, depth);
const outlined = (depth: number): string => (depth > 0 ? ` outlineLevel="${outlineOf(depth)}"` : '');
const height = (points: number): string => ` ht="${points}" customHeight="1"`;
// Not every program makes a row as high as its wrapped text.
const heightOfLines = (lines: number): string => ` ht="${Math.min(tallestRow, lines * 15)}"`;
const linesOfCell = (cell: Cell | undefined, fits: number): number =>
  cell && (cell.length > fits || cell.includes('\n')) ? linesOf(cell.slice(0, 2000), fits) : 1;

export class LineWriter {
  /** The number of the last row of the sheet so far. */
  row = 1;
  /** Of the table's own rows, on all its sheets. */
  private count = 0;
  private readonly writers = new Map<Cells['columns'], Map<Look, CellWriter[]>>();
  private readonly byteCells = new Map<Look, ByteCells[]>();
  private readonly blanks = new Map<Look, Piece>();
  private readonly address = Buffer.alloc(8);
  private readonly starts;
  private readonly rowAttributes;
  /** The positions of the columns whose text may wrap. */
  private readonly texts;

  constructor(
    private readonly table: Table,
    private readonly layout: Layout,
    private readonly sink: Sink,
  ) {
    this.starts = table.columns.map((_, i) => pieceOf(`<c r="${columnLetters(i)}`));
    this.rowAttributes = pieceOf(`${outlined(table.groups.length)}>`);
    this.texts = new Set(table.columns.flatMap((column, i) => (isRightAligned(column) ? [] : [i])));
    // A format that cannot be used is an error with no rows too.
    this.writersOf(table, 'row');
  }

  /** `next` is the line that follows on the sheet, if it is known. */
  write(line: Line, next: Line | undefined): void {
    if (line.type === 'heading') this.heading(line);
    else if (line.type === 'total') this.total(line);
    else if (!(line instanceof SlicedLine)) this.rows(line, next?.type === 'total');
    else if (next?.type !== 'total') this.slicedRows(line, line.from, line.to, 'row');
    else {
      this.slicedRows(line, line.from, line.to - 1, 'row');
      this.slicedRows(line, line.to - 1, line.to, 'rowAboveTotal');
    }
  }

  private writersOf({ columns, options }: Cells, look: Look): CellWriter[] {
    const byLook = this.writers.get(columns) ?? new Map<Look, CellWriter[]>();
    const { isPlain, fits } = this.layout;
    const alignmentOf = (above: Column): Alignment => {
      // A count stands beneath the names that it counts.
      if (/^(total|grand)/.test(look)) return isRightAligned(above) ? 'shrunk' : 'left';
      return 'natural';
    };
    const writers =
      byLook.get(look) ??
      columns.map((column, i) => {
        const alignment = alignmentOf(this.table.columns[i] ?? column);
        return cellWriter(column, options, { look, rounds: !isPlain, fits: fits[i] ?? 0, alignment }, this.sink);
      });
    this.writers.set(columns, byLook.set(look, writers));
    return writers;
  }

  private blank(look: Look): string {
    return `${this.sink.styles.of(look, generalCode, 'natural')}/>`;
  }

  private blankPiece(look: Look): Piece {
    const piece = this.blanks.get(look) ?? pieceOf(this.blank(look));
    this.blanks.set(look, piece);
    return piece;
  }

  private linesIn(cells: readonly Cell[]): number {
    let lines = 1;
    for (const i of this.texts) lines = Math.max(lines, linesOfCell(cells[i], this.layout.fits[i] as number));
    return lines;
  }

  private rows({ rows, before }: RowsLine, isAboveTotal: boolean): void {
    const { address, starts, rowAttributes, table } = this;
    const { output } = this.sink;
    let writers = this.writersOf(table, 'row');
    // On a plain sheet, an empty cell takes its rule from its column.
    let blank = this.layout.isPlain ? undefined : this.blank('row');
    for (let at = 0; at < rows.length; at++) {
      const [cells, changed] = [rows[at] as Cell[], before?.[at]];
      if (isAboveTotal && at === rows.length - 1) {
        writers = this.writersOf(table, 'rowAboveTotal');
        blank = this.blank('rowAboveTotal');
      }
      const count = ++this.count;
      const digits = address.write(`${++this.row}"`, 'latin1');
      output.put(rowStart);
      output.copy(address, 0, digits);
      const lines = this.linesIn(cells);
      if (lines > 1) output.add(heightOfLines(lines));
      output.put(rowAttributes);
      let i = -1;
      for (const start of starts) {
        const cell = cells[++i] ?? null;
        const isChanged = changed?.has(i);
        if (cell === null && !blank && !isChanged) continue;
        output.put(start);
        output.copy(address, 0, digits);
        if (cell === null) output.add(isChanged ? this.blank('changed') : (blank as string));
        else (isChanged ? this.writersOf(table, 'changed') : writers)[i]?.(cell, count);
      }
      output.put(rowEnd);
    }
  }

  private byteCellsOf(look: Look): ByteCells[] {
    const { table, layout } = this;
    const cells =
      this.byteCells.get(look) ??
      this.writersOf(table, look).map(
        (general, i) => new ByteCells(table.columns[i] as Column, table.options, general, layout.fits[i] ?? 0),
      );
    this.byteCells.set(look, cells);
    return cells;
  }

  /** Writes what `rows` does. */
  private slicedRows({ batch }: SlicedLine, from: number, to: number, look: Look): void {
    const { starts, rowAttributes, layout } = this;
    const { output } = this.sink;
    const { bytes, bounds, width } = batch.slices;
    const source = batch.view;
    const cells = this.byteCellsOf(look);
    const blank = layout.isPlain ? undefined : this.blankPiece(look);
    const first = output.used;
    for (let row = from, at = from * width * 2; row < to; row++) {
      const count = ++this.count;
      output.reserve(roomAroundCell);
      let { view } = output;
      const address = putAt(view, output.used, rowStart);
      const digits = putDigits(view, address, ++this.row) + 1 - address;
      view.setUint8(address + digits - 1, QUOTE);
      let used = putAt(view, address + digits, rowAttributes);
      // With its quote, a row's number has up to eight bytes.
      const low = view.getInt32(address, true);
      const high = view.getInt32(address + 4, true);
      let lines = 1;
      for (let i = 0; i < width; i++, at += 2) {
        const start = bounds[at] as number;
        if (start < 0 && !blank) continue;
        const end = bounds[at + 1] as number;
        output.used = used;
        output.reserve(roomAroundCell + (start < 0 ? 0 : end - start));
        view = output.view;
        used = putAt(view, used, starts[i] as Piece);
        view.setInt32(used, low, true);
        view.setInt32(used + 4, high, true);
        used += digits;
        const own = cells[i] as ByteCells;
        const after = start < 0 ? putAt(view, used, blank as Piece) : own.write(bytes, source, start, end, view, used);
        if (after >= 0) used = after;
        else {
          const cell = batch.textOf(start, end, i);
          output.used = used;
          own.writeText(cell, count);
          used = output.used;
          if (this.texts.has(i)) lines = Math.max(lines, linesOfCell(cell, layout.fits[i] as number));
        }
      }
      output.used = used;
      output.put(rowEnd);
      if (lines > 1) output.insert(address + digits, heightOfLines(lines));
    }
    // Making the strings finds the column, and throws.
    if (!isUtf8(output.bytes.subarray(first, output.used))) batch.cells();
    if (to === batch.slices.rows) batch.release();
  }

  /** Text that runs on over the empty cells beside it. Merged cells would have to be listed at the end, and so kept. */
  private label(text: string, look: Look, column: number): string {
    const style = this.sink.styles.of(look, textCode, look.endsWith('Group') ? 'flush' : 'left');
    return `<c r="${columnLetters(column)}${this.row}"${style}${inlineText(oneLine(text, mostCharacters))}`;
  }

  private heading({ level, text }: HeadingLine): void {
    const look = level === 0 ? 'outerGroup' : level === 1 ? 'middleGroup' : 'innerGroup';
    const start = `<row r="${++this.row}"${height(level === 0 ? 28 : 22)}${outlined(level)}>`;
    this.sink.output.add(`${start}${this.label(text, look, 0)}</row>`);
  }

  private total(total: TotalLine): void {
    const { label, labelAt, grand } = total;
    const room = labelAt ? sum(this.layout.widths.slice(labelAt.first, labelAt.first + labelAt.count)) : 0;
    const look = grand ? 'grand' : 'total';
    if (labelAt && room >= roomFor(widthOf(label))) this.totalRow(total, look, total.cells, labelAt.first);
    else {
      this.totalRow(total, look, [], 0);
      this.totalRow(total, `${look}UnderLabel`, total.cells, undefined);
    }
  }

  // It is at the level of its group's heading, so that both stay when the group is folded.
  private totalRow(total: TotalLine, look: Look, cells: readonly Cell[], labelAt: number | undefined): void {
    const { output } = this.sink;
    const [writers, blank] = [this.writersOf(total, look), this.blank(look)];
    output.add(`<row r="${++this.row}"${total.grand ? height(20) : ''}${outlined(total.depth - 1)}>`);
    for (const [i, write] of writers.entries()) {
      const cell = cells[i] ?? null;
      if (i === labelAt) output.add(this.label(total.label, look, i));
      else {
        output.add(`<c r="${columnLetters(i)}${this.row}"${cell === null ? blank : ''}`);
        if (cell !== null) write(cell, this.count);
      }
    }
    output.put(rowEnd);
  }
}
