import type { RunContext } from '../targets/target.js';
import { ReadviewError } from '../values/errors.js';
import { withRetries } from './entry.js';
import { type Log, reasonOf } from './events.js';
import { type Job, keyed } from './job.js';

/** Tells the report's `onFailure` targets. One that cannot be told is logged, and does not stop the others. */
export async function notifyFailure(
  job: Job,
  context: RunContext,
  failure: { attempts: number; error: string },
  log: Log,
): Promise<void> {
  for (const { key, target } of keyed(job.report.onFailure ?? [], 'notify')) {
    const { name } = target;
    try {
      await withRetries(
        async () => target.notify?.({ ...context, ...failure, id: `${context.runId}-${key}` }),
        context.signal,
      );
      log({ level: 'info', event: 'notified', target: name, message: `Told ${name} of the failure.` });
    } catch (error) {
      log({
        level: 'error',
        event: 'notice-failed',
        target: name,
        message: `Could not tell ${name}: ${reasonOf(error)}`,
      });
    }
  }
}

/** The rows have been delivered, so a heartbeat that fails does not fail the run. Its monitor will notice. */
export async function pingHeartbeat(url: string, signal: AbortSignal, log: Log): Promise<void> {
  try {
    await withRetries(() => ping(new URL(url), signal), signal);
    log({ level: 'info', event: 'heartbeat', message: 'Sent the heartbeat.' });
  } catch (error) {
    log({ level: 'warn', event: 'heartbeat-failed', message: reasonOf(error) });
  }
}

/** The path of such a URL is its secret, so only the host is ever named. */
async function ping(url: URL, signal: AbortSignal): Promise<void> {
  const { get } = await (url.protocol === 'https:' ? import('node:https') : import('node:http'));
  return new Promise((resolve, reject) => {
    const fail = (why: string, transient: boolean): void =>
      reject(new ReadviewError('HEARTBEAT_FAILED', `The heartbeat to ${url.host} failed: ${why}.`, { transient }));
    const request = get(url, { signal, agent: false, timeout: 10_000 }, (response) => {
      const { statusCode = 0 } = response;
      if (statusCode >= 200 && statusCode < 300) resolve();
      else fail(`HTTP ${statusCode}`, statusCode === 429 || statusCode >= 500);
      response.destroy();
    });
    request.on('error', (error: NodeJS.ErrnoException) => fail(error.code ?? 'no answer', true));
    request.on('timeout', () => request.destroy(Object.assign(new Error(), { code: 'ETIMEDOUT' })));
  });
}
