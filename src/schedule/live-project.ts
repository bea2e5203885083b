import { relative } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { changedFiles, followFiles, inTime, notingFiles, type Stamps } from '../project/changes.js';
import type { DatasetOptions } from '../project/dataset.js';
import { reopener } from '../project/reopen.js';
import { reportFiles } from '../project/report-files.js';
import { type Log, loggable, reasonOf } from '../run/events.js';
import { loadScheduled, type Scheduled } from './scheduled.js';

/** A project's scheduled reports, as of the last time that each of them loaded. */
export interface LiveProject {
  readonly scheduled: Scheduled;
  /** Loads it again, after any load that is under way. It never throws. */
  reload(why: string): Promise<void>;
  /** Loads it again after each change, until `stop`. */
  follow(stop: AbortSignal, everyMs?: number): void;
}

const mostNamed = 10;

/** Loads the scheduled reports among all or those named, and logs those that are broken. */
export async function liveProject(
  folder: string,
  names: readonly string[],
  options: DatasetOptions,
  log: Log,
): Promise<LiveProject> {
  const open = reopener(folder);
  const stamps = new Map<string, string>();
  let scheduled = await notingFiles(folder, stamps, async () => loadScheduled(await open(), options, names));
  const { store } = scheduled.project.config;
  const wanted = new Set([...scheduled.jobs.map(({ dataset }) => dataset.name), ...scheduled.broken.map(nameOf)]);
  logBroken(scheduled, log);

  async function load(): Promise<Scheduled> {
    const project = await open();
    if (names.length === 0) return loadScheduled(project, options);
    const left = reportFiles(project).flatMap(({ name, file }) =>
      wanted.has(name) || wanted.has(relative(folder, file)) ? name : [],
    );
    return left.length > 0 ? loadScheduled(project, options, left) : { project, jobs: [], broken: [] };
  }

  async function reloadNow(why: string): Promise<void> {
    try {
      const next = withLastGood(await inTime(notingFiles(folder, stamps, load)), scheduled);
      logBroken(next, log);
      logComings(scheduled, next, log);
      if (!isDeepStrictEqual(next.project.config.store, store)) {
        log({ level: 'warn', event: 'warning', message: "The config's new store is used only after a restart." });
      }
      scheduled = next;
      log({ level: 'info', event: 'reloaded', message: loggable(`Loaded the project again: ${why}.`) });
    } catch (error) {
      const message = `The project no longer loads (${why}), so its last good version goes on. ${reasonOf(error)}`;
      log({ level: 'error', event: 'broken', message: loggable(message) });
    }
  }

  let [queue, loading] = [Promise.resolve(), 0];
  const reload = (why: string): Promise<void> => {
    loading++;
    queue = queue.then(() => reloadNow(why)).finally(() => loading--);
    return queue;
  };
  return {
    get scheduled() {
      return scheduled;
    },
    reload,
    follow(stop, everyMs) {
      const onChange = (now: Stamps): void => void reload(describeChanges(folder, stamps, now));
      followFiles(folder, stamps, { stop, everyMs, isLoading: () => loading > 0, onChange });
    },
  };
}

const nameOf = ({ report }: Scheduled['broken'][number]): string => report;

function describeChanges(folder: string, before: Stamps, after: Stamps): string {
  const changes = changedFiles(before, after).map((file) => {
    const what = !after.get(file) ? 'was removed' : before.get(file) ? 'changed' : 'is new';
    return `${relative(folder, file)} ${what}`;
  });
  const more = changes.length - mostNamed;
  return `${changes.slice(0, mostNamed).join(', ')}${more > 0 ? `, and ${more} more` : ''}`;
}

function withLastGood(next: Scheduled, last: Scheduled): Scheduled {
  const kept = last.jobs.filter(
    ({ key, dataset }) => next.broken.map(nameOf).includes(dataset.name) && !next.jobs.some((job) => job.key === key),
  );
  return { ...next, jobs: [...next.jobs, ...kept] };
}

function logBroken({ jobs, broken }: Scheduled, log: Log): void {
  for (const { report, reason } of broken) {
    const goesOn = jobs.some(({ dataset }) => dataset.name === report);
    const fate = goesOn ? 'It no longer loads, so its last good version goes on.' : 'It will not run.';
    log({ level: 'error', event: 'broken', report, message: `${fate} ${reason}` });
  }
}

function logComings(last: Scheduled, next: Scheduled, log: Log): void {
  const [before = [], after = []] = [last, next].map(({ jobs }) => jobs.map(({ dataset }) => dataset.name));
  for (const report of after.filter((name) => !before.includes(name))) {
    log({ level: 'info', event: 'added', report, message: 'It is scheduled from now on.' });
  }
  for (const report of before.filter((name) => !after.includes(name))) {
    log({ level: 'info', event: 'removed', report, message: 'It is no longer scheduled.' });
  }
}
