import { attemptsOf } from '../report/settings.js';
import { dueRunId } from '../run/job.js';
import { connectQueue, type QueuedRun, type QueuePlace } from './redis.js';
import type { Runner } from './scheduler.js';
import { faultLogger, type Service } from './service.js';

/**
 * Puts due times in a BullMQ queue. The store is the record and Redis only the carrier: a time that is still owed is
 * added again once a lease, which BullMQ ignores while it has that id. So a Redis that lost its data loses no run.
 */
export async function queueRunner({ store, lease, log }: Service, place: QueuePlace): Promise<Runner> {
  // A command that waited for Redis to come back would hold up the clock, and SIGTERM.
  const redis = await connectQueue(place, store, { enableOfflineQueue: false, commandTimeout: 10_000 });
  const { bullmq, connection, failure } = redis;
  const logFault = faultLogger(log, 'queue-fault');
  const queue = new bullmq.Queue<QueuedRun>(place.name, { connection, streams: { events: { maxLen: 1000 } } });
  queue.on('error', (error) => logFault(failure(error)));
  const close = async (): Promise<void> => {
    await queue.close().catch(() => {});
    connection.disconnect();
  };
  // BullMQ never repeats a start that failed, such as one on a Redis that is too old.
  await queue.waitUntilReady().catch(async (error: unknown) => {
    await close();
    throw failure(error);
  });

  const added = new Map<string, { due: number; at: number }>();
  return {
    close,
    async offer({ key, dataset: { name: report }, report: { retry } }, due) {
      const last = added.get(key);
      if (last?.due === due && performance.now() - last.at < lease * 1000) return;
      const jobId = dueRunId(key, new Date(due));
      const retries = { attempts: attemptsOf(retry), backoff: { type: 'report' } };
      await queue
        .add(report, { job: key, due }, { jobId, ...retries, removeOnComplete: true, removeOnFail: true })
        .catch((error: unknown) => {
          throw failure(error);
        });
      added.set(key, { due, at: performance.now() });
      if (last?.due === due) return;
      log({
        level: 'info',
        event: 'queued',
        report,
        run: jobId,
        message: `Queued, for ${new Date(due).toISOString()}.`,
      });
    },
  };
}
