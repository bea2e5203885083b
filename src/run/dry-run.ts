import { existingStore } from '../history/store.js';
import type { Connection } from '../source/types.js';
import { compareLive } from '../store/compare.js';
import { findHistory, type HistoryIdentity } from '../store/histories.js';
import type { Store } from '../store/open.js';
import { positionsOf, receiptsOf } from '../store/receivers.js';
import { lastEntryOf, type TargetOutcome } from '../store/runs.js';
import { countOf } from '../values/count.js';
import { ReadviewError } from '../values/errors.js';
import { formerBaselines } from './carry-over.js';
import { parcelsOfChanges } from './change-parcels.js';
import { failureOf, type PartFault, receiptKeyOf, stillOwed } from './dispatch.js';
import { inStore } from './entry.js';
import { type Log, loggable, type RunResult, reasonOf } from './events.js';
import { baselineOf, contextOf, dueRunId, type Job, jobFor, type KeyedTarget, newRunId } from './job.js';
import { checkFileNames, checkNumberOfParts, countSent, isSilent } from './limits.js';
import { type Parcel, type Parcels, parcelsOfRows, type Setting } from './parcels.js';
import { readJob, rowsOf, sectionOf } from './read.js';
import { runToResume } from './resume.js';

type Say = (message: string) => void;

/** Reads and checks a job's rows, and says what each target would get. It writes nothing, to the store either. */
export async function dryRun(
  job: Job,
  scheduledFor: Date | undefined,
  { store: location, signal, log }: { store: Connection | undefined; signal: AbortSignal; log: Log },
): Promise<RunResult> {
  const due = scheduledFor ?? new Date();
  const say: Say = (text) =>
    log({ level: 'info', event: 'dry-run', report: job.dataset.name, message: loggable(text) });
  const reading = await readJob(job, due, { signal, now: Date.now });
  let store: Store | undefined;
  try {
    if (scheduledFor || job.targets.some(({ target, splitBy }) => target.changesOnly || splitBy !== undefined))
      store = await existingStore(job.dataset.project, location, { timeout: job.dataset.givenTimeout, signal });
    const resumed = store && (await inStore(runToResume(store, job, scheduledFor)));
    const id = resumed?.id ?? (scheduledFor ? dueRunId(job.key, due) : newRunId(due));
    const earlier = store && (await inStore(lastEntryOf(store.knex, id)));
    const former = store && (await formerBaselines(store, job));
    const context = contextOf(reading.dataset, id, due, signal);
    const targets: TargetOutcome[] = [];
    const [counts, problems] = [new Map<KeyedTarget, number>(), [] as string[]];
    const check = ({ target }: KeyedTarget, work: () => void): void => {
      try {
        work();
      } catch (error) {
        problems.push(`Could not deliver to ${loggable(target.name)}: ${reasonOf(error)}`);
      }
    };
    say(`Read ${countOf(reading.rowCount)}${job.report.expect ? ', as expected' : ''}.`);
    for (const keyed of job.targets) {
      const { target, splitBy } = keyed;
      const place = loggable((splitBy === undefined && (await target.describe?.(context))) || target.name);
      const named = { target: loggable(target.name), detail: place };
      const done = earlier?.targets.find(({ key, status }) => key === keyed.key && status !== 'failed');
      if (done || earlier?.status === 'succeeded') {
        targets.push({ ...named, status: 'skipped', rows: 0 });
        say(`Would deliver nothing to ${place}: an earlier run for that time has seen to it.`);
        continue;
      }
      const setting = { ...sectionOf(reading, target.section), context };
      const identity = former?.get(keyed) ?? baselineOf(jobFor(job, target.section), keyed);
      const changes = target.changesOnly && store ? await liveChanges(keyed, setting, store, identity) : undefined;
      const { parcels, close } = changes ?? (await parcelsOfRows(keyed, setting));
      close();
      const baseline = target.changesOnly === true && !changes;
      const receipts = store && (await inStore(receiptsOf(store.knex, id, receiptKeyOf(job, keyed))));
      const owed = (parcel: Parcel) => stillOwed(parcel, (receiver) => receipts?.get(receiver)?.refusal === null);
      const { rows, sent, faults } = await list(keyed, parcels, { baseline, owed, say });
      targets.push({ ...named, status: baseline ? 'baseline' : sent > 0 ? 'delivered' : 'skipped', rows });
      counts.set(keyed, splitBy === undefined ? 0 : countSent(target, parcels));
      check(keyed, () => {
        checkFileNames(target, parcels);
        if (faults.length > 0) throw failureOf(faults, parcels.length);
      });
    }
    for (const keyed of counts.keys()) check(keyed, () => checkNumberOfParts(keyed, counts));
    for (const target of job.report.onFailure ?? []) {
      // A notice that cannot be sent is otherwise found out only on the day that it is needed.
      await target.describe?.(context);
      say(`Would tell ${target.name} of a failure.`);
    }
    if (problems.length > 0) throw new ReadviewError('DELIVERY_FAILED', problems.join('\n'));
    return { id, rows: reading.rowCount, attempts: 0, targets };
  } finally {
    await Promise.all([reading.close(), store?.close()]);
  }
}

/** Gives nothing for a target that has no baseline yet. */
async function liveChanges(
  keyed: KeyedTarget,
  setting: Setting,
  store: Store,
  identity: HistoryIdentity,
): Promise<Parcels | undefined> {
  const history = await findHistory(store, identity);
  if (!history) return undefined;
  return parcelsOfChanges(keyed, setting, {
    history,
    positions: await inStore(positionsOf(store.knex, history.id)),
    to: Number.POSITIVE_INFINITY,
    compare: (from) => compareLive(store, history, from, rowsOf(setting)),
  });
}

/** Says a line for each parcel. */
async function list(
  { target }: KeyedTarget,
  parcels: readonly Parcel[],
  { baseline, owed, say }: { baseline: boolean; owed(parcel: Parcel): Parcel | undefined; say: Say },
): Promise<{ rows: number; sent: number; faults: PartFault[] }> {
  const faults: PartFault[] = [];
  let [rows, sent] = [0, 0];
  if (parcels.length === 0) say(`Would deliver nothing to ${target.name}, which has no parts.`);
  for (const whole of parcels) {
    const { label, context, rowCount, fault } = whole;
    const parcel = owed(whole);
    const given = { ...context, recipients: parcel?.recipients };
    const place = (!fault && (await target.describe?.(given))) || target.name;
    const part = label ? `, for the part with ${label}` : '';
    const what = countOf(rowCount, whole.changes ? 'change' : 'row');
    if (!parcel) say(`Would deliver nothing to ${place}${part}: an earlier run for that time has seen to it.`);
    else if (isSilent(target, parcel) && !baseline) say(`Would deliver nothing to ${place}${part}.`);
    else if (fault) {
      say(`Would fail to deliver ${what} to ${place}${part}.`);
      faults.push({ label, error: fault });
    } else if (baseline) say(`Would set the baseline of ${place}${part}${label ? `, which has ${what}` : ''}.`);
    else {
      say(`Would deliver ${what} to ${place}${part}.`);
      [rows, sent] = [rows + rowCount, sent + 1];
    }
  }
  return { rows, sent, faults };
}
