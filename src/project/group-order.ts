import type { Group } from '../formats/document/table.js';
import { bucketRows } from '../system/buckets.js';
import { compareCells } from '../values/group-key.js';
import type { Batch, Column, RowStream } from '../values/rows.js';

/** For rows that no server has sorted. Within a group they stay as they came. */
export function inGroupOrder(rows: RowStream, groups: readonly Group[]): RowStream {
  if (groups.length === 0) return rows;
  const positions = groups.map(({ name }) => rows.columns.findIndex((column) => column.name === name));
  const kinds = positions.map((at) => (rows.columns[at] as Column).kind);
  return {
    columns: rows.columns,
    async *batches(): AsyncIterable<Batch> {
      const { buckets, close } = await bucketRows(rows, positions);
      try {
        buckets.sort((x, y) => {
          for (const [i, kind] of kinds.entries()) {
            const [a = null, b = null] = [x.cells[i], y.cells[i]];
            const order = compareCells(kind, a, b);
            if (order !== 0) return groups[i]?.descending && a !== null && b !== null ? -order : order;
          }
          return 0;
        });
        for (const bucket of buckets) yield* bucket.batches();
      } finally {
        close();
      }
    },
  };
}
