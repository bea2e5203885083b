import { bucketRows } from '../system/buckets.js';
import { plainCell } from '../values/group-key.js';
import type { Batch, Cell } from '../values/rows.js';
import { type Comparison, commonColumn, type FoundChanges, pairsOf, type RowPair } from './changes.js';

/** Changes that can be read any number of times. */
export interface ChangesOfValue extends FoundChanges {
  readonly key: string;
  readonly cell: Cell;
}

export const noChanges = ({ earlier, later }: Comparison | FoundChanges): FoundChanges => ({
  earlier,
  later,
  async *pairs() {},
});

/**
 * Reads changes to their end, and deals them out by a column, or with none keeps them as one. A row whose value there
 * has changed is gone for the one value, as it was, and new for the other, as it is.
 */
export async function keepChanges(
  source: Comparison | FoundChanges,
  name: string | undefined,
  signal?: AbortSignal,
): Promise<{ all: ChangesOfValue[]; close(): void }> {
  const { earlier, later } = source;
  const column = later.find((one) => one.name === name);
  const old = earlier.find(({ slot }) => slot === column?.slot);
  const { kind } = column ? commonColumn(column, old ?? column) : { kind: 'text' as const };
  const line = (cell: Cell, pair: Partial<RowPair>): Cell[] => [cell, JSON.stringify(pair)];
  const linesOf = ({ before, after }: RowPair): Batch => {
    const [was, is] = [before, after].map((cells) => cells?.[column?.slot ?? -1] ?? null) as [Cell, Cell];
    const moved = before && after && old && plainCell(kind, was) !== plainCell(kind, is);
    return moved ? [line(was, { before }), line(is, { after })] : [line(after ? is : was, { before, after })];
  };
  const lines = {
    columns: [
      { name: 'value', kind },
      { name: 'pair', kind: 'json' as const },
    ],
    async *batches(): AsyncIterable<Batch> {
      for await (const pairs of pairsOf(source, signal)) yield pairs.flatMap(linesOf);
    },
  };
  const { buckets, close } = await bucketRows(lines, [0], signal);
  const all = buckets.map(({ key, cells: [cell = null], batches }) => ({
    key,
    cell,
    earlier,
    later,
    async *pairs(): AsyncIterable<RowPair[]> {
      for await (const batch of batches()) yield batch.map(([, pair]) => JSON.parse(pair ?? ''));
    },
  }));
  return { all, close };
}
