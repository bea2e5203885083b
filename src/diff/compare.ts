// The differences between two sets of rows from different databases.
import type { FoundChanges, RowPair } from './changes.js';
import { differences } from './differences.js';
import { withoutDuplicates } from './keyed-rows.js';
import { cellsOf, jsonOf, keyOf, type SortedLines } from './lines.js';
import { SettledKeys } from './settled-keys.js';
import { readSideBySide } from './side-by-side.js';
import { align, type Both, meanTheSame, onSide, type SharedColumn, type Side } from './sides.js';
import { createSorter, mergeSorted } from './sorter.js';

export interface Compared extends FoundChanges {
  readonly rowCounts: Both<number>;
  close(): Promise<void>;
}

export interface CompareOptions {
  readonly signal?: AbortSignal | undefined;
  /** Both databases keep the key unique, so the keys of equal rows need not be kept to find repeats. */
  readonly enforced?: boolean | undefined;
}

/** Where two cells mean the same, the earlier is given the later's text, so that only the others count as changed. */
function pairOf(
  old: string | undefined,
  now: string | undefined,
  shared: readonly SharedColumn[],
): RowPair | undefined {
  const [before, after] = [old === undefined ? old : [...cellsOf(old)], now === undefined ? now : cellsOf(now)];
  if (!before || !after) return { before, after };
  let differs = false;
  for (const { slot, meaning } of shared) {
    if (meanTheSame(before[slot] ?? null, after[slot] ?? null, meaning)) before[slot] = after[slot] ?? null;
    else differs = true;
  }
  return differs ? { before, after } : undefined;
}

/** Reads both sides to their end, and compares them by meaning. It refuses repeated and null keys. */
export async function compareSides(
  sides: Both<Side>,
  key: readonly string[],
  { signal, enforced }: CompareOptions = {},
): Promise<Compared> {
  const alignment = align(sides, key);
  const { layouts, shared } = alignment;
  const [same, found, rest] = [createSorter(), createSorter(), [createSorter(), createSorter()] as const];
  const settled = enforced ? undefined : new SettledKeys();

  async function* linesOf(which: 0 | 1): SortedLines {
    try {
      yield* withoutDuplicates(mergeSorted([same.sorted(), rest[which].sorted()]), layouts[which]);
    } catch (error) {
      throw onSide(sides[which].label, error);
    }
  }

  try {
    const rowCounts = await readSideBySide(sides, alignment, { same: settled, rest }, signal);
    await settled?.sortIfRepeated(
      rest.map((sorter) => sorter.sorted()),
      same,
      signal,
    );
    for await (const batch of differences(linesOf(0), linesOf(1))) {
      signal?.throwIfAborted();
      const lines = batch.flatMap(({ before, after }) => {
        const pair = pairOf(before, after, shared);
        return pair ? `${keyOf(after ?? before ?? '')}\t${JSON.stringify(pair)}` : [];
      });
      await found.add(lines);
    }
    return {
      earlier: layouts[0].columns,
      later: layouts[1].columns,
      rowCounts,
      async *pairs() {
        for await (const lines of found.sorted()) yield lines.map((line): RowPair => JSON.parse(jsonOf(line)));
      },
      close: found.close,
    };
  } catch (error) {
    await found.close();
    throw error;
  } finally {
    settled?.close();
    await Promise.all([same, ...rest].map((sorter) => sorter.close()));
  }
}
