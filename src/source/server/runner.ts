import type { ReadviewError } from '../../values/errors.js';
import { Result, type Run, type Runner } from '../result.js';
import type { ReadOptions } from '../types.js';
import { cancelled, closed, queryFailure, timedOut } from './failures.js';
import type { Lease } from './pool.js';
import type { SideConnection, Statement } from './protocol.js';
import { ignore } from './waiting.js';
import { interrupt, isGone, watched } from './watchdog.js';

/** How long after its time limit a query is given up, should the server's own word not come. */
const graceSeconds = 2;

/** Runs statements in turn on a protocol whose snapshot has begun, and sees to it that each of them ends. */
export function runnerOf(
  { protocol, release }: Lease,
  sideConnection: SideConnection,
  { signal, timeout, waitSeconds }: ReadOptions & { waitSeconds: number },
): Runner {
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

  function start(statement: Statement): Run {
    if (refusal) throw refusal;
    let running: Promise<void> | undefined;
    let interrupting: Promise<void> | undefined;
    const result: Result = new Result(() => {
      open.delete(result);
      if (running) interrupting = interrupt(protocol, sideConnection, running);
    });
    open.add(result);

    async function run(): Promise<void> {
      if (result.failure) return;
      const limit = timeout && Math.min(2 ** 31 - 1, (timeout + graceSeconds) * 1000);
      const backstop = timeout ? setTimeout(() => result.fail(timedOut(timeout)), limit) : undefined;
      running = watched(protocol, protocol.run(statement, result), waitSeconds / 2, () =>
        isGone(protocol, sideConnection, waitSeconds / 2),
      );
      const failure = await running.then(ignore, (error) => queryFailure(error, protocol.broken()));
      running = undefined;
      clearTimeout(backstop);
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
    // Nothing is lost by dropping a connection that is slow to roll back.
    if (!protocol.broken()) await watched(protocol, protocol.end(), Math.min(waitSeconds, 3)).catch(protocol.destroy);
    release();
  }

  return {
    start,
    close() {
      closing ??= close();
      return closing;
    },
  };
}

/** Made once, since every read ends with it and a stack trace costs more than a small query. */
const finished = closed();
