import { type Command, Option } from 'commander';
import type { ChangeKind } from '../../diff/changes.js';
import { changedRows } from '../../export/past.js';
import { withRows } from '../../export/rows.js';
import type { Ends } from '../../history/read.js';
import { snapshotText } from '../../history/times.js';
import type { Dataset } from '../../project/dataset.js';
import { cancellable } from '../cancel.js';
import { say } from '../failure.js';
import {
  addDatasetFlags,
  addExamples,
  addStoreFlag,
  countFor,
  type DatasetFlags,
  datasetOf,
  type StoreFlags,
} from '../flags.js';
import { addOnlyFlag } from '../only-flag.js';
import { addOutputFlags, type OutputFlags, outputOf } from '../output.js';

interface Flags extends DatasetFlags, OutputFlags, StoreFlags {
  since?: string;
  until?: string;
  live?: boolean;
  baseline?: number;
  only?: ChangeKind[];
}

export function define(command: Command): void {
  command.description(
    'Writes the rows that differ between two snapshots, by default the last two: _change, their columns, and the old values in _before.',
  );
  command
    .optionsGroup('History:')
    .option('--since <when>', 'from the last snapshot on or before this day, or at or before this time')
    .option('--until <when>', 'to the last snapshot on or before it; else to the latest')
    .option('--live', 'to the source as it is now; nothing is recorded')
    .addOption(
      new Option('--baseline <id>', 'from what a changes-only target last had, to the source as it is now')
        .argParser(countFor('--baseline'))
        .conflicts(['since', 'until']),
    );
  addOnlyFlag(command);
  addOutputFlags(addDatasetFlags(addStoreFlag(command)), { parts: true });
  addExamples(
    command,
    'report changes enrolments --only added',
    'report changes enrolments --since 2026-09-01 --only removed --live',
    'report changes enrolments --since "7 days ago" -o week.xlsx',
  );
  command.action(run);
}

async function run(name: string | undefined, flags: Flags): Promise<void> {
  const output = outputOf(flags);
  const dataset = await datasetOf(name, flags);
  await cancellable((signal) => {
    const place = { dataset, database: dataset.database(), store: flags.store, signal };
    return withRows(changedRows(place, flags), (rows) => {
      if (!flags.quiet) announce(rows.ends, dataset);
      return output.write(rows, signal);
    });
  });
}

function announce({ since, until, comparison: { earlier, later } }: Ends, { zone }: Dataset): void {
  const to = until ? snapshotText(until, zone) : 'the source as it is now';
  say(`Changes from ${snapshotText(since, zone)} to ${to}.`);
  const both = [...earlier, ...later];
  const unpaired = both.filter((column) => both.filter(({ slot }) => slot === column.slot).length === 1);
  if (unpaired.length > 0)
    say(`Not compared, as only one end has them: ${unpaired.map(({ name }) => name).join(', ')}.`);
}
