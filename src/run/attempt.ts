import { sourceSchemasOf } from '../project/source-schemas.js';
import { refuseSourceAsStore, type Store } from '../store/open.js';
import type { StoredOutcome } from '../store/runs.js';
import { countOf } from '../values/count.js';
import { ReadviewError } from '../values/errors.js';
import { type DeliveryContext, deliverTo } from './deliver.js';
import type { OpenEntry } from './entry.js';
import { isTransient, type Log, loggable, reasonOf, retryAfterOf } from './events.js';
import { contextOf, type Job, type KeyedTarget } from './job.js';
import { type Reading, readJob } from './read.js';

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
  const { job, due, store, entry, signal, allowShrink } = run;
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
    const repeat = entry.current.sequence > 1 || entry.current.attempts > 1;
    for (const target of pending) {
      signal.throwIfAborted();
      const outcome = await tryTarget(target, { ...run.reading, job, store, context, allowShrink, repeat }, errors);
      const targets = job.targets.flatMap(({ key }) => (key === target.key ? outcome : (soFar(key) ?? [])));
      await entry.save({ targets });
      const { target: name, status, rows } = outcome;
      const [level, event] = status === 'failed' ? (['warn', 'target-failed'] as const) : (['info', status] as const);
      run.log({ level, event, target: name, rows, message: describeOutcome(outcome) });
    }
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

async function tryTarget(keyed: KeyedTarget, run: DeliveryContext, errors: unknown[]): Promise<StoredOutcome> {
  const named = { key: keyed.key, target: loggable(keyed.target.name) };
  try {
    return { ...named, ...(await deliverTo(keyed, run)) };
  } catch (error) {
    run.context.signal.throwIfAborted();
    errors.push(error);
    return { ...named, status: 'failed', detail: reasonOf(error), permanent: !isTransient(error) };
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
