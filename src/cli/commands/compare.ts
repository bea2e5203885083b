import type { Command } from 'commander';
import type { ChangeKind } from '../../diff/changes.js';
import { comparedRows } from '../../export/compare.js';
import { withRows } from '../../export/rows.js';
import { countOf } from '../../values/count.js';
import { cancellable } from '../cancel.js';
import { say } from '../failure.js';
import { addDatasetFlags, addExamples, type DatasetFlags, databaseOf, datasetOf, usageError } from '../flags.js';
import { addOnlyFlag } from '../only-flag.js';
import { addOutputFlags, type OutputFlags, outputOf } from '../output.js';
import { addSshFlagFor } from '../ssh-flags.js';

interface Flags extends DatasetFlags, OutputFlags {
  with?: string;
  check?: boolean;
  only?: ChangeKind[];
}

export function define(command: Command): void {
  command.description(
    'Writes the rows that differ between two databases: _change, their columns, and the old values in _before. It needs no store.',
  );
  command.optionsGroup('Comparison:').option('--with <url|name>', 'the new side; --db is the old one');
  addSshFlagFor(command, 'with').option('--check', 'exit with 1 if any rows differ');
  addOutputFlags(addDatasetFlags(addOnlyFlag(command)));
  addExamples(
    command,
    'report compare --table pupil --db mysql://reader@old/school --with postgres://reader@new/school',
    'report compare enrolments --with staging --check -o differences.xlsx',
  );
  command.action(run);
}

async function run(name: string | undefined, flags: Flags): Promise<void> {
  if (flags.with === undefined)
    throw usageError('There is nothing to compare with.', 'Give --with, and a URL or a name in the config.');
  const output = outputOf(flags);
  const dataset = await datasetOf(name, flags);
  const timeout = flags.timeout ?? dataset.report?.timeout;
  const newSide = { ...flags, db: flags.with, ssh: undefined, timeout };
  const [database, other] = [dataset.database(), databaseOf(dataset.project, newSide)];
  const { rows, added, removed, changed } = await cancellable((signal) =>
    withRows(comparedRows({ dataset, database, signal }, other, flags.only), async (compared) => {
      await output.write(compared, signal);
      return compared.counts();
    }),
  );
  if (flags.check && added + removed + changed > 0) process.exitCode = 1;
  if (flags.quiet) return;
  const found = Object.entries({ added, removed, changed })
    .filter(([kind]) => flags.only?.includes(kind as ChangeKind) ?? true)
    .map(([kind, count]) => `${count.toLocaleString('en-US')} ${kind}`);
  say(
    `From ${database.identity} (${countOf(rows[0])}) to ${other.identity} (${countOf(rows[1])}): ${found.join(', ')}.`,
  );
}
