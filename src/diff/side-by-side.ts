// Reads two sides together. Copies of a table mostly come in one order, so most rows meet their equal within a few
// batches, and then only their key has to be sorted.
import type { Batch, Cell } from '../values/rows.js';
import { nullKeys, positionsOf } from './keyed-rows.js';
import { cellWriter, keyText } from './lines.js';
import { type Alignment, type Both, meanTheSame, onSide, type Side } from './sides.js';
import type { Sorter } from './sorter.js';

export interface Sorters {
  /** Lines with only the key's cells, for the rows that are the same on both sides. */
  readonly same: Sorter;
  /** Whole lines, for all the other rows of each side. */
  readonly rest: Both<Sorter>;
}

/** A batch, with the key of each row that still waits for its partner. */
interface Held {
  readonly rows: Batch;
  readonly keys: (string | undefined)[];
  /** The number of its first row. */
  readonly first: number;
}

/** More would outlive the young generation of the heap. */
const mostHeld = 4;

function readerOf(side: Side, which: 0 | 1, { layouts, shared }: Alignment, sorter: Sorter) {
  const layout = layouts[which];
  const { positions, keyPositions } = positionsOf(layout);
  const [write, nulls] = [cellWriter(positions), nullKeys(layout)];
  const meanings = keyPositions.map((_, slot) => shared[slot]?.meaning);
  const [parts, inOrder] = [keyPositions.map((): Cell => null), [...keyPositions.keys()]];
  return {
    side,
    nulls,
    keyPositions,
    batches: side.rows.batches()[Symbol.asyncIterator](),
    ended: false,
    held: [] as Held[],
    /** The numbers of the rows that wait, by key. */
    waiting: new Map<string, number>(),
    count: 0,
    /** The number of the furthest row that has met its partner. */
    met: 0,

    keyOf(row: readonly Cell[]): string | undefined {
      for (let i = 0; i < parts.length; i++) {
        const [cell, meaning] = [row[keyPositions[i] as number] ?? null, meanings[i]];
        parts[i] = meaning && cell !== null ? meaning(cell) : cell;
      }
      return keyText(parts, inOrder);
    },

    /** Hands the rows that still wait in the oldest batches to the sorter. */
    async release(keep: number): Promise<void> {
      while (this.held.length > keep) {
        const { rows, keys } = this.held.shift() as Held;
        const left = keys.filter((key) => key !== undefined);
        if (left.length === 0) continue;
        for (const key of left) this.waiting.delete(key);
        const cells = write(rows.filter((_, i) => keys[i] !== undefined));
        // Joined, a line is a copy, and not a slice that keeps its whole batch in memory.
        await sorter.add(left.map((key, i) => [key, cells[i]].join('\t')));
      }
    },
  };
}

type Reader = ReturnType<typeof readerOf>;

/** Reads both sides to their end into the sorters, and refuses null keys. Gives the number of rows of each. */
export async function readSideBySide(
  sides: Both<Side>,
  alignment: Alignment,
  { same, rest }: Sorters,
  signal: AbortSignal | undefined,
): Promise<Both<number>> {
  const [earlier, later] = [readerOf(sides[0], 0, alignment, rest[0]), readerOf(sides[1], 1, alignment, rest[1])];
  const { shared } = alignment;

  function areSame(before: readonly Cell[], after: readonly Cell[]): boolean {
    for (const { at, meaning } of shared) {
      if (!meanTheSame(before[at[0]] ?? null, after[at[1]] ?? null, meaning)) return false;
    }
    return true;
  }

  /** Gives the lines of the rows that have met their equal. */
  function take(rows: Batch, own: Reader, other: Reader): string[] {
    const lines: string[] = [];
    const keys = rows.map((row, i) => {
      const key = own.keyOf(row);
      if (key === undefined) return void own.nulls.add(row);
      const partner = other.waiting.get(key);
      if (partner === undefined) {
        own.waiting.set(key, own.count + i);
        return key;
      }
      other.waiting.delete(key);
      own.met = own.count + i;
      other.met = Math.max(other.met, partner);
      const held = other.held.findLast(({ first }) => first <= partner) as Held;
      const theirs = held.rows[partner - held.first] as Cell[];
      if (!(own === earlier ? areSame(row, theirs) : areSame(theirs, row))) return key;
      held.keys[partner - held.first] = undefined;
      lines.push([key, JSON.stringify(own.keyPositions.map((at) => row[at]))].join('\t'));
      return undefined;
    });
    own.held.push({ rows, keys, first: own.count });
    own.count += rows.length;
    return lines;
  }

  let own = earlier;
  try {
    while (!earlier.ended || !later.ended) {
      signal?.throwIfAborted();
      const behind = earlier.count - earlier.met <= later.count - later.met;
      own = later.ended || (behind && !earlier.ended) ? earlier : later;
      const { done, value } = await own.batches.next().catch((error: unknown) => {
        throw onSide(own.side.label, error);
      });
      if (done) own.ended = true;
      else await same.add(take(value, own, own === earlier ? later : earlier));
      await own.release(mostHeld);
    }
  } finally {
    await Promise.allSettled([earlier, later].map(({ batches }) => batches.return?.()));
  }
  for (const reader of [earlier, later]) {
    try {
      reader.nulls.refuse();
    } catch (error) {
      throw onSide(reader.side.label, error);
    }
    await reader.release(0);
  }
  return [earlier.count, later.count];
}
