// How far each schedule has got. A due time is written down here before anything runs or is queued, and is
// cleared when its run has ended for good, so no crash in between can lose it.
import type { Knex } from 'knex';
import type { Store } from './open.js';

export interface ScheduleState {
  readonly job: string;
  readonly report: string;
  /** Its pattern and zone. */
  readonly cron: string;
  /** Every time up to this one was taken or passed over. It starts as the moment that a scheduler first saw the job. */
  readonly handledUntil: number;
  /** The due time whose run has not ended yet. */
  readonly pending: number | null;
}

const table = 'readview_plans';

export async function readScheduleStates(knex: Knex, only: { job?: string } = {}): Promise<ScheduleState[]> {
  const rows = await knex(table).where(only);
  return rows.map(({ job, report, cron, through, pending }) => ({
    job,
    report,
    cron,
    handledUntil: Number(through),
    pending: pending === null ? null : Number(pending),
  }));
}

/** Starts a job's state at `now`, unless it has one. A changed pattern starts anew, since its past times were never due. */
export async function registerSchedule(
  knex: Knex,
  state: Pick<ScheduleState, 'job' | 'report' | 'cron'>,
  now: number,
): Promise<void> {
  const { job, cron } = state;
  await knex(table)
    .insert({ ...state, through: now })
    .onConflict('job')
    .merge(['report']);
  await knex(table)
    .where({ job })
    .whereNot({ cron })
    .update({ cron, through: knex.raw('case when through < ? then ? else through end', [now, now]) });
}

/** In the place of a pattern: the report has another job now, and no scheduler takes this one's times any more. */
export const replaced = 'replaced';

/**
 * Gives the times after `from`, and the one that is pending, to a report's new version. It says false if the old state
 * has moved since it was read.
 */
export function handOver(
  store: Store,
  old: ScheduleState,
  next: Pick<ScheduleState, 'job' | 'report' | 'cron'>,
  from: number,
): Promise<boolean> {
  return store.write(async (trx) => {
    const { job, handledUntil, pending } = old;
    const asRead = { job, through: handledUntil, pending };
    if (job !== next.job && (await trx(table).where(asRead).update({ cron: replaced, pending: null })) === 0)
      return false;
    await registerSchedule(trx, next, Math.max(from, handledUntil));
    if (job !== next.job && pending !== null)
      await trx(table).where({ job: next.job, pending: null }).update({ pending });
    return true;
  });
}

/** Moves a schedule on, unless another scheduler did since it was read, and says whether it did. */
export async function advance(
  knex: Knex,
  state: ScheduleState,
  { handledUntil, pending }: Pick<ScheduleState, 'handledUntil' | 'pending'>,
): Promise<boolean> {
  const asRead = { job: state.job, cron: state.cron, through: state.handledUntil, pending: null };
  return (await knex(table).where(asRead).update({ through: handledUntil, pending })) > 0;
}

export async function clearPending(knex: Knex, job: string, due: number): Promise<void> {
  await knex(table).where({ job, pending: due }).update({ pending: null });
}
