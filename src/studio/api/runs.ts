import { loggable } from '../../run/events.js';
import { checkRuns } from '../../schedule/check.js';
import { comingTimes } from '../../schedule/coming.js';
import { scheduledAmong } from '../../schedule/scheduled.js';
import { heldTokens } from '../../store/run-locks.js';
import { outcomeOf, type RunEntry, runPages, runStatuses } from '../../store/runs.js';
import type { RunsPage } from '../protocol.js';
import { type Handler, oneOf, optionsOf, withStore } from '../request.js';
import { pageOf } from './grid.js';

/** As for `report runs --check`. */
const lateSeconds = 900;

export const runs: Handler<RunsPage> = async (request, send) => {
  const { query, project } = request;
  const [{ offset, size }, now] = [pageOf(request), Date.now()];
  const [report, given] = [query.get('report') ?? undefined, query.get('status')];
  const status = given === null ? undefined : oneOf('status', given, runStatuses);
  const scheduled = await scheduledAmong(project, request, optionsOf(request));
  send({
    coming: comingTimes(scheduled.jobs, now, 3).map(({ job: { dataset, schedule }, time }) => ({
      report: dataset.name,
      time,
      zone: dataset.zone,
      cron: schedule.cron,
    })),
  });
  await withStore(request, async (store) => {
    const statuses = status && (status === 'interrupted' ? ([status, 'running'] as const) : [status]);
    const entries: RunEntry[] = [];
    if (store) {
      // Other commands write down that a run's process has died. Here it is only seen.
      for await (const page of runPages(store.knex, { report, statuses })) {
        const held = await heldTokens(store.knex);
        const isDead = (run: RunEntry): boolean =>
          run.status === 'running' && run.holder !== null && !held.has(run.holder);
        const seen = page.map((run): RunEntry => (isDead(run) ? { ...run, status: 'interrupted' } : run));
        entries.push(...seen.filter((run) => !status || run.status === status));
        if (entries.length > offset + size) break;
      }
    }
    send({
      runs: entries.slice(offset, offset + size).map(({ job: _, holder: __, scheduledFor, targets, ...run }) => ({
        ...run,
        scheduled: scheduledFor !== null,
        targets: targets.map(outcomeOf),
      })),
      more: entries.length > offset + size,
      problems: store ? (await checkRuns(store, scheduled, { now, late: lateSeconds })).map(loggable) : [],
    });
  });
};
