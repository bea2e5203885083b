// Release 0.1 left out of a source's address what variables and parameters chose, so its records have another source.
import { warn } from '../values/warnings.js';
import {
  describeHistory,
  formerIdentity,
  type HistoryIdentity,
  historiesIn,
  identityRecord,
  jobKeyOf,
  snapshotsIn,
} from './histories.js';
import type { Store } from './open.js';

/**
 * Gives a report's history, baselines, runs and schedule their present source, before anything is recorded. So the
 * first database that records keeps them, and any other that shared them starts its own.
 */
export async function adoptFormer(store: Store, identity: HistoryIdentity): Promise<void> {
  if (!identity.former) return;
  const former = { ...identity, source: identity.former.address };
  const [oldJob, job] = [jobKeyOf(former), jobKeyOf(identity)];
  await store.write(async (trx) => {
    const records = await historiesIn(trx).where('report', identity.report).forUpdate();
    const familyOf = (one: HistoryIdentity) =>
      records.filter(({ digest, scope }) => digest === identityRecord({ ...one, scope }).digest);
    const hasRun = async (key: string) => Boolean(await trx('readview_runs').where({ job: key }).first('id'));
    if (familyOf(identity).length > 0 || (await hasRun(job))) return;
    const family = familyOf(former);
    if (!formerIdentity(identity)) {
      if (family.length === 0) return;
      const fix = `If both are one database, delete the new history with \`report history prune\`, and use \`report history move\`.`;
      return warn(
        'OTHER_HISTORY',
        `This starts a history from ${identity.source}, beside that of ${describeHistory(former)}.\n${fix}`,
      );
    }
    for (const { id, scope } of family) {
      await historiesIn(trx)
        .where({ id })
        .update(identityRecord({ ...identity, scope }));
    }
    // The id of a run that was due ends in its job's key, and that is how it is known not to deliver twice.
    const renamed = (column: string) => trx.raw('replace(??, ?, ?)', [column, oldJob, job]);
    await trx('readview_runs')
      .where({ job: oldJob })
      .update({ job, id: renamed('id') });
    await snapshotsIn(trx)
      .whereIn(
        'history_id',
        family.map(({ id }) => id),
      )
      .update({ run_id: renamed('run_id') });
    if (!(await trx('readview_plans').where({ job }).first()))
      await trx('readview_plans').where({ job: oldJob }).update({ job });
  });
}
