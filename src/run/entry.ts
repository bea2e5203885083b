import { setTimeout as sleep } from 'node:timers/promises';
import type { Store } from '../store/open.js';
import { addEntry, lastEntryOf, markInterrupted, type RunEntry, saveEntry } from '../store/runs.js';
import { waitedInVain } from '../writable/waits.js';
import { writeFailure } from '../writable/write-failure.js';
import { takenOver } from './claim.js';
import { isTransient, type Log } from './events.js';

/** A run's entry in the log, while this process has it. */
export interface OpenEntry {
  readonly current: RunEntry;
  /** It throws if the run was taken over, so no process delivers on the strength of a lock that it has lost. */
  save(changes: Partial<RunEntry>): Promise<void>;
}

/** Tries a few times over a transient fault: to give up on a note of what was delivered is to deliver it again. */
export async function withRetries<T>(work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
  for (const pause of [250, 1000, 3000]) {
    try {
      return await work();
    } catch (error) {
      if (!isTransient(error) || waitedInVain(error)) throw error;
      await sleep(pause, undefined, { signal });
    }
  }
  return work();
}

export function inStore<T>(work: Promise<T>): Promise<T> {
  return work.catch((error: unknown) => {
    throw writeFailure(error, 'Could not use the run log');
  });
}

export async function noteInterrupted(store: Store, now: number, log: Log): Promise<void> {
  for (const { id, report } of await inStore(markInterrupted(store.knex, now))) {
    log({ level: 'warn', event: 'interrupted', report, run: id, message: 'Its process ended before the run did.' });
  }
}

type Start = Pick<RunEntry, 'id' | 'job' | 'report' | 'scheduledFor' | 'startedAt'> & { holder: string };

/** Takes up a run that waits for its next attempt, or else adds an entry that knows what was delivered before. */
export async function openEntry({ knex }: Store, start: Start, last: RunEntry | undefined): Promise<OpenEntry> {
  const { holder } = start;
  let current: RunEntry;
  if (last?.status === 'running') {
    current = { ...last, holder };
    if (!(await inStore(saveEntry(knex, current, null)))) throw takenOver();
  } else {
    const targets = last?.targets.filter(({ status }) => status !== 'failed') ?? [];
    const [sequence, rows] = [(last?.sequence ?? 0) + 1, last?.rows ?? null];
    current = { ...start, sequence, status: 'running', finishedAt: null, attempts: 0, rows, targets, error: null };
    await inStore(addEntry(knex, current));
  }
  return {
    get current() {
      return current;
    },
    async save(changes) {
      current = { ...current, ...changes };
      if (await withRetries(() => inStore(saveEntry(knex, current, holder)))) return;
      // The first try may have landed, and only its answer been lost.
      const stored = await inStore(lastEntryOf(knex, current.id));
      const { sequence, status, finishedAt } = current;
      const landed = current.holder === null && stored?.sequence === sequence && stored.status === status;
      if (!landed || stored.finishedAt !== finishedAt) throw takenOver();
    },
  };
}
