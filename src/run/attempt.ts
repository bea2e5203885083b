import { sourceSchemasOf } from '../project/source-schemas.js';
import { ignore } from '../source/server/waiting.js';
import { refuseSourceAsStore, type Store } from '../store/open.js';
import type { StoredOutcome } from '../store/runs.js';
import { countOf } from '../values/count.js';
import { ReadviewError } from '../values/errors.js';
import { carryOver } from './carry-over.js';
import { type Prepared, prepare } from './deliver.js';
import type { OpenEntry } from './entry.js';
import { isTransient, type Log, loggable, reasonOf, retryAfterOf } from './events.js';
import { contextOf, type Job, type KeyedTarget } from './job.js';
import { checkNumberOfParts, countSent, sendsMessages } from './limits.js';
import { type Reading, readJob } from './read.js';
import type { DeliveryContext } from './send.js';

/** One run in the hands of this process. */
export interface ActiveRun {
  readonly job: Job;
  readonly due: Date;
  readonly store: Store;
  readonly entry: OpenEntry;
  readonly signal: AbortSignal;
  readonly log: Log;
  readonly allowShrink: boolean;
  now(): number;
  /** Kept from one attempt to the next, so that all targets get the same rows. */
  reading?: Reading | undefined;
}

export interface Fault {
  readonly error: unknown;
  /** Another attempt may get further. */
  readonly transient: boolean;
}

/** Reads the source if need be, and delivers to each target that has not had its rows yet. It throws if it must stop. */
export async function attempt(run: ActiveRun): Promise<Fault | undefined> {
  const { job, due, store, entry, signal, log, allowShrink } = run;
  const soFar = (key: string): StoredOutcome | undefined => entry.current.targets.find((one) => one.key === key);
  const pending = job.targets.filter(({ key }) => {
    const outcome = soFar(key);
    return !outcome || (outcome.status === 'failed' && !outcome.permanent);
  });
  const errors: unknown[] = [];
  if (pending.length > 0 || job.targets.length === 0) {
    try {
      // The store may have been opened while the source was down.
      run.reading ??= await readJob(job, due, run, async (session) =>
        refuseSourceAsStore(store.knex, session, await sourceSchemasOf(job.dataset)),
      );
    } catch (error) {
      signal.throwIfAborted();
      return { error, transient: isTransient(error) };
    }
    await entry.save({ rows: run.reading.rowCount });
    const context = contextOf(run.reading.dataset, entry.current.id, due, signal);
    await carryOver(store, job, log);
    const wholeDataset = run.reading.dataset;
    await deliverAll(pending, { ...run.reading, wholeDataset, job, store, entry, context, log, allowShrink }, errors);
  }
  const failed = job.targets.flatMap(({ key }) => soFar(key) ?? []).filter(({ status }) => status === 'failed');
  if (failed.length === 0) return undefined;
  const transient = failed.some(({ permanent }) => !permanent);
  const details = {
    transient,
    retryAfter: Math.max(0, ...errors.map(retryAfterOf)) || undefined,
    cause: errors[0],
  };
  return { error: new ReadviewError('DELIVERY_FAILED', failed.map(describeOutcome).join('\n'), details), transient };
}

async function deliverAll(pending: readonly KeyedTarget[], run: DeliveryContext, errors: unknown[]): Promise<void> {
  const { job, entry, context } = run;
  const prepared = new Map<KeyedTarget, Promise<Prepared>>();
  const counts = new Map<KeyedTarget, number>();
  const ready = (keyed: KeyedTarget): Promise<Prepared> => {
    const own =
      prepared.get(keyed) ??
      prepare(keyed, run).then((found) => {
        if (keyed.splitBy !== undefined) counts.set(keyed, countSent(keyed.target, found.parcels));
        return found;
      });
    prepared.set(keyed, own);
    return own;
  };
  const close = async (keyed: KeyedTarget): Promise<void> => {
    (await prepared.get(keyed)?.catch(ignore))?.close();
    prepared.delete(keyed);
  };
  const tryTarget = async (keyed: KeyedTarget): Promise<StoredOutcome> => {
    const named = { key: keyed.key, target: loggable(keyed.target.name) };
    try {
      const { deliver } = await ready(keyed);
      checkNumberOfParts(keyed, counts);
      return { ...named, ...(await deliver()) };
    } catch (error) {
      context.signal.throwIfAborted();
      errors.push(error);
      return { ...named, status: 'failed', detail: reasonOf(error), permanent: !isTransient(error) };
    } finally {
      await close(keyed);
    }
  };
  try {
    // The run's mails and webhooks are counted before the first one leaves.
    for (const keyed of pending)
      if (keyed.splitBy !== undefined && sendsMessages(keyed.target)) await ready(keyed).catch(ignore);
    for (const keyed of pending) {
      context.signal.throwIfAborted();
      const outcome = await tryTarget(keyed);
      const others = entry.current.targets;
      const targets = job.targets.flatMap(({ key }) =>
        key === keyed.key ? outcome : others.filter((one) => one.key === key),
      );
      await entry.save({ targets });
      const { target, status, rows } = outcome;
      const [level, event] = status === 'failed' ? (['warn', 'target-failed'] as const) : (['info', status] as const);
      run.log({ level, event, target, rows, message: describeOutcome(outcome) });
    }
  } finally {
    for (const keyed of [...prepared.keys()]) await close(keyed);
  }
}

function describeOutcome({ target, status, rows, detail }: StoredOutcome): string {
  switch (status) {
    case 'delivered':
      return `Delivered ${rows === undefined ? '' : `${countOf(rows)} `}to ${target}${detail ? ` (${detail})` : ''}.`;
    case 'baseline':
      return `Set the baseline of ${target}, which gets the changes from here on.`;
    case 'skipped':
      return `Nothing to deliver to ${target}.`;
    case 'failed':
      return `Could not deliver to ${target}: ${detail}`;
  }
}
