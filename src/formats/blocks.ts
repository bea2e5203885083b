import type { Batch } from '../values/rows.js';

// Keeps a block of very wide rows from filling the memory.
const mostCharacters = 8_000_000;

export interface Block {
  readonly rows: Batch;
  /** The number of its first row, from 1. */
  readonly first: number;
  readonly isLast: boolean;
}

/**
 * Regroups batches into blocks of `size` rows, or fewer where rows are very wide, so that a file does not depend on how
 * its rows arrived. There is always a last block, which is empty only if there are no rows at all.
 */
export async function* blocksOf(
  batches: AsyncIterable<Batch>,
  size: number,
  characterLimit = mostCharacters,
): AsyncGenerator<Block, void> {
  let rows: Batch = [];
  let characters = 0;
  let first = 1;
  for await (const batch of batches) {
    for (const cells of batch) {
      if (rows.length === size || characters > characterLimit) {
        yield { rows, first, isLast: false };
        first += rows.length;
        rows = [];
        characters = 0;
      }
      rows.push(cells);
      for (const cell of cells) characters += cell?.length ?? 0;
    }
  }
  yield { rows, first, isLast: true };
}
