import { type Command, Option } from 'commander';
import { existingStore } from '../../history/store.js';
import { spanOf } from '../../history/times.js';
import { openProject, type Project } from '../../project/project.js';
import { inStore, noteInterrupted } from '../../run/entry.js';
import { runRows } from '../../run/log-rows.js';
import { checkRuns } from '../../schedule/check.js';
import { loadScheduled } from '../../schedule/scheduled.js';
import type { Store } from '../../store/open.js';
import { pruneRuns, type RunFilter, type RunStatus, runStatuses } from '../../store/runs.js';
import { countOf } from '../../values/count.js';
import { ReadviewError } from '../../values/errors.js';
import { checkZone } from '../../values/zone-name.js';
import { say } from '../failure.js';
import { addExamples, addStoreFlag, countFor, type StoreFlags, secondsFor } from '../flags.js';
import { addOutputFlags, listed, type OutputFlags, oneOf, outputOf } from '../output.js';

interface Flags extends OutputFlags, StoreFlags {
  status?: RunStatus;
  since?: string;
  limit?: number;
  zone?: string;
  prune?: string;
  check?: boolean;
  late: number;
  db?: string;
  ssh?: string;
  timeout?: number;
}

export function define(command: Command): void {
  command
    .description('Writes the log of runs, the newest first, or checks it. It connects to no source.')
    .argument('[report]', "only this report's runs");
  addStoreFlag(addOutputFlags(command))
    .option('--status <status>', `only the runs that are ${runStatuses.join(', ')}`, oneOf('status', runStatuses))
    .option('--since <when>', 'only the runs from this day or time on')
    .option('--limit <number>', 'only so many runs', countFor('--limit'))
    .option('--zone <name>', "the IANA zone of times; else the config's, or UTC")
    .addOption(
      new Option('--prune <when>', "delete the runs before this day or time, but each report's last").conflicts([
        'check',
        'status',
        'since',
        'limit',
      ]),
    )
    .option('--timeout <seconds>', 'the longest wait for the store; 60 unless given', secondsFor('--timeout'))
    .option('-q, --quiet', 'print nothing but the result and errors')
    .optionsGroup('Monitoring:')
    .addOption(
      new Option('--check', 'exit with 1 if a report is broken or overdue, or its last run failed').conflicts([
        'status',
        'limit',
        'out',
        'format',
      ]),
    )
    .option(
      '--late <seconds>',
      'how long after its time a run must have ended (90s, 5m, 1h)',
      secondsFor('--late'),
      900,
    )
    .option('--db <url|name>', "the scheduler's --db, if it has one")
    .option('--ssh <user@host:port>', "the scheduler's --ssh, if it has one");
  addExamples(
    command,
    'report runs --limit 20',
    'report runs enrolments --status failed --since "7 days ago" -o failures.xlsx',
    'report runs --check --late 1h',
    'report runs --prune "1 year ago"',
  );
  command.action(run);
}

async function run(report: string | undefined, flags: Flags): Promise<void> {
  const output = outputOf(flags);
  const project = await openProject();
  const clock = { zone: checkZone(flags.zone ?? project.config.zone ?? 'UTC'), now: new Date() };
  const [since, before] = (['since', 'prune'] as const).map((flag) =>
    flags[flag] === undefined ? undefined : spanOf(flags[flag], clock, `--${flag}`).start.getTime(),
  );
  const filter = { report, since, limit: flags.limit, statuses: flags.status && [flags.status] };
  const store = await existingStore(project, flags.store, { timeout: flags.timeout });
  try {
    // A monitor's account may be one that can only read.
    if (store) await noteInterrupted(store, Date.now(), () => {}).catch(unlessDenied);
    if (flags.check) await check(project, store, filter, flags);
    else if (before === undefined)
      await output.write(listed(runRows(store, filter), { zone: clock.zone, title: 'Runs' }));
    else {
      const count = store ? await inStore(pruneRuns(store.knex, before, report)) : 0;
      if (!flags.quiet) say(`Deleted ${countOf(count, 'run')} from the log.`);
    }
  } finally {
    await store?.close();
  }
}

function unlessDenied(error: unknown): void {
  if (!(error instanceof ReadviewError) || error.code !== 'WRITE_DENIED') throw error;
}

async function check(
  project: Project,
  store: Store | undefined,
  { report, since }: RunFilter,
  flags: Flags,
): Promise<void> {
  const scheduled = await loadScheduled(
    project,
    { db: flags.db, ssh: flags.ssh },
    report === undefined ? [] : [report],
  );
  const problems = await inStore(checkRuns(store, scheduled, { now: Date.now(), late: flags.late, report, since }));
  // A monitor that is pointed at the wrong folder must not find all well.
  if (!store && problems.length === 0)
    problems.push('There is no store, so nothing has ever run. Name it with --store.');
  for (const problem of problems) process.stdout.write(`${problem.replaceAll('\n', ' ')}\n`);
  if (problems.length > 0) process.exitCode = 1;
  else if (!flags.quiet) process.stdout.write('No report is overdue, and none last failed.\n');
}
