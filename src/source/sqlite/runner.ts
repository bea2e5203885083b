import { type Executor, queueOn } from '../queue.js';
import type { Runner } from '../result.js';
import { closed } from '../server/failures.js';
import { settlesWithin } from '../server/waiting.js';
import type { ReadOptions } from '../types.js';
import { sqliteFailure } from './failures.js';
import { receiver } from './fields.js';
import { refuseEffects } from './grammar.js';
import type { ReadingProcess } from './process.js';

/** How long an unwanted query may take to reach its next batch, before the snapshot is given up to stop it. */
const graceMilliseconds = 1000;

/** Runs statements in a process whose snapshot has begun. */
export function runnerOf(reader: ReadingProcess, path: string, options: ReadOptions, released: () => void): Runner {
  let releasing: Promise<void> | undefined;
  let failed = false;

  const executor: Executor = {
    graceSeconds: 0,
    run(statement, result) {
      if (releasing) return Promise.reject(closed());
      failed = false;
      const { progress, end } = receiver(statement, result);
      return reader.ask({ type: 'run', sql: statement.sql, kinds: statement.kinds }, progress).then(end);
    },
    failureOf(error) {
      failed = true;
      return sqliteFailure(error, path);
    },
    async interrupt(running, isLast) {
      reader.stop();
      if (!(await settlesWithin(running, isLast ? 20 : graceMilliseconds))) await reader.kill();
    },
    end() {
      releasing ??= reader.release().then(released);
      return releasing;
    },
  };
  const { start, afterwards, close } = queueOn(executor, options);

  return {
    start(statement) {
      refuseEffects(statement.sql);
      return start(statement);
    },
    // A failure may need more queries to be explained.
    noMoreQueries: () => afterwards(() => (failed ? undefined : executor.end())),
    close,
  };
}
