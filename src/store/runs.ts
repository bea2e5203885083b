// The run log. A run has one entry for each time that it was started, so an interruption stays on record.
import type { Knex } from 'knex';
import { pruneReceipts } from './receivers.js';
import { heldTokens } from './run-locks.js';

export const runStatuses = ['running', 'succeeded', 'failed', 'interrupted'] as const;
export type RunStatus = (typeof runStatuses)[number];

/** What became of one target in a run. */
export interface TargetOutcome {
  /** The target's name. */
  readonly target: string;
  /** `baseline` is the first run of a changes-only target, and `skipped` a silent one. */
  readonly status: 'delivered' | 'baseline' | 'skipped' | 'failed';
  /** The number of rows that it was given. */
  readonly rows?: number | undefined;
  /** What the target said, or the error. */
  readonly detail?: string | undefined;
}

export interface StoredOutcome extends TargetOutcome {
  /** Tells the target from the report's others. */
  readonly key: string;
  /** It failed in a way that another attempt would not mend. */
  readonly permanent?: boolean | undefined;
}

export const outcomeOf = ({ key: _, permanent: __, ...outcome }: StoredOutcome): TargetOutcome => outcome;

/** Times are milliseconds since 1970. */
export interface RunEntry {
  readonly id: string;
  /** Counts the entries of one run from 1. */
  readonly sequence: number;
  /** A digest of the report's id, source and parameters. */
  readonly job: string;
  readonly report: string;
  readonly scheduledFor: number | null;
  readonly startedAt: number;
  readonly finishedAt: number | null;
  readonly status: RunStatus;
  readonly attempts: number;
  readonly rows: number | null;
  readonly targets: readonly StoredOutcome[];
  readonly error: string | null;
  /** The token of the lock that it runs under. It is null while the run waits in a queue for its next attempt. */
  readonly holder: string | null;
}

/** An outcome as the column `targets` holds it. */
type OutcomeRecord = Omit<StoredOutcome, 'permanent'> & { lasting?: boolean | undefined };

type Row = Record<string, string | number | null>;

const table = 'readview_runs';
const numberOf = (value: Row[string] | undefined): number | null => (value === null ? null : Number(value));

function rowOf(entry: RunEntry): Row {
  const { sequence, scheduledFor, startedAt, finishedAt, rows, targets, ...rest } = entry;
  return {
    ...rest,
    take: sequence,
    scheduled_for: scheduledFor,
    started_at: startedAt,
    finished_at: finishedAt,
    row_count: rows,
    targets: JSON.stringify(
      targets.map(({ permanent, ...outcome }): OutcomeRecord => ({ ...outcome, lasting: permanent })),
    ),
  };
}

function entryOf(row: Row): RunEntry {
  return {
    id: String(row.id),
    sequence: Number(row.take),
    job: String(row.job),
    report: String(row.report),
    scheduledFor: numberOf(row.scheduled_for),
    startedAt: Number(row.started_at),
    finishedAt: numberOf(row.finished_at),
    status: row.status as RunStatus,
    attempts: Number(row.attempts),
    rows: numberOf(row.row_count),
    targets: JSON.parse(String(row.targets)).map(
      ({ lasting, ...outcome }: OutcomeRecord): StoredOutcome => ({ ...outcome, permanent: lasting }),
    ),
    error: row.error as string | null,
    holder: row.holder as string | null,
  };
}

export async function lastEntryOf(knex: Knex, id: string): Promise<RunEntry | undefined> {
  const row = await knex(table).where({ id }).orderBy('take', 'desc').first();
  return row && entryOf(row);
}

export async function addEntry(knex: Knex, entry: RunEntry): Promise<void> {
  await knex(table).insert(rowOf(entry));
}

/** Saves an entry if `holder` still has it, and says whether it did. */
export async function saveEntry(knex: Knex, entry: RunEntry, holder: string | null): Promise<boolean> {
  const { id, take, ...changed } = rowOf(entry);
  return (await knex(table).where({ id, take, holder }).update(changed)) > 0;
}

/** Marks the runs whose process has died, and gives them. */
export async function markInterrupted(knex: Knex, now: number): Promise<RunEntry[]> {
  // The runs are read before the locks: one that ends in between has another holder by then, and is left alone.
  const running = (await knex(table).where({ status: 'running' }).whereNotNull('holder')).map(entryOf);
  if (running.length === 0) return [];
  const held = await heldTokens(knex);
  const marked: RunEntry[] = [];
  const error = 'Its process ended, or fell silent, before the run did.';
  for (const entry of running.filter(({ holder }) => !held.has(holder))) {
    const { id, sequence, holder } = entry;
    const change = { status: 'interrupted', finished_at: now, error, holder: null };
    if ((await knex(table).where({ id, take: sequence, holder, status: 'running' }).update(change)) > 0)
      marked.push(entry);
  }
  return marked;
}

export interface RunFilter {
  readonly report?: string | undefined;
  readonly job?: string | undefined;
  readonly statuses?: readonly RunStatus[] | undefined;
  readonly since?: number | undefined;
  readonly limit?: number | undefined;
}

const pageSize = 1000;

/** Entries of the log, the newest first, a page at a time. */
export async function* runPages(knex: Knex, filter: RunFilter): AsyncIterable<RunEntry[]> {
  const { report, job, statuses, since = 0 } = filter;
  let left = filter.limit ?? Number.POSITIVE_INFINITY;
  for (let before: unknown; left > 0; ) {
    const query = knex(table).where('started_at', '>=', since).orderBy('position', 'desc');
    if (report !== undefined) query.where({ report });
    if (job !== undefined) query.where({ job });
    if (statuses) query.whereIn('status', statuses);
    if (before !== undefined) query.where('position', '<', String(before));
    const rows: Row[] = await query.limit(Math.min(left, pageSize));
    if (rows.length > 0) yield rows.map(entryOf);
    left = rows.length < pageSize ? 0 : left - rows.length;
    before = rows.at(-1)?.position;
  }
}

export async function newestRun(knex: Knex, filter: RunFilter): Promise<RunEntry | undefined> {
  for await (const [entry] of runPages(knex, { ...filter, limit: 1 })) return entry;
  return undefined;
}

function lastEnded(knex: Knex): Knex.QueryBuilder {
  return knex(table).select('job').max({ last: 'position' }).whereNotNull('finished_at').groupBy('job');
}

/** For each job, the entry that ended last. */
export async function lastEndedRuns(knex: Knex): Promise<RunEntry[]> {
  const rows: Row[] = await knex(table)
    .join(lastEnded(knex).as('ended'), 'position', 'ended.last')
    .select(`${table}.*`)
    .orderBy('position');
  return rows.map(entryOf);
}

/** Deletes entries that ended before a time, and counts them. Each job keeps its last, which `--check` goes by. */
export async function pruneRuns(knex: Knex, before: number, report?: string): Promise<number> {
  let count = 0;
  for (const { job, last } of (await lastEnded(knex)) as Row[]) {
    count += await knex(table)
      .where(report === undefined ? { job } : { job, report })
      .where('position', '<', String(last))
      .where('finished_at', '<', before)
      .delete();
  }
  await pruneReceipts(knex);
  return count;
}
