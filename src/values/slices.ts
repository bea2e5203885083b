import { isUtf8 } from 'node:buffer';
import { ReadviewError } from './errors.js';
import type { Batch, Cell, Column, RowStream } from './rows.js';

/**
 * A batch whose cells are ranges of UTF-8 in one buffer, so that a format can copy them without making strings.
 * Its reader may change it, and must be done with it before asking for the next, which reuses the memory.
 */
export interface Slices {
  bytes: Buffer;
  /** How much of `bytes` is in use. */
  used: number;
  /** The start and end of each cell, row by row. A null starts at -1. */
  readonly bounds: Int32Array;
  readonly rows: number;
  readonly width: number;
  /** The next batch is ready, so a writer may hold this one back to write both at once. */
  readonly followed?: boolean;
}

/** Gives the rows in batches of about `size` bytes. It stands in for `batches()`: call one of the two, once. */
export type SliceReader = (size: number) => AsyncIterable<Slices>;

/** Small enough for a batch's strings to die young. */
export const batchSize = 100_000;

/** A stream that can be read either as strings or, through `slicesOf`, as bytes. */
export function streamOfSlices(columns: readonly Column[], slices: SliceReader): RowStream {
  async function* batches(): AsyncIterable<Batch> {
    for await (const batch of slices(batchSize)) yield cellsOf(batch, columns);
  }
  return { columns, batches: Object.assign(batches, { slices }) };
}

/** The fast route hangs on `batches` itself: it survives new column names, and is gone once the rows are replaced. */
export function slicesOf(stream: RowStream): SliceReader | undefined {
  return (stream.batches as { slices?: SliceReader }).slices;
}

/** These columns of the rows, in this order. The rows keep their fast route. */
export function pickColumns(rows: RowStream, positions: readonly number[], columns: readonly Column[]): RowStream {
  if (positions.length === rows.columns.length && positions.every((at, i) => at === i)) return { ...rows, columns };
  const slices = slicesOf(rows);
  async function* batches(): AsyncIterable<Batch> {
    for await (const batch of rows.batches()) yield batch.map((row) => positions.map((at) => row[at] ?? null));
  }
  async function* picked(size: number): AsyncIterable<Slices> {
    for await (const batch of slices?.(size) ?? [])
      yield { ...batch, bounds: boundsAt(batch, positions), width: positions.length };
  }
  return slices ? streamOfSlices(columns, picked) : { columns, batches };
}

/** Copies the bounds of these columns, in this order. */
export function boundsAt(
  { bounds, rows, width }: Slices,
  positions: readonly number[],
  picked: Int32Array = new Int32Array(rows * positions.length * 2),
): Int32Array {
  if (positions.length === width && positions.every((at, i) => at === i)) {
    picked.set(bounds.subarray(0, picked.length));
    return picked;
  }
  for (let r = 0, to = 0; r < rows; r++) {
    for (const position of positions) {
      const from = (r * width + position) * 2;
      picked[to++] = bounds[from] as number;
      picked[to++] = bounds[from + 1] as number;
    }
  }
  return picked;
}

/** The text of the cell whose bounds begin at `at`. */
export function cellAt({ bytes, bounds }: Slices, at: number): Cell {
  const start = bounds[at] as number;
  return start < 0 ? null : bytes.toString('utf8', start, bounds[at + 1]);
}

/** Makes room for `size` more bytes after those in use. */
export function reserve(batch: Slices, size: number): void {
  const needed = batch.used + size;
  if (needed <= batch.bytes.length) return;
  const larger = Buffer.allocUnsafeSlow(needed + (batch.used >>> 1));
  batch.bytes.copy(larger, 0, 0, batch.used);
  batch.bytes = larger;
}

/** Replaces the cell whose bounds begin at `at`. */
export function putCell(batch: Slices, at: number, cell: Cell): void {
  if (cell === null) {
    batch.bounds[at] = -1;
    return;
  }
  reserve(batch, cell.length < 1000 ? cell.length * 3 : Buffer.byteLength(cell));
  batch.bounds[at] = batch.used;
  batch.used += batch.bytes.write(cell, batch.used);
  batch.bounds[at + 1] = batch.used;
}

/** Gives the function that makes the string of one of the batch's cells. */
export function textReader({ bytes, used }: Slices): (start: number, end: number, column: Column) => string {
  // Cutting ASCII cells from one string costs far less than a call into the decoder for each.
  const ascii = used < 1_000_000 ? bytes.toString('latin1', 0, used) : undefined;
  return (start, end, column) => {
    const free = column.kind === 'text' || column.kind === 'json';
    if (ascii !== undefined && (!free || isAscii(bytes, start, end))) return ascii.slice(start, end);
    return decode(bytes, start, end, column);
  };
}

/** As `textReader`, by a column's position, for a batch that may need no string at all. */
export function lazyTexts(
  batch: Slices,
  columns: readonly Column[],
): (start: number, end: number, index: number) => string {
  let read: ReturnType<typeof textReader> | undefined;
  return (start, end, index) => {
    read ??= textReader(batch);
    return read(start, end, columns[index] as Column);
  };
}

/** The batch as strings. */
export function cellsOf(batch: Slices, columns: readonly Column[]): Batch {
  const { bounds, width } = batch;
  const textOf = textReader(batch);
  const rows: Batch = new Array(batch.rows);
  for (let r = 0, at = 0; r < rows.length; r++) {
    const row: Cell[] = new Array(width);
    for (let c = 0; c < width; c++, at += 2) {
      const start = bounds[at] as number;
      row[c] = start < 0 ? null : textOf(start, bounds[at + 1] as number, columns[c] as Column);
    }
    rows[r] = row;
  }
  return rows;
}

/** A view's reads compile to single instructions, which Buffer's own methods do not. */
export const viewOf = (bytes: Buffer): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

function isAscii(bytes: Buffer, start: number, end: number): boolean {
  for (let i = start; i < end; i++) if ((bytes[i] as number) > 0x7f) return false;
  return true;
}

/** The string of one cell. It throws for bytes that are not UTF-8. */
export function decode(bytes: Buffer, start: number, end: number, column: Column): string {
  const text = bytes.toString('utf8', start, end);
  if (!text.includes('\uFFFD') || isUtf8(bytes.subarray(start, end))) return text;
  throw new ReadviewError(
    'BAD_ENCODING',
    `Column ${column.name} holds bytes that are not UTF-8: ${JSON.stringify(text.slice(0, 60))}.`,
    { fix: 'Read the column as bytes, or declare the encoding that it really has with .storedAs().' },
  );
}

/** Strings as a batch of slices. */
export function slicesOfCells(rows: Batch): Slices {
  const width = rows[0]?.length ?? 0;
  const bounds = new Int32Array(rows.length * width * 2);
  const batch = { bytes: Buffer.alloc(0), used: 0, bounds, rows: rows.length, width };
  for (const [r, row] of rows.entries()) {
    for (let c = 0; c < width; c++) putCell(batch, (r * width + c) * 2, row[c] ?? null);
  }
  return batch;
}
