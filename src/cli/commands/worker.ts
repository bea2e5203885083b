import type { Command } from 'commander';
import { runWorker } from '../../schedule/worker.js';
import { addExamples, countFor } from '../flags.js';
import { addServiceFlags, projectOf, queuePlaceOf, type ServiceFlags, serve } from '../service.js';

export function define(command: Command): void {
  command.description(
    "Runs the reports that `report schedule --queue` puts in a queue, until it is stopped. It needs the scheduler's project and store.",
  );
  addServiceFlags(command).option(
    '--concurrency <number>',
    'the most reports that this worker runs at once',
    countFor('--concurrency'),
    2,
  );
  addExamples(
    command,
    'report worker --queue redis://queue.example.org --store postgres://reports@db.example.org/readview',
    'report worker --concurrency 4 --log json',
  );
  command.action(run);
}

async function run(flags: ServiceFlags & { concurrency: number }): Promise<void> {
  const live = await projectOf([], flags);
  const place = await queuePlaceOf(flags);
  await serve(live, flags, (service) => runWorker(service, place, flags.concurrency));
}
