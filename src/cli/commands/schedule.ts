import type { Command } from 'commander';
import { comingRows } from '../../schedule/coming.js';
import { localRunner } from '../../schedule/local-runner.js';
import { queueRunner } from '../../schedule/queue-runner.js';
import { runScheduler } from '../../schedule/scheduler.js';
import { addExamples, countFor, usageError } from '../flags.js';
import { listed, outputOf } from '../output.js';
import { addServiceFlags, projectOf, queuePlaceOf, type ServiceFlags, serve } from '../service.js';

export function define(command: Command): void {
  command
    .description('Runs each report that has a schedule at its times, until it is stopped.')
    .argument('[reports...]', 'only these reports')
    .option(
      '--next [count]',
      'list the coming times of each report (5 unless given), and run nothing',
      countFor('--next', 10_000),
    );
  addExamples(
    addServiceFlags(command),
    'report schedule --next',
    'report schedule --log json',
    'report schedule --queue redis://queue.example.org --store postgres://reports@db.example.org/readview',
  );
  command.action(run);
}

async function run(names: string[], flags: ServiceFlags & { next?: number | true }): Promise<void> {
  const live = await projectOf(names, flags);
  const { scheduled } = live;
  if (scheduled.jobs.length + scheduled.broken.length < new Set(names).size) {
    const running = scheduled.jobs.map(({ dataset }) => dataset.name).join(', ');
    throw usageError(
      `Of those reports only ${running} can be scheduled.`,
      'Give the others a schedule, or leave them out.',
    );
  }
  if (flags.next) {
    const coming = comingRows(scheduled.jobs, Date.now(), flags.next === true ? 5 : flags.next);
    await outputOf({ quiet: true }).write(listed(coming));
    if (scheduled.broken.length > 0) process.exitCode = 1;
    return;
  }
  const place = flags.queue === undefined ? undefined : await queuePlaceOf(flags);
  await serve(live, flags, async (service) =>
    runScheduler(service, place ? await queueRunner(service, place) : localRunner(service)),
  );
}
