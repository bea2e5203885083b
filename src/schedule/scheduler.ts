import { inStore, noteInterrupted } from '../run/entry.js';
import { advance, readScheduleStates, replaced, type ScheduleState } from '../store/schedule-state.js';
import type { ScheduledJob } from './scheduled.js';
import { faultLogger, type Service } from './service.js';
import { register, succeed, type Watch, watchesFor } from './watches.js';

/** What has due times run: this process, or a queue's workers. */
export interface Runner {
  /** It is called again and again until the run has ended for good, and must then start nothing twice. */
  offer(job: ScheduledJob, due: number, onEnded: () => void): Promise<void>;
  /** Waits for the runs of this process. */
  close(): Promise<void>;
}

/** How late a time may be taken and still not count as missed. */
const mostLateMs = 60_000;

/**
 * The step that a schedule takes at `now`. Its job has been free to run since `freeSince`, so a time before that was missed.
 * `next` is the first time after its `handledUntil`.
 */
function stepOf(
  job: ScheduledJob,
  next: number,
  now: number,
  freeSince: number,
): Pick<ScheduleState, 'handledUntil' | 'pending'> {
  const { missed = 'latest' } = job.schedule;
  const due = missed === 'all' ? next : (job.times.latest(next, now) ?? next);
  const passedOver = missed === 'none' && due < Math.max(freeSince, now - mostLateMs);
  return { handledUntil: due, pending: passedOver ? null : due };
}

/** Writes each due time down and offers it to the runner, until `stop`. The store decides between schedulers. */
export async function runScheduler(service: Service, runner: Runner, pollMs = 1000): Promise<void> {
  const { store, stop, log, now } = service;
  const logFault = faultLogger(log, 'scheduler-fault');
  let { jobs } = service;
  let watches = watchesFor(jobs, [], now());

  /** Gives the time that the job is to run for, if any. */
  const review = async (watch: Watch, state: ScheduleState): Promise<number | null> => {
    const { job } = watch;
    if (state.pending !== null) {
      watch.freeSince = now();
      return state.pending;
    }
    if (watch.handledUntil !== state.handledUntil) {
      [watch.handledUntil, watch.next] = [
        state.handledUntil,
        job.times.after(state.handledUntil) ?? Number.POSITIVE_INFINITY,
      ];
    }
    const until = Math.min(now(), watch.successor?.from ?? Number.POSITIVE_INFINITY);
    if (watch.next > until || state.cron === replaced) return null;
    const step = stepOf(job, watch.next, until, watch.freeSince);
    if (!(await inStore(advance(store.knex, state, step)))) return null;
    if (step.pending !== watch.next) {
      const [first, last] = [watch.next, step.handledUntil].map((time) => new Date(time).toISOString());
      const span = step.pending === null ? `through ${last}` : `on, but for the latest, ${last}`;
      log({
        level: 'warn',
        event: 'missed',
        report: job.dataset.name,
        message: `Passed over the times from ${first} ${span}.`,
      });
    }
    return step.pending;
  };

  let wake = (): void => {};
  const tick = async (): Promise<void> => {
    if (service.jobs !== jobs) [jobs, watches] = [service.jobs, watchesFor(service.jobs, watches, now())];
    for (const watch of watches) if (!watch.registered) await register(service, watch);
    const states = new Map((await inStore(readScheduleStates(store.knex))).map((state) => [state.job, state]));
    const dueRuns: { job: ScheduledJob; due: number }[] = [];
    for (const watch of watches) {
      const state = states.get(watch.job.key);
      if (state && (await succeed(service, watch, state))) {
        wake();
        continue;
      }
      const due = state ? await review(watch, state) : await register(service, watch);
      if (typeof due === 'number') dueRuns.push({ job: watch.job, due });
    }
    // Where a source has room for only some, those that have waited longest go first.
    for (const { job, due } of dueRuns.sort((a, b) => a.due - b.due)) {
      if (!stop.aborted) await runner.offer(job, due, () => wake());
    }
  };

  const onStop = (): void => wake();
  stop.addEventListener('abort', onStop);
  try {
    await noteInterrupted(store, now(), log);
    for (const watch of watches) await register(service, watch);
    while (!stop.aborted) {
      const woken = new Promise<void>((resolve) => {
        wake = resolve;
      });
      const began = now();
      await tick().catch(logFault);
      // The wait is short whatever comes next: the clock may be set, and another scheduler may die.
      const soonest = Math.min(...watches.map(({ next }) => next).filter((next) => next > began));
      const timer = setTimeout(wake, Math.max(0, Math.min(soonest - now(), pollMs)));
      await woken;
      clearTimeout(timer);
    }
  } finally {
    stop.removeEventListener('abort', onStop);
    await runner.close();
  }
}
