import { setTimeout as sleep } from 'node:timers/promises';
import type { Store } from '../store/open.js';
import { type Lock, tryLock } from '../store/run-locks.js';
import { ReadviewError } from '../values/errors.js';
import type { Job } from './job.js';

export interface ClaimOptions {
  /** The most jobs that may run against one source, over all processes that share the store. */
  readonly perSource?: number | undefined;
  /** The seconds after which a process that has fallen silent loses its runs. */
  readonly lease?: number | undefined;
}

export const defaultLease = 30;

/** The right to run a job now. */
export interface Claim {
  readonly token: string;
  /** Aborted if another process takes the job over. */
  readonly lost: AbortSignal;
  /** Waits, and leaves the source to other jobs meanwhile. */
  rest(milliseconds: number, signal: AbortSignal): Promise<void>;
  release(): Promise<void>;
}

export function takenOver(): ReadviewError {
  return new ReadviewError('RUN_TAKEN_OVER', 'This process was silent for too long, and lost its run to another.');
}

/** Gives nothing while the job is running, or its source has no room for another. */
export async function claimJob({ knex }: Store, job: Job, options: ClaimOptions = {}): Promise<Claim | undefined> {
  const leaseMs = (options.lease ?? defaultLease) * 1000;
  const slots = Array.from({ length: options.perSource ?? 0 }, (_, i) => `source:${job.sourceKey}:${i}`);
  const takeSlot = async (): Promise<Pick<Lock, 'release'> | undefined> =>
    slots.length > 0 ? tryLock(knex, slots, leaseMs) : { release: async () => {} };

  const lost = new AbortController();
  let slot = await takeSlot();
  if (!slot) return undefined;
  let lock: Lock | undefined;
  try {
    lock = await tryLock(knex, [`job:${job.key}`], leaseMs, () => lost.abort(takenOver()));
  } finally {
    if (!lock) await slot.release();
  }
  if (!lock) return undefined;
  return {
    token: lock.token,
    lost: lost.signal,
    async rest(milliseconds, signal) {
      await slot?.release();
      slot = undefined;
      for (let wait = milliseconds; !slot; wait = 200) {
        await sleep(wait, undefined, { signal });
        slot = await takeSlot();
      }
    },
    async release() {
      await slot?.release();
      await lock.release();
    },
  };
}
