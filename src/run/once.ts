import { openProjectStore } from '../history/store.js';
import { spanOf, timeText, type When } from '../history/times.js';
import { attemptsOf } from '../report/settings.js';
import type { Connection } from '../source/types.js';
import { adoptFormer } from '../store/former-source.js';
import { hasReceipts } from '../store/receivers.js';
import { outcomeOf } from '../store/runs.js';
import { ReadviewError } from '../values/errors.js';
import { warnOthers } from '../values/warnings.js';
import { claimJob } from './claim.js';
import { dryRun } from './dry-run.js';
import { inStore, noteInterrupted } from './entry.js';
import { type Log, loggingWarnings, type RunResult } from './events.js';
import { type Execution, executeRun, type RunEnd } from './execute.js';
import { dueOfRun, type Job } from './job.js';
import { runToResume } from './resume.js';

/** The flags of `report run`, besides those that choose the rows. */
export interface OnceOptions {
  /** Where history and the run log are kept; else the config's, else `.readview/store.sqlite`. */
  store?: Connection | undefined;
  /** The day or time that the run stands for. A second run for the same one delivers only where the first did not. */
  due?: When | undefined;
  /** Reads and checks the rows and says what would go where, but delivers and records nothing. */
  dryRun?: boolean | undefined;
  /** Lets `toHistory` record a snapshot that removes more than half the rows. */
  allowShrink?: boolean | undefined;
  /** Stops the run. */
  signal?: AbortSignal | undefined;
  /** Told of each step, as the command's log is. */
  onEvent?: Log | undefined;
}

function dueOf({ dataset }: Job, when: When): Date {
  // A run's id has whole seconds.
  const due = new Date(Math.floor(spanOf(when, dataset, '--due').start.getTime() / 1000) * 1000);
  if (due <= new Date()) return due;
  const fix = 'Give a time that has come. A run for a later one would take the place of the scheduled run.';
  throw new ReadviewError('BAD_DATE', `--due: ${timeText(due, dataset.zone)} is in the future.`, { fix, usage: true });
}

/** A caller who keeps no log still hears of them. */
const onlyWarnings: Log = ({ event, message }) => {
  if (event === 'warning') warnOthers({ code: 'RUN_WARNING', message });
};

async function beginOrResume(execution: Execution): Promise<RunEnd> {
  const { job, store, scheduledFor, log } = execution;
  await noteInterrupted(store, Date.now(), log);
  const resume = (await inStore(runToResume(store, job, scheduledFor)))?.id;
  if (resume && !scheduledFor) {
    const message = 'Going on with the last run, which was cut short. Parts that it delivered are not sent again.';
    log({ level: 'warn', event: 'resumed', report: job.dataset.name, run: resume, message });
  }
  return executeRun(resume ? { ...execution, resume, scheduledFor: undefined } : execution);
}

/** Runs a job now. It throws unless every target got its rows. */
export async function runOnce(job: Job, options: OnceOptions): Promise<RunResult> {
  const { signal = new AbortController().signal, onEvent: log = onlyWarnings, allowShrink } = options;
  const { dataset, database, report } = job;
  const scheduledFor = options.due === undefined ? undefined : dueOf(job, options.due);
  signal.throwIfAborted();
  if (options.dryRun)
    return loggingWarnings(log, () => dryRun(job, scheduledFor, { store: options.store, signal, log }));

  const store = await openProjectStore(dataset.project, options.store, {
    sources: [{ database, dataset }],
    timeout: dataset.givenTimeout,
    signal,
  });
  try {
    await inStore(adoptFormer(store, job.identity));
    const claim = await inStore(claimJob(store, job));
    if (!claim) {
      const fix = 'Try again when that run has ended. `report runs` shows it.';
      const problem = `The report ${dataset.name} is running in another process.`;
      throw new ReadviewError('ALREADY_RUNNING', problem, { fix, transient: true });
    }
    const retries = { attempts: report.retry ? attemptsOf(report.retry) : 1 };
    const execution = { job, store, claim, scheduledFor, again: true, retries, allowShrink, signal, log };
    const { entry, error } = await beginOrResume({ ...execution, now: Date.now }).finally(claim.release);
    if (entry.status === 'failed' && (await hasReceipts(store.knex, entry.id).catch(() => false))) {
      const due = dueOfRun(entry.id).toISOString().replace('.000', '');
      const message = `To deliver only what is still owed, run it again with --due ${due}.`;
      log({ level: 'warn', event: 'unfinished', report: dataset.name, run: entry.id, message });
    }
    if (entry.status !== 'succeeded') throw error;
    return { id: entry.id, rows: entry.rows ?? 0, attempts: entry.attempts, targets: entry.targets.map(outcomeOf) };
  } finally {
    await store.close();
  }
}
