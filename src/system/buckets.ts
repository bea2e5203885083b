import { tmpdir } from 'node:os';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { groupKey } from '../values/group-key.js';
import type { Cell, Column, RowStream } from '../values/rows.js';
import {
  batchSize,
  type Slices,
  slicesOf,
  slicesOfCells,
  streamOfSlices,
  textReader,
  viewOf,
} from '../values/slices.js';
import { cannotWrite } from './file-errors.js';
import { NamelessFile } from './temporary-files.js';

/** The rows that share a key, in the order in which they came. `batches()` may be called any number of times. */
export interface Bucket extends RowStream {
  readonly key: string;
  /** The key's cells in its first row. */
  readonly cells: readonly Cell[];
  readonly count: number;
}

const largestPiece = 2 ** 17;
const mostInMemory = 2 ** 25;
const nothing: Buffer = Buffer.alloc(0);

/** Rows as the length of each cell, or -1 for a null, and then its bytes. */
class Pile {
  readonly stored: { position: number; length: number; rows: number }[] = [];
  bytes = nothing;
  view = viewOf(nothing);
  used = 0;
  rows = 0;
  readonly cells: readonly Cell[];

  constructor(cells: readonly Cell[]) {
    this.cells = cells;
  }

  /** Adds the row whose bounds begin at `at`, and gives the bytes of memory that this took. */
  add({ bytes, bounds, width }: Slices, source: DataView, at: number): number {
    const [last, had] = [at + width * 2, this.bytes.length];
    let needed = this.used + width * 4;
    for (let i = at; i < last; i += 2)
      if ((bounds[i] as number) >= 0) needed += (bounds[i + 1] as number) - (bounds[i] as number);
    if (needed > had) {
      const larger = Buffer.allocUnsafeSlow(needed + Math.min(needed, largestPiece));
      this.bytes.copy(larger, 0, 0, this.used);
      [this.bytes, this.view] = [larger, viewOf(larger)];
    }
    const { bytes: out, view } = this;
    let end = this.used;
    for (let i = at; i < last; i += 2) {
      let from = bounds[i] as number;
      const to = bounds[i + 1] as number;
      view.setInt32(end, from < 0 ? -1 : to - from, true);
      end += 4;
      if (from < 0) continue;
      for (; from + 4 <= to; from += 4, end += 4) view.setInt32(end, source.getInt32(from, true), true);
      while (from < to) out[end++] = bytes[from++] as number;
    }
    this.used = end;
    this.rows++;
    return out.length - had;
  }

  store(file: NamelessFile): void {
    if (this.rows === 0) return;
    try {
      this.stored.push({
        position: file.append(this.bytes.subarray(0, this.used)),
        length: this.used,
        rows: this.rows,
      });
    } catch (error) {
      throw cannotWrite(`the rows to ${tmpdir()} (TMPDIR)`, error);
    }
    this.used = this.rows = 0;
  }
}

/** A reader may change its batch, and may read a word past a cell's end. So each gets a copy with room to spare. */
function unpacked(fill: (into: Buffer) => unknown, used: number, rows: number, width: number): Slices {
  const bytes = Buffer.allocUnsafe(used + 16);
  fill(bytes.subarray(0, used));
  const [view, bounds] = [viewOf(bytes), new Int32Array(rows * width * 2)];
  for (let i = 0, at = 0; i < bounds.length; i += 2) {
    const length = view.getInt32(at, true);
    at += 4;
    bounds[i] = length < 0 ? -1 : at;
    if (length > 0) at += length;
    bounds[i + 1] = at;
  }
  return { bytes, used, bounds, rows, width };
}

export async function* asSlices(rows: RowStream): AsyncIterable<Slices> {
  const slices = slicesOf(rows);
  if (slices) yield* slices(batchSize);
  else for await (const batch of rows.batches()) yield slicesOfCells(batch);
}

/** Reads rows to their end, and deals them out by the exact values at these positions. Most are kept in a temporary file. */
export async function bucketRows(
  rows: RowStream,
  positions: readonly number[],
  signal?: AbortSignal,
): Promise<{ buckets: Bucket[]; close(): void }> {
  const { columns } = rows;
  const kinds = positions.map((at) => (columns[at] as Column).kind);
  const file = new NamelessFile();
  const piles = new Map<string, Pile>();
  const bySpelling = new Map<Cell, Pile>();
  const pileOf = (cells: readonly Cell[]): Pile => {
    const key = groupKey(kinds, cells);
    // Parsed anew, since a cell may be a slice of its whole batch.
    const pile = piles.get(key) ?? new Pile(JSON.parse(JSON.stringify(cells)));
    piles.set(key, pile);
    return pile;
  };
  let inMemory = 0;
  try {
    for await (const batch of asSlices(rows)) {
      signal?.throwIfAborted();
      const { bounds, width } = batch;
      const [textOf, source] = [textReader(batch), viewOf(batch.bytes)];
      const cellAt = (row: number, column: number): Cell => {
        const start = bounds[row + column * 2] as number;
        return start < 0 ? null : textOf(start, bounds[row + column * 2 + 1] as number, columns[column] as Column);
      };
      for (let r = 0, at = 0; r < batch.rows; r++, at += width * 2) {
        const only = positions.length === 1 ? cellAt(at, positions[0] as number) : undefined;
        let pile = only === undefined ? undefined : bySpelling.get(only);
        if (!pile) {
          pile = pileOf(positions.map((column) => cellAt(at, column)));
          if (only === pile.cells[0]) bySpelling.set(pile.cells[0] ?? null, pile);
        }
        inMemory += pile.add(batch, source, at);
        if (pile.used >= largestPiece) pile.store(file);
      }
      if (inMemory < mostInMemory) continue;
      for (const pile of piles.values()) {
        pile.store(file);
        pile.bytes = nothing;
        pile.view = viewOf(nothing);
      }
      inMemory = 0;
    }
  } catch (error) {
    file.close();
    throw error;
  }
  const buckets = [...piles].map(([key, pile]): Bucket => {
    async function* slices(): AsyncIterable<Slices> {
      for (const { position, length, rows } of pile.stored) {
        // The file is read synchronously, and timers and signals must have their turn.
        await nextTurn();
        signal?.throwIfAborted();
        yield unpacked((into) => file.read(position, into), length, rows, columns.length);
      }
      if (pile.rows > 0) yield unpacked((into) => pile.bytes.copy(into), pile.used, pile.rows, columns.length);
    }
    const count = pile.stored.reduce((all, piece) => all + piece.rows, pile.rows);
    return { ...streamOfSlices(columns, slices), key, cells: pile.cells, count };
  });
  return { buckets, close: () => file.close() };
}
