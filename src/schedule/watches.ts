// What a scheduler knows of each job, and how a report's new version takes over from its old one.
import { claimJob } from '../run/claim.js';
import { inStore } from '../run/entry.js';
import { dueRunId } from '../run/job.js';
import { adoptFormer } from '../store/former-source.js';
import { lastEntryOf } from '../store/runs.js';
import { handOver, registerSchedule, replaced, type ScheduleState } from '../store/schedule-state.js';
import type { ScheduledJob } from './scheduled.js';
import type { Service } from './service.js';

export interface Watch {
  job: ScheduledJob;
  /** Whether the store has been told of the job. */
  registered: boolean;
  /** When the job was last seen to be running, or first seen at all. */
  freeSince: number;
  handledUntil: number;
  /** The first time after `handledUntil`. */
  next: number;
  /** A version with other times or another key. It gets the times after `from`, once those before have been run. */
  successor?: { readonly job: ScheduledJob; readonly from: number } | undefined;
}

const unread = { handledUntil: Number.NaN, next: Number.POSITIVE_INFINITY };
const planOf = ({ key, dataset, cron }: ScheduledJob) => ({ job: key, report: dataset.name, cron });

/** The watches for the jobs as they are now. A report is known by its key, or else by its name. */
export function watchesFor(jobs: readonly ScheduledJob[], old: readonly Watch[], now: number): Watch[] {
  const unclaimed = old.filter((watch) => !jobs.some(({ key }) => key === watch.job.key));
  return jobs.map((job): Watch => {
    const watch =
      old.find((one) => one.job.key === job.key) ??
      unclaimed.find((one) => (one.successor ?? one).job.dataset.name === job.dataset.name);
    if (!watch) return { job, registered: false, freeSince: now, ...unread };
    const { key, cron, times } = watch.job;
    if (key === job.key && cron === job.cron) return { ...watch, job, successor: undefined };
    const successor = { job, from: watch.successor?.from ?? now };
    return { ...watch, job: key === job.key ? { ...job, cron, times } : watch.job, successor };
  });
}

function announce({ log, now }: Service, job: ScheduledJob): void {
  const next = job.times.after(now());
  const message = `Runs at ${job.cron}${next === undefined ? '' : `, next at ${new Date(next).toISOString()}`}.`;
  log({ level: 'info', event: 'scheduled', report: job.dataset.name, message });
}

export async function register(service: Service, watch: Watch): Promise<void> {
  if (!watch.registered) await inStore(adoptFormer(service.store, watch.job.identity));
  await inStore(registerSchedule(service.store.knex, planOf(watch.job), watch.freeSince));
  if (!watch.registered) announce(service, watch.job);
  watch.registered = true;
}

/** Lets the successor take over if the old version owes nothing, and says whether it did. */
export async function succeed(service: Service, watch: Watch, state: ScheduleState): Promise<boolean> {
  const { store } = service;
  const { job, successor } = watch;
  if (!successor) return false;
  const owed = state.cron !== replaced && (job.times.after(state.handledUntil) ?? Number.NaN) <= successor.from;
  if (owed) return false;
  const swap = () => handOver(store, state, planOf(successor.job), successor.from);
  if (state.pending === null || job.key === successor.job.key) {
    if (!(await swap())) return false;
  } else {
    // A run that has begun ends under its own id, which knows what was delivered. One that has not is passed on.
    const claim = await inStore(claimJob(store, job));
    if (!claim) return false;
    try {
      if (await inStore(lastEntryOf(store.knex, dueRunId(job.key, new Date(state.pending))))) return false;
      if (!(await swap())) return false;
    } finally {
      await claim.release();
    }
  }
  Object.assign(watch, { job: successor.job, successor: undefined, ...unread });
  announce(service, watch.job);
  return true;
}
