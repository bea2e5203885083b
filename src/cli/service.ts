// What `report schedule` and `report worker` share: their flags, their start and their way of stopping.
import { setMaxListeners } from 'node:events';
import type { Command } from 'commander';
import { defaultLease } from '../run/claim.js';
import type { Log } from '../run/events.js';
import { type LiveProject, liveProject } from '../schedule/live-project.js';
import { checkQueuePlace, loadQueueLibraries, type QueuePlace } from '../schedule/redis.js';
import { openStoreFor } from '../schedule/scheduled.js';
import type { Service } from '../schedule/service.js';
import { ReadviewError } from '../values/errors.js';
import { addLogFlag, eventLog, type LogFlags } from './event-log.js';
import {
  addSourceFlags,
  addStoreFlag,
  countFor,
  datasetOptionsOf,
  type SourceFlags,
  type StoreFlags,
  secondsFor,
  usageError,
} from './flags.js';

export interface ServiceFlags extends SourceFlags, StoreFlags, LogFlags {
  queue?: string | true;
  queueName: string;
  perSource: number;
  grace: number;
  lease: number;
}

/** How long runs have to end once they were told to. */
const abortMs = 4000;

export function addServiceFlags(command: Command): Command {
  addLogFlag(addStoreFlag(addSourceFlags(command)));
  return command
    .option(
      '--per-source <number>',
      'the most reports that run at once against one source',
      countFor('--per-source', 100),
      2,
    )
    .option('--grace <seconds>', 'how long running reports may go on after SIGTERM', secondsFor('--grace'), 25)
    .option('--lease <seconds>', 'how long a silent process keeps its runs', secondsFor('--lease'), defaultLease)
    .optionsGroup('Queue:')
    .option('--queue [url]', 'the Redis that a scheduler and its workers share; REDIS_URL if no URL follows')
    .option('--queue-name <name>', 'tells projects on one Redis apart', 'readview');
}

/** Loads the scheduled reports, and logs those that are broken. It throws if none is left. */
export async function projectOf(names: readonly string[], flags: ServiceFlags): Promise<LiveProject> {
  // Until it is served, a hang-up finds the project as new as can be.
  process.on('SIGHUP', () => {});
  const live = await liveProject(process.cwd(), names, datasetOptionsOf(flags), eventLog(flags));
  const { project, jobs, broken } = live.scheduled;
  if (jobs.length > 0) return live;
  const add = "Add schedule: { cron: '0 6 * * 1-5' } and deliver: [ … ] to a report.";
  throw new ReadviewError('NOTHING_SCHEDULED', `There is no scheduled report to run in ${project.folder}.`, {
    fix: broken.length > 0 ? 'Mend those above.' : add,
  });
}

/** Call it once the project's `.env` has been read. */
export async function queuePlaceOf({ queue, queueName: name }: ServiceFlags): Promise<QueuePlace> {
  const url = (typeof queue === 'string' ? queue : process.env.REDIS_URL)?.trim();
  if (!url) throw usageError('No queue was named.', 'Give --queue redis://host:6379, or set REDIS_URL, also in .env.');
  checkQueuePlace({ url, name });
  await loadQueueLibraries();
  return { url, name };
}

/**
 * Runs `work` until SIGTERM or Ctrl-C, and then for the grace time at most. A second signal cuts that short. An edit or
 * SIGHUP loads the project again.
 */
export async function serve(
  live: LiveProject,
  flags: ServiceFlags,
  work: (service: Service) => Promise<void>,
): Promise<void> {
  const log = eventLog(flags);
  const signals = stopSignals(flags.grace, log);
  process.on('SIGHUP', () => live.reload('SIGHUP'));
  live.follow(signals.stop);
  const store = await openStoreFor(live.scheduled, flags.store, flags.timeout);
  try {
    const { perSource, lease } = flags;
    await work({
      get jobs() {
        return live.scheduled.jobs;
      },
      store,
      perSource,
      lease,
      log,
      now: Date.now,
      ...signals,
    });
  } finally {
    await store.close();
  }
  log({ level: 'info', event: 'stopped', message: 'Stopped.' });
}

function stopSignals(grace: number, log: Log): Pick<Service, 'stop' | 'abort'> {
  const [stop, abort] = [new AbortController(), new AbortController()];
  // Each running report listens.
  setMaxListeners(0, abort.signal);
  const cutShort = (): void => {
    abort.abort(new ReadviewError('STOPPED', 'Its process was stopped. It will be run again.'));
    // A target of the user's may not heed the signal. Its run is then found as after a crash.
    setTimeout(() => process.exit(0), abortMs);
  };
  let firstAt = 0;
  const onSignal = (signal: string): void => {
    // npm passes on a Ctrl-C that the terminal has sent here too, and that is not a second one.
    if (stop.signal.aborted && performance.now() - firstAt > 300) cutShort();
    if (stop.signal.aborted) return;
    firstAt = performance.now();
    log({ level: 'info', event: 'stopping', message: `${signal}: running reports have ${grace} s to finish.` });
    stop.abort();
    setTimeout(cutShort, grace * 1000);
  };
  for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, onSignal);
  return { stop: stop.signal, abort: abort.signal };
}
