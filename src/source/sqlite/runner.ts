import type { ReadviewError } from '../../values/errors.js';
import { Result, type Run, type Runner } from '../result.js';
import { cancelled, closed, timedOut } from '../server/failures.js';
import type { Statement } from '../server/protocol.js';
import { ignore, settlesWithin } from '../server/waiting.js';
import type { ReadOptions } from '../types.js';
import { sqliteFailure } from './failures.js';
import { receiver } from './fields.js';
import { refuseEffects } from './grammar.js';
import type { ReadingProcess } from './process.js';

/** How long an unwanted query may take to reach its next batch, before the snapshot is given up to stop it. */
const graceMilliseconds = 1000;

/** Made once, since every read ends with it and a stack trace costs more than a small query. */
const finished = closed();

/** Runs statements in turn in a process whose snapshot has begun, and sees to it that each of them ends. */
export function runnerOf(
  reader: ReadingProcess,
  path: string,
  { signal, timeout }: ReadOptions,
  released: () => void,
): Runner {
  const open = new Set<Result>();
  let queue: Promise<void> = Promise.resolve();
  let refusal: ReadviewError | undefined;
  let closing: Promise<void> | undefined;
  let releasing: Promise<void> | undefined;
  let failed = false;

  function refuse(error: ReadviewError): void {
    refusal ??= error;
    for (const result of open) result.fail(refusal);
  }
  const abort = (): void => signal && refuse(cancelled(signal));
  signal?.addEventListener('abort', abort);
  if (signal?.aborted) abort();

  async function interrupt(running: Promise<unknown>): Promise<void> {
    reader.stop();
    if (!(await settlesWithin(running, refusal ? 20 : graceMilliseconds))) await reader.kill();
  }

  function start(statement: Statement): Run {
    if (refusal) throw refusal;
    refuseEffects(statement.sql);
    let running: Promise<unknown> | undefined;
    let interrupting: Promise<void> | undefined;
    const result: Result = new Result(() => {
      open.delete(result);
      if (running) interrupting = interrupt(running);
    });
    open.add(result);

    async function run(): Promise<void> {
      if (releasing) result.fail(closed());
      if (result.failure) return;
      const limit = timeout && Math.min(2 ** 31 - 1, timeout * 1000);
      const timer = timeout ? setTimeout(() => result.fail(timedOut(timeout)), limit) : undefined;
      const { progress, end } = receiver(statement, result);
      running = reader.ask({ type: 'run', sql: statement.sql, kinds: statement.kinds }, progress).then(end);
      const failure = await running.then(ignore, (error) => sqliteFailure(error, path));
      running = undefined;
      clearTimeout(timer);
      failed = failure !== undefined;
      if (failure) result.fail(failure);
      else result.end();
      await interrupting;
    }

    queue = queue.then(run);
    return {
      result,
      async stop() {
        result.fail(finished);
        await interrupting;
      },
    };
  }

  async function close(): Promise<void> {
    signal?.removeEventListener('abort', abort);
    refuse(open.size > 0 ? closed() : finished);
    await queue;
    await release();
  }

  function release(): Promise<void> {
    releasing ??= reader.release().then(released);
    return releasing;
  }

  return {
    start,
    noMoreQueries() {
      // A failure may need more queries to be explained.
      queue = queue.then(() => (failed ? undefined : release()));
    },
    close() {
      closing ??= close();
      return closing;
    },
  };
}
