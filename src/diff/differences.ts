import type { Column } from '../values/rows.js';
import { keyOf, type SortedLines, type StoredCells } from './lines.js';
import { Cursor } from './sorter.js';

/** The two versions of a row whose stored text differs. An added row has no `before`, a removed one no `after`. */
export interface Difference {
  readonly before: string | undefined;
  readonly after: string | undefined;
}

/** A column of a snapshot, with its place in the history's stored arrays. */
export interface StoredColumn extends Column {
  readonly slot: number;
}

/** A line is a slice of the whole page that it came in, and would keep that in memory for as long as it is held. */
const detached = (line: string | undefined): string | undefined => line && Buffer.from(line).toString();

/** Pairs two sets of rows by key, in the order of the keys, and leaves out the rows that are the same. */
export async function* differences(earlier: SortedLines, later: SortedLines): AsyncIterable<Difference[]> {
  const [left, right] = [await new Cursor(earlier).fill(), await new Cursor(later).fill()];
  let batch: Difference[] = [];
  let size = 0;
  while (left.line !== undefined || right.line !== undefined) {
    let before = left.line;
    let after = right.line;
    if (before !== after) {
      if (before !== undefined && after !== undefined && keyOf(before) !== keyOf(after)) {
        if (before < after) after = undefined;
        else before = undefined;
      }
      batch.push({ before: detached(before), after: detached(after) });
      size += (before?.length ?? 0) + (after?.length ?? 0) + 100;
      if (size >= 200_000) {
        yield batch;
        [batch, size] = [[], 0];
      }
    }
    if (before !== undefined && !left.step()) await left.fill();
    if (after !== undefined && !right.step()) await right.fill();
  }
  if (batch.length > 0) yield batch;
}

/** The columns of `earlier` that `later` has too. Only these can make a row a changed one. */
export function sharedColumns(earlier: readonly StoredColumn[], later: readonly StoredColumn[]): StoredColumn[] {
  return later.flatMap(({ slot }) => earlier.find((column) => column.slot === slot) ?? []);
}

/** Those of `columns` in which two versions of a row differ. */
export function changedColumns(
  before: StoredCells,
  after: StoredCells,
  columns: readonly StoredColumn[],
): StoredColumn[] {
  return columns.filter(({ slot }) => (before[slot] ?? null) !== (after[slot] ?? null));
}
