// Pairs the rows of two sides that come in different orders, without sorting them. Both are dealt into piles by a hash
// of the key's bytes, and each pile meets its twin in memory. A row that finds no equal here, for whatever reason, goes
// to its side's sorter, which has the last word.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { largestPiece, Pile } from '../system/pile.js';
import { NamelessFile } from '../system/temporary-files.js';
import type { Slices } from '../values/slices.js';
import type { SideReader } from './side-reader.js';
import type { Both } from './sides.js';

export interface Pairing {
  /** Whether the two current rows are the same. If so, they are done with. */
  settle(): boolean;
  /** Called after each batch. */
  handOn(): void;
}

const pileBits = 7;
const pieceSize = 2 ** 15;
/** Of one pile. With all the piles, that is enough for two gigabytes of rows. */
const mostInMemory = 2 ** 24;
/** A key that many rows share must not make the search quadratic. */
const mostProbes = 8;
const rowsAtOnce = 1000;

function hashOf({ batch: { bytes, bounds }, at, keyPositions }: SideReader): number {
  let hash = 0x811c9dc5 | 0;
  for (const column of keyPositions) {
    const start = bounds[at + column * 2] as number;
    const end = start < 0 ? start : (bounds[at + column * 2 + 1] as number);
    for (let i = start; i < end; i++) hash = Math.imul(hash ^ (bytes[i] as number), 0x01000193);
    hash = Math.imul(hash ^ (hash >>> 15), 0x85ebca6b);
  }
  return hash ^ (hash >>> 16);
}

/** Deals out what is left of the reader's batch. */
function deal(reader: SideReader, piles: readonly Pile[], file: NamelessFile): void {
  for (; reader.left > 0; reader.step()) {
    const pile = piles[hashOf(reader) >>> (32 - pileBits)] as Pile;
    pile.add(reader.batch, reader.view, reader.at);
    if (pile.used >= largestPiece) pile.vacate(file);
    else if (pile.used >= pieceSize) pile.store(file);
  }
}

/** The rows of a reader's batch, by the hashes of their keys. */
class RowIndex {
  readonly taken: Uint8Array;
  readonly #reader: SideReader;
  /** A row's number, from 1, and then its hash. */
  readonly #places: Int32Array;
  readonly #mask: number;

  constructor(reader: SideReader) {
    const { rows } = reader.batch;
    const mask = 2 ** Math.ceil(Math.log2(rows * 3)) - 1;
    const places = new Int32Array((mask + 1 + mostProbes) * 2);
    for (let row = 0; row < rows; row++) {
      reader.at = row * reader.width * 2;
      const hash = hashOf(reader);
      let at = (hash & mask) * 2;
      for (let probes = 1; probes < mostProbes && places[at] !== 0; probes++) at += 2;
      places[at] = row + 1;
      places[at + 1] = hash;
    }
    [this.taken, this.#reader, this.#places, this.#mask] = [new Uint8Array(rows), reader, places, mask];
  }

  /** Makes each row with this hash the current one, until one is settled. */
  take(hash: number, settle: () => boolean): boolean {
    const places = this.#places;
    for (let at = (hash & this.#mask) * 2, probes = 0; probes < mostProbes && places[at] !== 0; probes++, at += 2) {
      const row = (places[at] as number) - 1;
      if (places[at + 1] !== hash || this.taken[row] === 1) continue;
      this.#reader.at = row * this.#reader.width * 2;
      if (!settle()) continue;
      this.taken[row] = 1;
      return true;
    }
    return false;
  }
}

/** Sets aside the rows of a batch that are not settled. */
async function sift(reader: SideReader, batch: Slices, isSettled: (row: number) => boolean): Promise<void> {
  reader.turnTo(batch);
  for (let row = 0, kept = 0; row < batch.rows; row++) {
    reader.at = row * reader.width * 2;
    if (isSettled(row)) continue;
    reader.setAside();
    if (++kept % rowsAtOnce === 0) await reader.release();
  }
  reader.left = 0;
  await reader.release();
}

async function pairPiles(
  [earlier, later]: Both<SideReader>,
  [old, now]: Both<Pile>,
  file: NamelessFile,
  { settle, handOn }: Pairing,
): Promise<void> {
  const oldBatches = old.batches(file, earlier.width, mostInMemory);
  const first: Slices | undefined = oldBatches.next().value;
  if (first) earlier.turnTo(first);
  const index = first && new RowIndex(earlier);
  async function finish(reader: SideReader, batch: Slices, isSettled: (row: number) => boolean): Promise<void> {
    await sift(reader, batch, isSettled);
    handOn();
    // The file is read synchronously, and timers and signals must have their turn.
    await nextTurn();
  }
  const hasEqual = (): boolean => index?.take(hashOf(later), settle) === true;
  for (const batch of now.batches(file, later.width, largestPiece)) await finish(later, batch, hasEqual);
  if (first) await finish(earlier, first, (row) => index?.taken[row] === 1);
  for (const batch of oldBatches) await finish(earlier, batch, () => false);
}

/** Reads both sides to their end. */
export async function pairByHash(readers: Both<SideReader>, pairing: Pairing): Promise<void> {
  const file = new NamelessFile();
  const newPiles = (): Pile[] => Array.from({ length: 2 ** pileBits }, () => new Pile());
  const piles = [newPiles(), newPiles()] as const;
  try {
    while (!readers.every(({ ended }) => ended)) {
      for (const which of [0, 1] as const) {
        deal(readers[which], piles[which], file);
        await readers[which].fill();
      }
      pairing.handOn();
    }
    for (const [i, old] of piles[0].entries()) await pairPiles(readers, [old, piles[1][i] as Pile], file, pairing);
  } finally {
    file.close();
  }
}
