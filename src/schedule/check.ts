import { timeText } from '../history/times.js';
import { formerIdentity, jobKeyOf } from '../store/histories.js';
import type { Store } from '../store/open.js';
import { lastEndedRuns, newestRun } from '../store/runs.js';
import { readScheduleStates, type ScheduleState } from '../store/schedule-state.js';
import type { Scheduled, ScheduledJob } from './scheduled.js';

export interface CheckOptions {
  readonly now: number;
  /** The seconds after its time by which a run must have ended. */
  readonly late: number;
  /** Only this report's runs count. */
  readonly report?: string | undefined;
  /** Runs that failed before this time are let be. */
  readonly since?: number | undefined;
}

/** A sentence for each report that is broken, overdue, or whose last run did not succeed. */
export async function checkRuns(
  store: Store | undefined,
  { jobs: scheduled, broken }: Scheduled,
  options: CheckOptions,
): Promise<string[]> {
  const { report, since = 0 } = options;
  const problems = broken.map((one) => `${one.report} cannot run: ${one.reason}`);
  const states = new Map((store ? await readScheduleStates(store.knex) : []).map((state) => [state.job, state]));
  const jobs = await Promise.all(scheduled.map((job) => asLogged(job, store, states)));
  for (const job of jobs) {
    const lateness = await latenessOf(store, job, states.get(job.key), options);
    if (lateness) problems.push(`${job.dataset.name} ${lateness}`);
  }
  for (const run of store ? await lastEndedRuns(store.knex) : []) {
    const state = states.get(run.job);
    // A schedule that is gone will never mend its last run, and one that is to be taken up again has not failed yet.
    const unscheduled = state && run.scheduledFor !== null && !jobs.some(({ key }) => key === run.job);
    const resumable = run.status === 'interrupted' && run.scheduledFor !== null && state?.pending === run.scheduledFor;
    const chosen = (report === undefined || run.report === report) && Number(run.finishedAt) >= since;
    if (run.status === 'succeeded' || unscheduled || resumable || !chosen) continue;
    problems.push(
      `${run.report} ${run.status === 'failed' ? 'failed' : 'was interrupted'} in run ${run.id}: ${run.error}`,
    );
  }
  return problems;
}

/** Until a job has run under this release, its records may be under the key that an earlier one gave it. */
async function asLogged(
  job: ScheduledJob,
  store: Store | undefined,
  states: ReadonlyMap<string, unknown>,
): Promise<ScheduledJob> {
  const former = formerIdentity(job.identity);
  if (!former || !store || states.has(job.key) || (await newestRun(store.knex, { job: job.key }))) return job;
  return { ...job, key: jobKeyOf(former) };
}

/** More than the clocks of two machines differ by, or than a check takes. */
const mostAheadMs = 15 * 60_000;

/** A schedule may also be kept by the system's cron, which leaves runs and no state. */
async function latenessOf(
  store: Store | undefined,
  { key, times, dataset }: ScheduledJob,
  state: ScheduleState | undefined,
  { now, late }: CheckOptions,
): Promise<string | undefined> {
  const last = store && (await newestRun(store.knex, { job: key }));
  if (!state && !last) return 'has a schedule, but no scheduler has taken it up and it has never run.';
  // A schedule never goes back, so a clock that was once far ahead leaves every time until then taken, and none overdue.
  if (state && state.handledUntil - now > mostAheadMs) {
    return `will not run until after ${timeText(new Date(state.handledUntil), dataset.zone)}: a scheduler's clock has been ahead.`;
  }
  const running = last?.status === 'running' ? (last.scheduledFor ?? last.startedAt) : undefined;
  const due = state?.pending ?? running ?? times.after(Math.max(state?.handledUntil ?? 0, last?.startedAt ?? 0));
  if (due === undefined || now - due <= late * 1000) return undefined;
  const problem = running === undefined ? 'has not run' : 'has not finished';
  return `is overdue: it was due at ${timeText(new Date(due), dataset.zone)} and ${problem}.`;
}
