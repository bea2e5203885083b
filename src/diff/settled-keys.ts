// The keys of the rows that are the same on both sides of a comparison. They matter only if one is repeated, so they are
// sorted only if two have the same hash.
import { tmpdir } from 'node:os';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { cannotWrite } from '../system/file-errors.js';
import { Spool } from '../system/spool.js';
import { NamelessFile } from '../system/temporary-files.js';
import { batchSize } from '../values/slices.js';
import type { SortedLines } from './lines.js';
import { linesOn, pageOf } from './pages.js';
import type { Sorter } from './sorter.js';

const TAB = 0x09;
const groupBits = 6;
const blockLength = 2048;

/** Hashes that begin alike: those in memory, and where the blocks before them are in the file. */
interface Group {
  readonly block: Float64Array;
  used: number;
  readonly stored: number[];
}

export class SettledKeys {
  readonly #lines = new Spool();
  readonly #file = new NamelessFile();
  readonly #groups = Array.from({ length: 2 ** groupBits }, (): Group => {
    return { block: new Float64Array(blockLength), used: 0, stored: [] };
  });

  add(lines: readonly string[]): void {
    if (lines.length === 0) return;
    for (const line of lines) this.#note(line, 1);
    this.#lines.push(pageOf([...lines, '']), lines.length);
  }

  /** Adds all the lines to `sorter`, unless it is certain that none has the key of another, or of one of `others`. */
  async sortIfRepeated(others: readonly SortedLines[], sorter: Sorter, signal?: AbortSignal): Promise<void> {
    if (this.#lines.empty) return;
    for (const sorted of others) {
      for await (const lines of sorted) {
        signal?.throwIfAborted();
        for (const line of lines) this.#note(line, 0);
      }
    }
    if (!(await this.#hasRepeat(signal))) return;
    while (!this.#lines.empty) {
      signal?.throwIfAborted();
      const { bytes, used } = this.#lines.take(batchSize);
      await sorter.add(linesOn(bytes.subarray(0, used - 1)));
    }
  }

  close(): void {
    this.#lines.close();
    this.#file.close();
  }

  /** The lowest bit of a hash says whether its line is settled. */
  #note(line: string, settled: 0 | 1): void {
    let [high, low] = [0x811c9dc5 | 0, 0];
    for (let i = 0, code = line.charCodeAt(0); code > TAB; code = line.charCodeAt(++i)) {
      high = Math.imul(high ^ code ^ (high >>> 15), 0x85ebca6b);
      low = Math.imul(low ^ code ^ (low >>> 13), 0xc2b2ae35);
    }
    const group = this.#groups[high >>> (32 - groupBits)] as Group;
    group.block[group.used++] = (high & 0xfffff) * 2 ** 33 + (low >>> 0) * 2 + settled;
    if (group.used < blockLength) return;
    try {
      group.stored.push(this.#file.append(Buffer.from(group.block.buffer)));
    } catch (error) {
      throw cannotWrite(`the keys to ${tmpdir()} (TMPDIR)`, error);
    }
    group.used = 0;
  }

  async #hasRepeat(signal: AbortSignal | undefined): Promise<boolean> {
    for (const { block, used, stored } of this.#groups) {
      // The file is read synchronously, and timers and signals must have their turn.
      if (stored.length > 0) await nextTurn();
      signal?.throwIfAborted();
      const hashes = new Float64Array(stored.length * blockLength + used);
      for (const [i, position] of stored.entries()) {
        this.#file.read(position, Buffer.from(hashes.buffer, i * block.byteLength, block.byteLength));
      }
      hashes.set(block.subarray(0, used), stored.length * blockLength);
      hashes.sort();
      for (let i = 1; i < hashes.length; i++) {
        const hash = hashes[i] as number;
        if (hash - (hashes[i - 1] as number) <= 1 && hash % 2 === 1) return true;
      }
    }
    return false;
  }
}
