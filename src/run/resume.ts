// A plain `report run` is a new run, unless it is plainly meant to finish one.
import type { Store } from '../store/open.js';
import { hasReceipts } from '../store/receivers.js';
import { newestRun, type RunEntry, runPages } from '../store/runs.js';
import { dueOfRun, type Job } from './job.js';

const resumedWithinMs = 3_600_000;

/**
 * The plain run to go on with: the unfinished one that began at `due`, or with no `due` the job's last, if that was
 * cut short just now with only some of its parts delivered.
 */
export async function runToResume({ knex }: Store, job: Job, due: Date | undefined): Promise<RunEntry | undefined> {
  if (due) {
    for await (const page of runPages(knex, { job: job.key, since: due.getTime(), limit: 1000 })) {
      const found = page.find(({ id }) => dueOfRun(id).getTime() === due.getTime());
      if (found)
        return found.scheduledFor === null && (found.status !== 'succeeded' || found.sequence > 1) ? found : undefined;
    }
    return undefined;
  }
  if (job.targets.every(({ splitBy }) => splitBy === undefined)) return undefined;
  const last = await newestRun(knex, { job: job.key });
  if (last?.status !== 'interrupted' || last.scheduledFor !== null) return undefined;
  return Date.now() - last.startedAt < resumedWithinMs && (await hasReceipts(knex, last.id)) ? last : undefined;
}
