// What `report history list` shows, as rows that any format can write.

import { listing } from '../project/listing.js';
import type { History, Snapshot } from '../store/histories.js';
import type { RowStream } from '../values/rows.js';

export function historyRows(histories: readonly History[]): RowStream {
  return listing(() => [histories], {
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
  return listing<Snapshot>(() => [snapshots], {
    snapshot: ['int', ({ id }) => id],
    taken_at: ['instant', ({ takenAt }) => takenAt],
    rows: ['int', ({ rows }) => rows],
    added: ['int', ({ added }) => added],
    changed: ['int', ({ changed }) => changed],
    removed: ['int', ({ removed }) => removed],
    run: ['text', ({ runId }) => runId],
  });
}
