import { tmpdir } from 'node:os';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { NamelessFile } from '../system/temporary-files.js';
import { ReadviewError } from '../values/errors.js';
import type { SortedLines } from './lines.js';

/** Sorts any number of lines in bounded memory. */
export interface Sorter {
  add(lines: readonly string[]): Promise<void>;
  /** Call it after the last `add`. */
  sorted(): SortedLines;
  /** In place of `sorted`: the same lines in UTF-8, about `size` bytes at a time, with a line feed between each two. */
  sortedBytes(size: number): AsyncIterable<Buffer>;
  close(): Promise<void>;
}

/** Where the pieces of one sorted run are in the file. */
type Run = { position: number; size: number }[];

const pieceCharacters = 20_000;
const lineFeed = Buffer.from('\n');

const bytesOf = (lines: readonly string[]): Buffer => Buffer.from(lines.join('\n'));

/**
 * `runCharacters` is how much is sorted in memory at once; what is more goes through a temporary file. Each run that
 * is being merged holds a piece in memory, so past `mostRuns` some are first merged into longer ones.
 */
export function createSorter(runCharacters = 1_500_000, mostRuns = 160): Sorter {
  const runs: Run[] = [];
  let held: string[] = [];
  let heldCharacters = 0;
  const file = new NamelessFile();
  let reads = 0;
  let lastSpilled: string | undefined;

  async function write(run: Run, pieces: readonly (readonly string[])[]): Promise<void> {
    const buffers = pieces.map(bytesOf);
    let position = onDisk(() => file.append(Buffer.concat(buffers)));
    for (const { length } of buffers) {
      run.push({ position, size: length });
      position += length;
    }
    // The file is used synchronously, and timers and signals must have their turn.
    await nextTurn();
  }

  async function* readBytes(run: Run): AsyncIterable<Buffer> {
    for (const { position, size } of run) {
      if (++reads % 50 === 0) await nextTurn();
      yield onDisk(() => file.read(position, Buffer.allocUnsafe(size)));
    }
  }

  async function* read(run: Run): SortedLines {
    for await (const piece of readBytes(run)) yield piece.toString().split('\n');
  }

  async function spill(): Promise<void> {
    const lines = held.sort();
    [held, heldCharacters] = [[], 0];
    // Rows that come in the order of their keys make one long run, which needs no merging.
    if (lastSpilled === undefined || (lines[0] ?? '') < lastSpilled) runs.push([]);
    lastSpilled = lines.at(-1);
    await write(runs.at(-1) as Run, [...inPieces(lines)]);
  }

  async function mergeOldest(count: number): Promise<void> {
    const run: Run = [];
    const waiting: (readonly string[])[] = [];
    for await (const piece of mergeSorted(runs.splice(0, count).map(read))) {
      if (waiting.push(piece) === 16) await write(run, waiting.splice(0));
    }
    await write(run, waiting);
    runs.push(run);
  }

  async function* sorted(): SortedLines {
    if (runs.length === 0) return yield* inPieces(held.sort());
    if (held.length > 0) await spill();
    while (runs.length > mostRuns) await mergeOldest(Math.ceil(mostRuns / 4) + 1);
    yield* mergeSorted(runs.map(read));
  }

  async function* sortedPieces(): AsyncIterable<Buffer> {
    if (runs.length > 0 && held.length > 0) await spill();
    if (runs.length === 1) yield* readBytes(runs[0] as Run);
    else for await (const lines of sorted()) yield bytesOf(lines);
  }

  return {
    async add(lines) {
      for (const line of lines) {
        held.push(line);
        heldCharacters += line.length + 40;
      }
      if (heldCharacters >= runCharacters) await spill();
    },
    sorted,
    async *sortedBytes(size) {
      let [parts, length]: [Buffer[], number] = [[], 0];
      for await (const piece of sortedPieces()) {
        parts.push(piece, lineFeed);
        length += piece.length + 1;
        if (length < size) continue;
        yield Buffer.concat(parts, length - 1);
        [parts, length] = [[], 0];
      }
      if (length > 0) yield Buffer.concat(parts, length - 1);
    },
    close: async () => file.close(),
  };
}

function onDisk<T>(work: () => T): T {
  try {
    return work();
  } catch (cause) {
    const problem = `The rows could not be sorted in ${tmpdir()}: ${(cause as Error).message}`;
    throw new ReadviewError('TEMP_FILE', problem, { fix: 'Set TMPDIR to a folder with room for them.', cause });
  }
}

function* inPieces(lines: readonly string[]): Generator<string[]> {
  for (let start = 0, end = 0; start < lines.length; start = end) {
    for (let size = 0; end < lines.length && size < pieceCharacters; end++) size += lines[end]?.length ?? 0;
    yield lines.slice(start, end);
  }
}

/** Walks sorted lines one at a time, and waits only between batches: `if (!cursor.step()) await cursor.fill()`. */
export class Cursor {
  /** Undefined past the end. */
  line: string | undefined;
  readonly #batches: AsyncIterator<readonly string[]>;
  #batch: readonly string[] = [];
  #next = 0;

  constructor(lines: SortedLines) {
    this.#batches = lines[Symbol.asyncIterator]();
  }

  step(): boolean {
    this.line = this.#batch[this.#next++];
    return this.line !== undefined;
  }

  async fill(): Promise<this> {
    while (!this.step()) {
      const { done, value } = await this.#batches.next();
      if (done) break;
      [this.#batch, this.#next] = [value, 0];
    }
    return this;
  }
}

/** One order out of many, by a balanced tree of merges of two. */
export function mergeSorted(sources: readonly SortedLines[]): SortedLines {
  if (sources.length === 1 && sources[0]) return sources[0];
  const half = sources.length >> 1;
  return mergeTwo(mergeSorted(sources.slice(0, half)), mergeSorted(sources.slice(half)));
}

async function* mergeTwo(first: SortedLines, second: SortedLines): SortedLines {
  const [left, right] = [await new Cursor(first).fill(), await new Cursor(second).fill()];
  let batch: string[] = [];
  let size = 0;
  for (;;) {
    const least = right.line === undefined || (left.line !== undefined && left.line <= right.line) ? left : right;
    if (least.line === undefined) break;
    batch.push(least.line);
    size += least.line.length;
    if (size >= pieceCharacters) {
      yield batch;
      [batch, size] = [[], 0];
    }
    if (!least.step()) await least.fill();
  }
  if (batch.length > 0) yield batch;
}
