import type { Command } from 'commander';
import type { DatasetCopy } from '../../export/copy.js';
import { withSession } from '../../project/databases.js';
import type { Dataset } from '../../project/dataset.js';
import { cancellable } from '../cancel.js';
import { addDatasetFlags, addExamples, addStoreFlag, type DatasetFlags, datasetOf, type StoreFlags } from '../flags.js';
import { addOutputFlags, type OutputFlags, outputOf } from '../output.js';
import { addCopyFlags, type CopyFlags, copyOf, showCopy } from '../to-table.js';

interface Flags extends DatasetFlags, OutputFlags, CopyFlags, StoreFlags {
  asOf?: string;
}

export function define(command: Command): void {
  command.description('Writes the rows of a report, a table or a query, read in one read-only snapshot.');
  addDatasetFlags(command);
  command
    .optionsGroup('History:')
    .option('--as-of <when>', 'the rows of the last snapshot on or before this day or time');
  addStoreFlag(command);
  addOutputFlags(command);
  addCopyFlags(command);
  addExamples(
    command,
    'report export enrolments -p school=01 -o out/enrolments.xlsx',
    'report export --db mysql://reader@localhost/school --table student_year -o students.csv.gz',
    'report export --sql "select school, count(*) from choice_year group by school"',
    'report export --sql-file monthly.sql --format jsonl | head',
    'report export enrolments --to postgres://writer@warehouse/stats --into enrolments',
  );
  command.action(run);
}

async function run(name: string | undefined, flags: Flags, command: Command): Promise<void> {
  const copy = copyOf(flags, command);
  if (copy) return copyOut(await datasetOf(name, flags), copy, flags);
  const output = outputOf(flags);
  const dataset = await datasetOf(name, flags);
  const { asOf } = flags;
  if (asOf !== undefined) {
    const { withRowsAsOf } = await import('../as-of.js');
    return cancellable((signal) =>
      withRowsAsOf(dataset, asOf, flags, signal, (rows, time) =>
        output.write(dataset.present(rows), { ...dataset.formatOptions, time }, signal),
      ),
    );
  }
  await cancellable((signal) =>
    withSession(dataset.database(), { signal }, (session) =>
      output.write(() => dataset.readPresented(session), dataset.formatOptions, signal),
    ),
  );
}

async function copyOut(dataset: Dataset, copy: DatasetCopy, flags: Flags): Promise<void> {
  const { copyPastRows, copyDataset } = await import('../../export/copy.js');
  await cancellable(async (signal) => {
    if (flags.asOf === undefined) {
      return showCopy({ ...copy, signal }, flags, (shown) => copyDataset(dataset, dataset.database(), shown));
    }
    const { withRowsAsOf } = await import('../as-of.js');
    return withRowsAsOf(dataset, flags.asOf, flags, signal, (rows) =>
      showCopy({ ...copy, signal }, flags, (shown) => copyPastRows(dataset, rows, shown)),
    );
  });
}
