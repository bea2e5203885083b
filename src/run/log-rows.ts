import { listing } from '../project/listing.js';
import type { Store } from '../store/open.js';
import { outcomeOf, type RunEntry, type RunFilter, runPages } from '../store/runs.js';
import type { RowStream } from '../values/rows.js';

const dateOf = (time: number | null): Date | null => (time === null ? null : new Date(time));

/** What `report runs` shows, the newest first. */
export function runRows(store: Store | undefined, filter: RunFilter): RowStream {
  return listing<RunEntry>(() => (store ? runPages(store.knex, filter) : []), {
    id: ['text', ({ id }) => id],
    report: ['text', ({ report }) => report],
    scheduled_for: ['instant', ({ scheduledFor }) => dateOf(scheduledFor)],
    started_at: ['instant', ({ startedAt }) => dateOf(startedAt)],
    finished_at: ['instant', ({ finishedAt }) => dateOf(finishedAt)],
    status: ['text', ({ status }) => status],
    attempts: ['int', ({ attempts }) => attempts],
    rows: ['int', ({ rows }) => rows],
    targets: ['json', ({ targets }) => JSON.stringify(targets.map(outcomeOf))],
    error: ['text', ({ error }) => error],
  });
}
