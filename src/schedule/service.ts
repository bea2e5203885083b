// What a scheduler and a worker have in common.
import { claimJob } from '../run/claim.js';
import { inStore } from '../run/entry.js';
import { type Log, reasonOf } from '../run/events.js';
import { executeRun, type Retries, type RunEnd } from '../run/execute.js';
import type { Job } from '../run/job.js';
import type { Store } from '../store/open.js';
import { readScheduleStates } from '../store/schedule-state.js';
import { ReadviewError } from '../values/errors.js';
import type { ScheduledJob } from './scheduled.js';

export interface Service {
  /** Another array each time that the project has been loaded again. */
  readonly jobs: readonly ScheduledJob[];
  readonly store: Store;
  /** The most runs at once against one source, over all processes that share the store. */
  readonly perSource: number;
  /** The seconds after which a process that has fallen silent loses its runs. */
  readonly lease: number;
  /** Aborted when no more runs are to start. */
  readonly stop: AbortSignal;
  /** Aborted when those that are running must stop too. */
  readonly abort: AbortSignal;
  readonly log: Log;
  now(): number;
}

/** A run that has begun. It ends with nothing if another process has seen to its time meanwhile. */
export interface StartedRun {
  readonly ending: Promise<RunEnd | undefined>;
}

/** Begins the run for a due time, unless the job is running or its source has no room. */
export async function beginRun(
  service: Service,
  job: Job,
  due: number,
  retries: Retries,
): Promise<StartedRun | undefined> {
  const { store, abort: signal, log, now } = service;
  const claim = await inStore(claimJob(store, job, service));
  if (!claim) return undefined;
  const run = async (): Promise<RunEnd | undefined> => {
    const [plan] = await inStore(readScheduleStates(store.knex, { job: job.key }));
    if (!plan) {
      const fix = 'Give the scheduler and its workers the same --store.';
      throw new ReadviewError('WRONG_STORE', `This store has no schedule for ${job.dataset.name}.`, { fix });
    }
    if (plan.pending !== due) return undefined;
    return executeRun({ job, store, claim, scheduledFor: new Date(due), retries, signal, log, now });
  };
  return { ending: run().finally(claim.release) };
}

const quietMs = 60_000;

/** Logs a fault of the store or the queue. One that lasts is logged once a minute, and not at each try. */
export function faultLogger(log: Log, event: string): (error: unknown, report?: string) => void {
  const lastLogged = new Map<string, number>();
  return (error, report) => {
    const [message, now] = [reasonOf(error), performance.now()];
    for (const [old, at] of lastLogged) if (now - at > quietMs) lastLogged.delete(old);
    if (lastLogged.has(`${report} ${message}`)) return;
    lastLogged.set(`${report} ${message}`, now);
    log({ level: 'error', event, report, message });
  };
}
