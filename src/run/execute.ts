import { backoffOf } from '../report/settings.js';
import type { Store } from '../store/open.js';
import { dropReceipts } from '../store/receivers.js';
import { lastEntryOf, type RunEntry } from '../store/runs.js';
import { clearPending } from '../store/schedule-state.js';
import { countOf } from '../values/count.js';
import { ReadviewError } from '../values/errors.js';
import { type ActiveRun, attempt, type Fault } from './attempt.js';
import type { Claim } from './claim.js';
import { inStore, noteInterrupted, openEntry, withRetries } from './entry.js';
import { type Log, loggingWarnings, reasonOf, retryAfterOf } from './events.js';
import { contextOf, dueOfRun, dueRunId, type Job, newRunId } from './job.js';
import { notifyFailure, pingHeartbeat } from './notices.js';

/** Passing faults are tried again here, on the rows already read, or else by the queue that the run came from. */
export type Retries = { attempts: number } | { byQueue: true; lastAttempt: boolean };

export interface Execution {
  readonly job: Job;
  readonly store: Store;
  readonly claim: Claim;
  /** The due time that it stands for, if any. Such a run has the same id in every process, and succeeds only once. */
  readonly scheduledFor: Date | undefined;
  /** Runs a due time again though it has failed for good. */
  readonly again?: boolean | undefined;
  /** The id of a plain run to go on with. */
  readonly resume?: string | undefined;
  readonly retries: Retries;
  readonly allowShrink?: boolean | undefined;
  readonly signal: AbortSignal;
  readonly log: Log;
  now(): number;
}

/** The entry is still `running` if the queue is to try again. */
export interface RunEnd {
  readonly entry: RunEntry;
  readonly error?: unknown;
}

/** A report that takes its process down must not do so for ever. */
const mostInterruptions = 10;

/** Runs a job under a claim, and keeps its entry in the log. It throws only if the store fails or the claim is lost. */
export async function executeRun(execution: Execution): Promise<RunEnd> {
  const { job, store, claim, scheduledFor, now } = execution;
  const { resume } = execution;
  const due = resume ? dueOfRun(resume) : (scheduledFor ?? new Date(now()));
  const id = resume ?? (scheduledFor ? dueRunId(job.key, due) : newRunId(due));
  const report = job.dataset.name;
  const log: Log = (event) => execution.log({ report, run: id, ...event });

  await noteInterrupted(store, now(), execution.log);
  const last = await inStore(lastEntryOf(store.knex, id));
  let ending: RunEnd;
  if (last?.status === 'succeeded' || (last?.status === 'failed' && !execution.again)) {
    log({
      level: 'info',
      event: 'already-run',
      message: `The run for ${due.toISOString()} has ${last.status} before.`,
    });
    ending = { entry: last };
  } else {
    const start = { id, report, job: job.key, scheduledFor: scheduledFor?.getTime() ?? null, startedAt: now() };
    const entry = await openEntry(store, { ...start, holder: claim.token }, last);
    const { signal, unlink } = eitherSignal(execution.signal, claim.lost);
    const run: ActiveRun = { job, due, store, entry, signal, log, now, allowShrink: execution.allowShrink ?? false };
    try {
      const error = await loggingWarnings(log, () => runToEnd(run, execution)).catch((error: unknown) =>
        interrupt(run, error),
      );
      ending = { entry: entry.current, error };
    } finally {
      unlink();
      await run.reading?.close();
    }
  }
  if (scheduledFor && (ending.entry.status === 'succeeded' || ending.entry.status === 'failed')) {
    await withRetries(() => inStore(clearPending(store.knex, job.key, due.getTime())));
  }
  return ending;
}

/** Gives the error that the run ended with, if any. */
async function runToEnd(run: ActiveRun, { retries, claim, again }: Execution): Promise<unknown> {
  const { entry, log, signal } = run;
  if (entry.current.sequence > mostInterruptions && !again) {
    const fix = 'Its process may be running out of memory. Try it with `report run`.';
    const error = new ReadviewError('RUN_KEEPS_DYING', `The run was interrupted ${mostInterruptions} times.`, { fix });
    return fail(run, { error, transient: false });
  }
  for (;;) {
    const number = entry.current.attempts + 1;
    await entry.save({ attempts: number });
    const message = number > 1 ? `Attempt ${number}.` : `Started, for ${run.due.toISOString()}.`;
    log({ level: 'info', event: 'started', attempt: number, message });
    const fault = await attempt(run);
    if (!fault) return succeed(run);
    if (!fault.transient || ('byQueue' in retries ? retries.lastAttempt : number >= retries.attempts)) {
      return fail(run, fault);
    }
    const error = reasonOf(fault.error);
    if ('byQueue' in retries) {
      await entry.save({ error, holder: null });
      log({ level: 'warn', event: 'retrying', attempt: number, message: `The queue will try again. ${error}` });
      return fault.error;
    }
    const delay = backoffOf(run.job.report.retry, number, retryAfterOf(fault.error));
    await entry.save({ error });
    log({ level: 'warn', event: 'retrying', attempt: number, message: `Trying again in ${delay / 1000} s. ${error}` });
    await claim.rest(delay, signal);
  }
}

async function succeed({ job, store, entry, signal, log, now }: ActiveRun): Promise<undefined> {
  await entry.save({ status: 'succeeded', finishedAt: now(), error: null, holder: null });
  // Any that are left go when the log is pruned.
  await dropReceipts(store.knex, entry.current.id).catch(() => {});
  const { rows, startedAt, finishedAt } = entry.current;
  const message = `Succeeded with ${countOf(rows ?? 0)} in ${((Number(finishedAt) - startedAt) / 1000).toFixed(1)} s.`;
  log({ level: 'info', event: 'succeeded', rows: rows ?? 0, message });
  if (job.report.heartbeat) await pingHeartbeat(job.report.heartbeat, signal, log);
}

/** The notices go first: a crash in between then repeats them rather than loses them. */
async function fail({ job, due, entry, signal, log, now, reading }: ActiveRun, fault: Fault): Promise<unknown> {
  const { id, attempts } = entry.current;
  const error = reasonOf(fault.error);
  const dataset = reading?.dataset ?? (await job.datasetAt(due).catch(() => job.dataset));
  await notifyFailure(job, contextOf(dataset, id, due, signal), { attempts, error }, log);
  signal.throwIfAborted();
  await entry.save({ status: 'failed', finishedAt: now(), error, holder: null });
  log({ level: 'error', event: 'failed', attempt: attempts, message: error });
  return fault.error ?? new Error(error);
}

async function interrupt({ entry, signal, log, now }: ActiveRun, error: unknown): Promise<unknown> {
  if (!signal.aborted) throw error;
  const message = reasonOf(signal.reason);
  await entry.save({ status: 'interrupted', finishedAt: now(), error: message, holder: null });
  log({ level: 'warn', event: 'interrupted', message });
  return signal.reason;
}

/** `AbortSignal.any` would leave a trace of every run on a scheduler's long-lived signal. */
function eitherSignal(...signals: AbortSignal[]): { signal: AbortSignal; unlink(): void } {
  const both = new AbortController();
  const abort = (): void => both.abort(signals.find(({ aborted }) => aborted)?.reason);
  for (const signal of signals) signal.addEventListener('abort', abort);
  if (signals.some(({ aborted }) => aborted)) abort();
  return {
    signal: both.signal,
    unlink() {
      for (const signal of signals) signal.removeEventListener('abort', abort);
    },
  };
}
