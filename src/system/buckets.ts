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
import { largestPiece, Pile } from './pile.js';
import { NamelessFile } from './temporary-files.js';

/** The rows that share a key, in the order in which they came. `batches()` may be called any number of times. */
export interface Bucket extends RowStream {
  readonly key: string;
  /** The key's cells in its first row. */
  readonly cells: readonly Cell[];
  readonly count: number;
}

const mostInMemory = 2 ** 25;

/** The more piles there are, the sooner each is stored, so that all can keep their memory and use it again. */
const pieceSizeOf = (piles: number): number => Math.max(2 ** 15, Math.min(largestPiece, mostInMemory / 4 / piles));

class KeyPile extends Pile {
  readonly cells: readonly Cell[];

  constructor(cells: readonly Cell[]) {
    super();
    this.cells = cells;
  }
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
  const piles = new Map<string, KeyPile>();
  const bySpelling = new Map<Cell, KeyPile>();
  const pileOf = (cells: readonly Cell[]): KeyPile => {
    const key = groupKey(kinds, cells);
    // Parsed anew, since a cell may be a slice of its whole batch.
    const pile = piles.get(key) ?? new KeyPile(JSON.parse(JSON.stringify(cells)));
    piles.set(key, pile);
    return pile;
  };
  let inMemory = 0;
  try {
    for await (const batch of asSlices(rows)) {
      signal?.throwIfAborted();
      const { bounds, width } = batch;
      const pieceSize = pieceSizeOf(piles.size);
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
        if (pile.used >= pieceSize) pile.store(file);
      }
      if (inMemory < mostInMemory) continue;
      for (const pile of piles.values()) pile.vacate(file);
      inMemory = 0;
    }
  } catch (error) {
    file.close();
    throw error;
  }
  const buckets = [...piles].map(([key, pile]): Bucket => {
    async function* slices(): AsyncIterable<Slices> {
      for (const batch of pile.batches(file, columns.length, largestPiece)) {
        // The file is read synchronously, and timers and signals must have their turn.
        await nextTurn();
        signal?.throwIfAborted();
        yield batch;
      }
    }
    const count = pile.stored.reduce((all, piece) => all + piece.rows, pile.rows);
    return { ...streamOfSlices(columns, slices), key, cells: pile.cells, count };
  });
  return { buckets, close: () => file.close() };
}
