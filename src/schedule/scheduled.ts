import { openProjectStore } from '../history/store.js';
import type { DatasetOptions } from '../project/dataset.js';
import { listsRead } from '../project/list-sources.js';
import type { Project } from '../project/project.js';
import { loadReport, loadReports, type NamedReport, reportFiles } from '../project/report-files.js';
import { sourceSchemasOf } from '../project/source-schemas.js';
import { isSqlFile } from '../project/sql-files.js';
import type { Schedule } from '../report/settings.js';
import { reasonOf } from '../run/events.js';
import { type Job, jobOf } from '../run/job.js';
import type { Connection } from '../source/types.js';
import type { Store } from '../store/open.js';
import { ReadviewError } from '../values/errors.js';
import { type Times, timesOf } from './cron.js';

/** A job with its times. */
export interface ScheduledJob extends Job {
  readonly schedule: Schedule;
  readonly times: Times;
  /** Its pattern and zone, as its plan keeps them. */
  readonly cron: string;
}

/** What a project has to run, and the reports that cannot, each with its reason. */
export interface Scheduled {
  readonly project: Project;
  readonly jobs: readonly ScheduledJob[];
  readonly broken: readonly { readonly report: string; readonly reason: string }[];
}

export async function scheduledJobOf(
  project: Project,
  named: Pick<NamedReport, 'name' | 'report'>,
  schedule: Schedule,
  options: DatasetOptions,
): Promise<ScheduledJob> {
  const job = await jobOf(project, named, { ...options, params: schedule.params });
  const { zone } = job.dataset;
  const origins = Object.fromEntries(Object.keys(job.origins).map((name) => [name, 'schedule' as const]));
  return { ...job, origins, schedule, times: timesOf(schedule.cron, zone), cron: `${schedule.cron} ${zone}` };
}

/** The reports that have a schedule, among all or those named. One that is broken does not stop the others. */
export async function loadScheduled(
  project: Project,
  options: DatasetOptions = {},
  names: readonly string[] = [],
): Promise<Scheduled> {
  return scheduledAmong(project, await reportsCalled(project, names), options);
}

/** The same for reports that are loaded already. */
export async function scheduledAmong(
  project: Project,
  { reports, broken: unloaded }: Awaited<ReturnType<typeof reportsCalled>>,
  options: DatasetOptions,
): Promise<Scheduled> {
  const jobs: ScheduledJob[] = [];
  const broken = unloaded.map(({ name, error }) => ({ report: name, reason: reasonOf(error) }));
  for (const { name, report } of reports) {
    if (!report.schedule) continue;
    try {
      const job = await scheduledJobOf(project, { report, name }, report.schedule, options);
      const duplicate = jobs.find(({ key }) => key === job.key);
      if (duplicate) {
        const problem = `It has the id, the source and the parameters of ${duplicate.dataset.name}.`;
        throw new ReadviewError('BAD_REPORT', problem, { fix: 'Give it an id of its own.' });
      }
      jobs.push(job);
    } catch (error) {
      broken.push({ report: name, reason: reasonOf(withScheduleFix(error)) });
    }
  }
  return { project, jobs, broken };
}

/** A scheduler takes no `-p`. */
function withScheduleFix(error: unknown): unknown {
  if (!(error instanceof ReadviewError) || error.code !== 'MISSING_PARAM') return error;
  const fix = 'Give it in the schedule, as in schedule: { cron, params: { … } }, or give it a default.';
  return new ReadviewError(error.code, error.message.split('\n')[0] ?? '', { fix });
}

async function reportsCalled(
  project: Project,
  names: readonly string[],
): Promise<{ reports: NamedReport[]; broken: { name: string; error: unknown }[] }> {
  // Only a module can have a schedule.
  if (names.length === 0)
    return loadReports(
      project,
      reportFiles(project).filter(({ file }) => !isSqlFile(file)),
    );
  const found: Awaited<ReturnType<typeof reportsCalled>> = { reports: [], broken: [] };
  for (const name of new Set(names)) {
    try {
      found.reports.push(await loadReport(project, name));
    } catch (error) {
      if (error instanceof ReadviewError && error.code === 'UNKNOWN_REPORT') throw error;
      found.broken.push({ name, error });
    }
  }
  return found;
}

/** Opens the store, which may be none of the jobs' sources. Each of those is asked once. */
export async function openStoreFor(
  { project, jobs }: Scheduled,
  location: Connection | undefined,
  timeout?: number,
): Promise<Store> {
  const sources = new Map<string, Job>();
  for (const [i, job] of jobs.entries()) {
    const withLists = (await listsRead(job.dataset)).length > 0 ? i : '';
    sources.set(`${job.sourceKey} ${await sourceSchemasOf(job.dataset)} ${withLists}`, job);
  }
  return openProjectStore(project, location, { sources: [...sources.values()], timeout });
}
