// What `report history list` shows, as rows that any format can write.
import type { History, Snapshot } from '../store/histories.js';
import type { Kind } from '../values/kinds.js';
import type { Batch, RowStream } from '../values/rows.js';

type Fields<T> = Readonly<Record<string, readonly [Kind, (item: T) => string | number | Date | undefined]>>;

function rowsOf<T>(items: readonly T[], fields: Fields<T>): RowStream {
  const cellOf = (value: string | number | Date | undefined): string | null =>
    value instanceof Date ? value.toISOString().replace(/\.?0*Z$/, 'Z') : (value?.toString() ?? null);
  return {
    columns: Object.entries(fields).map(([name, [kind]]) => ({ name, kind })),
    async *batches(): AsyncIterable<Batch> {
      if (items.length > 0) yield items.map((item) => Object.values(fields).map(([, get]) => cellOf(get(item))));
    },
  };
}

export function historyRows(histories: readonly History[]): RowStream {
  return rowsOf(histories, {
    id: ['int', ({ id }) => id],
    report: ['text', ({ report }) => report],
    source: ['text', ({ source }) => source],
    params: ['json', ({ params }) => JSON.stringify(params)],
    ...(histories.some(({ scope }) => scope) && { target: ['text', ({ scope }) => scope] }),
    key: ['text', ({ key }) => key.join(',')],
    snapshots: ['int', ({ snapshots }) => snapshots.length],
    first: ['instant', ({ snapshots }) => snapshots[0]?.takenAt],
    latest: ['instant', ({ snapshots }) => snapshots.at(-1)?.takenAt],
    rows: ['int', ({ snapshots }) => snapshots.at(-1)?.rows],
  });
}

export function snapshotRows({ snapshots }: History): RowStream {
  return rowsOf<Snapshot>(snapshots, {
    snapshot: ['int', ({ id }) => id],
    taken_at: ['instant', ({ takenAt }) => takenAt],
    rows: ['int', ({ rows }) => rows],
    added: ['int', ({ added }) => added],
    changed: ['int', ({ changed }) => changed],
    removed: ['int', ({ removed }) => removed],
    run: ['text', ({ runId }) => runId],
  });
}
