import { countChanges } from '../diff/changes.js';
import { changeOptionsOf, existingStore } from '../history/store.js';
import type { Connection } from '../source/types.js';
import { compareLive } from '../store/compare.js';
import { findHistory } from '../store/histories.js';
import type { Store } from '../store/open.js';
import { lastEntryOf, type TargetOutcome } from '../store/runs.js';
import { countOf } from '../values/count.js';
import { inStore } from './entry.js';
import { type Log, loggable, type RunResult } from './events.js';
import { baselineOf, contextOf, dueRunId, type Job, jobFor, type KeyedTarget, newRunId } from './job.js';
import { type Reading, readJob, rowsOf, sectionOf } from './read.js';

/** Reads and checks a job's rows, and says what each target would get. It writes nothing, to the store either. */
export async function dryRun(
  job: Job,
  scheduledFor: Date | undefined,
  { store: location, signal, log }: { store: Connection | undefined; signal: AbortSignal; log: Log },
): Promise<RunResult> {
  const due = scheduledFor ?? new Date();
  const id = scheduledFor ? dueRunId(job.key, due) : newRunId(due);
  const say = (message: string): void => log({ level: 'info', event: 'dry-run', report: job.dataset.name, message });
  const reading = await readJob(job, due, { signal, now: Date.now });
  let store: Store | undefined;
  try {
    if (scheduledFor || job.targets.some(({ target }) => target.changesOnly))
      store = await existingStore(job.dataset.project, location, { timeout: job.dataset.givenTimeout, signal });
    const earlier = store && (await inStore(lastEntryOf(store.knex, id)));
    const context = contextOf(reading.dataset, id, due, signal);
    const targets: TargetOutcome[] = [];
    say(`Read ${countOf(reading.rowCount)}${job.report.expect ? ', as expected' : ''}.`);
    for (const keyed of job.targets) {
      const { name, section, changesOnly, skipEmpty } = keyed.target;
      const own = sectionOf(reading, section);
      const place = loggable((await keyed.target.describe?.(context)) ?? name);
      const done = earlier?.targets.find(({ key, status }) => key === keyed.key && status !== 'failed');
      if (done || earlier?.status === 'succeeded') {
        targets.push({ target: loggable(name), status: 'skipped', rows: 0, detail: place });
        say(`Would deliver nothing to ${place}: an earlier run for that time has seen to it.`);
        continue;
      }
      const rows = changesOnly ? await changeCount(jobFor(job, section), keyed, own, store, signal) : own.rowCount;
      const status = rows === undefined ? 'baseline' : rows === 0 && skipEmpty ? 'skipped' : 'delivered';
      targets.push({ target: loggable(name), status, rows: rows ?? 0, detail: place });
      if (rows === undefined) say(`Would set the baseline of ${place}.`);
      else if (status === 'skipped') say(`Would deliver nothing to ${place}.`);
      else say(`Would deliver ${countOf(rows, changesOnly ? 'change' : 'row')} to ${place}.`);
    }
    for (const target of job.report.onFailure ?? []) {
      // A notice that cannot be sent is otherwise found out only on the day that it is needed.
      await target.describe?.(context);
      say(`Would tell ${loggable(target.name)} of a failure.`);
    }
    return { id, rows: reading.rowCount, attempts: 0, targets };
  } finally {
    await Promise.all([reading.close(), store?.close()]);
  }
}

/** Gives nothing for a target that has no baseline yet. */
async function changeCount(
  job: Job,
  target: KeyedTarget,
  reading: Reading,
  store: Store | undefined,
  signal: AbortSignal,
): Promise<number | undefined> {
  const history = store && (await findHistory(store, baselineOf(job, target)));
  const baseline = history?.snapshots[0];
  if (!store || !history || !baseline) return undefined;
  const comparison = compareLive(store, history, baseline, rowsOf(reading));
  const { added, removed, changed } = await countChanges(comparison, { ...changeOptionsOf(reading.dataset), signal });
  return added + removed + changed;
}
