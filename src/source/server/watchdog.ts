import { ReadviewError } from '../../values/errors.js';
import { wentSilent } from './failures.js';
import type { Protocol, SideConnection } from './protocol.js';
import { ignore, settlesWithin } from './waiting.js';

/**
 * Drops the connection if it goes silent during `work`. Silence is counted in timer ticks and not on the clock,
 * because nothing is heard while the application holds the event loop either. `isDead` gets the final say.
 */
export async function watched<T>(
  protocol: Protocol,
  work: Promise<T>,
  seconds: number,
  isDead: () => Promise<boolean> = async () => true,
): Promise<T> {
  const ticksInAWait = 4;
  let heard = protocol.bytesRead();
  let ticks = 0;
  let due = ticksInAWait;
  let over = false;
  const timer = setInterval(
    async () => {
      if (protocol.bytesRead() !== heard) [heard, ticks, due] = [protocol.bytesRead(), 0, ticksInAWait];
      if (++ticks !== due) return;
      const before = heard;
      const dead = await isDead();
      if (over || protocol.bytesRead() !== before) return;
      if (dead) protocol.destroy(wentSilent());
      // A query that has long been at work is asked after less often.
      due = ticks + Math.min(ticks, 12 * ticksInAWait);
    },
    (seconds * 1000) / ticksInAWait,
  );
  try {
    return await work;
  } finally {
    over = true;
    clearInterval(timer);
  }
}

const unreachable = new Set(['CONNECTION_TIMEOUT', 'CONNECTION_REFUSED']);

/** A long query is silent too, so the server is asked about it. Only the same bad answer twice counts. */
export async function isGone(protocol: Protocol, sideConnection: SideConnection, seconds: number): Promise<boolean> {
  const ask = (): Promise<boolean> =>
    protocol.stalled(sideConnection).catch((error) => error instanceof ReadviewError && unreachable.has(error.code));
  if (!(await ask())) return false;
  await new Promise((resolve) => setTimeout(resolve, seconds * 500).unref());
  return !protocol.broken() && ask();
}

/** Stops the statement that `running` waits for. If the server will not have it, the connection is dropped. */
export async function interrupt(
  protocol: Protocol,
  sideConnection: SideConnection,
  running: Promise<unknown>,
): Promise<void> {
  // A result that is all but over is cheaper to finish than to cancel.
  if (await settlesWithin(running, 10)) return;
  // A cancel that arrives before the server has begun the statement is lost, so it is repeated.
  for (let tries = 0; tries < 4; tries++) {
    // One that is still on its way could hit a later statement, so the connection is then of no more use.
    if (!(await settlesWithin(protocol.cancel(sideConnection).catch(ignore), 2000))) break;
    if (await settlesWithin(running, 250 * (tries + 1))) return;
  }
  protocol.destroy(new Error('it was dropped, because a query on it could not be cancelled'));
}
