import { tmpdir } from 'node:os';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { NamelessFile } from '../system/temporary-files.js';
import { ReadviewError } from '../values/errors.js';
import { keyOf, type SortedLines } from './lines.js';
import { mergePages } from './merge-pages.js';
import { inParts, type Lines, linesOn, type Page, pageOf, risesTo } from './pages.js';

/** Sorts any number of lines in bounded memory. */
export interface Sorter {
  add(lines: Lines): Promise<void>;
  /** Call it after the last `add`. */
  sorted(): SortedLines;
  /** In place of `sorted`: the same lines in the order of their keys, about `size` bytes at a time. */
  sortedPages(size: number): AsyncIterable<Page>;
  close(): Promise<void>;
}

/** Where the pieces of one sorted run are in the file. */
type Run = { position: number; size: number }[];

const pieceCharacters = 20_000;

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

  async function write(run: Run, pieces: readonly Page[]): Promise<void> {
    let position = onDisk(() => file.append(Buffer.concat(pieces)));
    for (const { length } of pieces) {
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
    for await (const piece of readBytes(run)) yield linesOn(piece);
  }

  async function spill(): Promise<void> {
    const lines = held.sort();
    [held, heldCharacters] = [[], 0];
    // Rows that come in the order of their keys make one long run, which needs no merging.
    if (lastSpilled === undefined || (lines[0] ?? '') < lastSpilled) runs.push([]);
    lastSpilled = lines.at(-1);
    await write(runs.at(-1) as Run, [...inPieces(lines)].map(pageOf));
  }

  /** A page that goes on where the last run ends is added to it as it is. */
  async function extendsRun(page: Page): Promise<boolean> {
    const last = lastSpilled !== undefined && held.length === 0 ? risesTo(page, keyOf(lastSpilled)) : undefined;
    if (last === undefined) return false;
    // This sorts after every line with that key.
    lastSpilled = `${last}\t\uffff`;
    await write(runs.at(-1) as Run, [...inParts(page, pieceCharacters)]);
    return true;
  }

  async function mergeOldest(count: number): Promise<void> {
    const run: Run = [];
    const waiting: Page[] = [];
    for await (const piece of mergeSorted(runs.splice(0, count).map(read))) {
      if (waiting.push(pageOf(piece)) === 16) await write(run, waiting.splice(0));
    }
    await write(run, waiting);
    runs.push(run);
  }

  async function lastRuns(): Promise<Run[]> {
    if (held.length > 0) await spill();
    while (runs.length > mostRuns) await mergeOldest(Math.ceil(mostRuns / 4) + 1);
    return runs;
  }

  return {
    async add(lines) {
      if (Buffer.isBuffer(lines) && (await extendsRun(lines))) return;
      for (const line of Buffer.isBuffer(lines) ? linesOn(lines) : lines) {
        held.push(line);
        heldCharacters += line.length + 40;
      }
      if (heldCharacters >= runCharacters) await spill();
    },
    async *sorted() {
      yield* runs.length === 0 ? inPieces(held.sort()) : mergeSorted((await lastRuns()).map(read));
    },
    async *sortedPages(size) {
      if (runs.length > 0) yield* mergePages((await lastRuns()).map(readBytes), size);
      else yield* inParts(pageOf(held.sort()), size);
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
