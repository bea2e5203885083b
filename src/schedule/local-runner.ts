import { attemptsOf } from '../report/settings.js';
import type { Runner } from './scheduler.js';
import { beginRun, faultLogger, type Service } from './service.js';

/** Runs due times in this process. */
export function localRunner(service: Service): Runner {
  const running = new Map<string, Promise<void>>();
  const logFault = faultLogger(service.log, 'scheduler-fault');
  return {
    async offer(job, due, onEnded) {
      if (running.has(job.key)) return;
      const begun = await beginRun(service, job, due, { attempts: attemptsOf(job.report.retry) });
      if (!begun) return;
      // After a fault of the store the time is still owed, and the next round offers it again.
      const ended = begun.ending.then(
        () => {
          running.delete(job.key);
          onEnded();
        },
        (error: unknown) => {
          running.delete(job.key);
          logFault(error, job.dataset.name);
        },
      );
      running.set(job.key, ended);
    },
    async close() {
      await Promise.all(running.values());
    },
  };
}
