import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Job as BullJob } from 'bullmq';
import { backoffOf } from '../report/settings.js';
import { reasonOf, retryAfterOf } from '../run/events.js';
import { connectQueue, type QueuedRun, type QueuePlace } from './redis.js';
import type { ScheduledJob } from './scheduled.js';
import { beginRun, faultLogger, type Service } from './service.js';

/** How long a run waits when its job is running elsewhere or its source has no room. */
const busyMs = 500;
/** How long a worker may take to load a project that has changed. */
const reloadMs = 3000;
/** How long Redis has to hear of the last runs, once they have ended. */
const closeMs = 3000;

/** Takes runs from the queue until `stop`. BullMQ retries them, and recovers those of a worker that died. */
export async function runWorker(service: Service, place: QueuePlace, concurrency: number): Promise<void> {
  const { store, lease, stop, log } = service;
  // BullMQ refuses a worker's connection that ever gives up on a command.
  const { bullmq, connection, failure } = await connectQueue(place, store, { maxRetriesPerRequest: null });
  // A version that an edit has replaced is kept, for a run that it began and the queue is to try again.
  const known = new Map(service.jobs.map((job) => [job.key, job]));
  const jobOf = (key: string): ScheduledJob | undefined => {
    for (const job of service.jobs) known.set(job.key, job);
    return known.get(key);
  };
  const logFault = faultLogger(log, 'worker-fault');

  const work = async (queued: BullJob<QueuedRun>): Promise<'done' | 'later' | Error> => {
    const job = jobOf(queued.data.job);
    if (!job) {
      // The scheduler may have seen an edit a moment sooner.
      if (Date.now() - queued.timestamp < Math.min(reloadMs, lease * 500)) return 'later';
      const problem = 'This worker has no such report, or has it with another source or other parameters.';
      logFault(`${problem} Give it the scheduler's project and --db.`, queued.name);
      return new bullmq.UnrecoverableError(problem);
    }
    const lastAttempt = queued.attemptsMade + 1 >= (queued.opts.attempts ?? 1);
    const begun = stop.aborted
      ? undefined
      : await beginRun(service, job, queued.data.due, { byQueue: true, lastAttempt });
    if (!begun) return 'later';
    const { entry, error } = (await begun.ending) ?? {};
    if (entry?.status === 'interrupted') return 'later';
    if (entry?.status === 'failed') return new bullmq.UnrecoverableError(entry.error ?? '');
    if (entry?.status !== 'running') return 'done';
    return Object.assign(new Error(reasonOf(error)), { retryAfter: retryAfterOf(error) });
  };

  const working = new Set<Promise<unknown>>();
  const worker = new bullmq.Worker<QueuedRun>(
    place.name,
    async (queued, token) => {
      const worked = work(queued).catch((error: unknown) => {
        logFault(error, queued.name);
        return new Error(reasonOf(error));
      });
      working.add(worked);
      const outcome = await worked.finally(() => working.delete(worked));
      if (outcome === 'done') return;
      if (outcome !== 'later') throw outcome;
      // This uses up none of its attempts.
      await queued.moveToDelayed(Date.now() + busyMs, token);
      throw new bullmq.DelayedError();
    },
    {
      connection,
      concurrency,
      autorun: false,
      lockDuration: Math.ceil(lease * 1000),
      stalledInterval: Math.ceil(lease * 500),
      // By itself BullMQ drops a job at its second stall, with no word in the log. The run counts its interruptions.
      maxStalledCount: 1000,
      settings: {
        backoffStrategy: (attempts, _, error, queued) =>
          backoffOf(jobOf(queued?.data.job)?.report.retry, attempts, retryAfterOf(error)),
      },
    },
  );
  worker.on('error', (error) => logFault(failure(error)));
  try {
    await worker.waitUntilReady();
    log({
      level: 'info',
      event: 'ready',
      message: `Taking runs from the queue ${place.name}, ${concurrency} at a time.`,
    });
    await Promise.race([worker.run(), stop.aborted || once(stop, 'abort')]);
  } catch (error) {
    throw failure(error);
  } finally {
    const closed = worker.close();
    await Promise.all(working);
    // While Redis is down, closing would wait for it to come back.
    await Promise.race([closed, sleep(closeMs, undefined, { ref: false })]);
    connection.disconnect();
  }
}
