import { type Executor, queueOn } from '../queue.js';
import type { Runner } from '../result.js';
import type { ReadOptions } from '../types.js';
import { queryFailure } from './failures.js';
import type { Lease } from './pool.js';
import type { SideConnection } from './protocol.js';
import { interrupt, isGone, watched } from './watchdog.js';

/** Runs statements on a protocol whose snapshot has begun. */
export function runnerOf(
  { protocol, release }: Lease,
  sideConnection: SideConnection,
  { waitSeconds, ...options }: ReadOptions & { waitSeconds: number },
): Runner {
  const isDead = (): Promise<boolean> => isGone(protocol, sideConnection, waitSeconds / 2);
  const executor: Executor = {
    // The server has the time limit too, and its own word should come first.
    graceSeconds: 2,
    run: (statement, result) => watched(protocol, protocol.run(statement, result), waitSeconds / 2, isDead),
    failureOf: (error) => queryFailure(error, protocol.broken()),
    interrupt: (running) => interrupt(protocol, sideConnection, running),
    async end() {
      // Nothing is lost by dropping a connection that is slow to roll back.
      if (!protocol.broken()) await watched(protocol, protocol.end(), Math.min(waitSeconds, 3)).catch(protocol.destroy);
      release();
    },
  };
  return queueOn(executor, options);
}
