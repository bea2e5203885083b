import type { ReadviewError } from '../values/errors.js';
import { Result, type Run, type Runner } from './result.js';
import { cancelled, closed, timedOut } from './server/failures.js';
import type { Statement } from './server/protocol.js';
import { ignore } from './server/waiting.js';
import type { ReadOptions } from './types.js';

/** A snapshot that has begun, and takes one statement at a time. */
export interface Executor {
  /** How long after its time limit a query is given up. */
  readonly graceSeconds: number;
  run(statement: Statement, result: Result): Promise<unknown>;
  failureOf(error: Error): Error;
  /** Stops the statement that `running` waits for. With `isLast`, none will follow it. */
  interrupt(running: Promise<unknown>, isLast: boolean): Promise<void>;
  end(): Promise<void>;
}

export interface Queue extends Runner {
  /** Does `work` once the statements that were started so far have ended. */
  afterwards(work: () => Promise<void> | undefined): void;
}

/** Made once, since every read ends with it and a stack trace costs more than a small query. */
const finished = closed();

/** Runs statements in turn, and sees to it that each of them ends. */
export function queueOn(executor: Executor, { signal, timeout }: ReadOptions): Queue {
  const open = new Set<Result>();
  let queue: Promise<void> = Promise.resolve();
  let refusal: ReadviewError | undefined;
  let closing: Promise<void> | undefined;

  function refuse(error: ReadviewError): void {
    refusal ??= error;
    for (const result of open) result.fail(refusal);
  }
  const abort = (): void => signal && refuse(cancelled(signal));
  signal?.addEventListener('abort', abort);
  if (signal?.aborted) abort();

  const afterwards: Queue['afterwards'] = (work) => {
    queue = queue.then(work);
  };

  function start(statement: Statement): Run {
    if (refusal) throw refusal;
    let running: Promise<unknown> | undefined;
    let interrupting: Promise<void> | undefined;
    const result: Result = new Result(() => {
      open.delete(result);
      if (running) interrupting = executor.interrupt(running, refusal !== undefined);
    });
    open.add(result);

    afterwards(async () => {
      if (result.failure) return;
      const limit = timeout && Math.min(2 ** 31 - 1, (timeout + executor.graceSeconds) * 1000);
      const timer = timeout ? setTimeout(() => result.fail(timedOut(timeout)), limit) : undefined;
      running = executor.run(statement, result);
      const failure = await running.then(ignore, executor.failureOf);
      running = undefined;
      clearTimeout(timer);
      if (failure) result.fail(failure);
      else result.end();
      await interrupting;
    });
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
    await executor.end();
  }

  return {
    start,
    afterwards,
    close() {
      closing ??= close();
      return closing;
    },
  };
}
