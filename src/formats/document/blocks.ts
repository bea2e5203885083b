import type { Line } from './model.js';
import { lengthOfRow, partOf, rowCountOf } from './rows-line.js';

// Keeps a block of very wide rows from filling the memory.
const mostCharacters = 8_000_000;

export interface LineBlock {
  readonly lines: readonly Line[];
  /** How many rows they hold, headings and totals aside. */
  readonly rows: number;
  readonly isLast: boolean;
}

/**
 * Regroups lines into blocks of `size` rows, or fewer where rows are very wide, so that a file does not depend on how its
 * rows arrived. There is always a last block, which is empty only if there are no lines at all.
 */
export async function* lineBlocks(
  source: AsyncIterable<readonly Line[]>,
  size: number,
): AsyncGenerator<LineBlock, void> {
  let lines: Line[] = [];
  let [rows, characters] = [0, 0];
  const full = (): boolean => rows >= size || characters > mostCharacters;
  function take(): LineBlock {
    const block = { lines, rows, isLast: false };
    [lines, rows, characters] = [[], 0, 0];
    return block;
  }
  for await (const batch of source) {
    for (const line of batch) {
      if (line.type !== 'rows') {
        // A total stays with its rows, and a heading with those that follow it.
        if (line.type === 'heading' && full()) yield take();
        lines.push(line);
        continue;
      }
      for (let start = 0, end = 0, count = rowCountOf(line); end < count; start = end) {
        if (full()) yield take();
        for (; end < count && !full(); end++, rows++) characters += lengthOfRow(line, end);
        lines.push(partOf(line, start, end));
      }
    }
  }
  yield { lines, rows, isLast: true };
}
