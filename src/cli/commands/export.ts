import type { Command } from 'commander';
import { liveRows, type Rows, withRows } from '../../export/rows.js';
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
import { addOutputFlags, type OutputFlags, outputOf } from '../output.js';
import { addCopyFlags, type CopyFlags, tableOutputOf } from '../to-table.js';

interface Flags extends DatasetFlags, OutputFlags, CopyFlags, StoreFlags {
  asOf?: string;
}

export function define(command: Command): void {
  command.description('Writes the rows of a report, a table or a query, read in one read-only snapshot.');
  addDatasetFlags(command).option('--limit <number>', 'only the first so many rows', countFor('--limit'));
  command
    .optionsGroup('History:')
    .option('--as-of <when>', 'the rows of the last snapshot on or before this day or time');
  addStoreFlag(command);
  addOutputFlags(command, { parts: true });
  addCopyFlags(command);
  addExamples(
    command,
    'report export enrolments -p school=01 -o out/enrolments.xlsx',
    "report export class-lists --split-by form -o 'out/{form}.pdf'",
    'report export --db mysql://reader@localhost/school --table student_year -o students.csv.gz',
    'report export --sql "select school, count(*) from choice_year group by school"',
    'report export --sql-file monthly.sql --format jsonl | head',
    'report export enrolments --to postgres://writer@warehouse/stats --into enrolments',
  );
  command.action(run);
}

async function run(name: string | undefined, flags: Flags, command: Command): Promise<void> {
  const output = tableOutputOf(flags, command) ?? outputOf(flags);
  const sections = 'isDocument' in output && output.isDocument && flags.asOf === undefined;
  const dataset = await datasetOf(name, flags, { sections });
  await cancellable((signal) => withRows(rowsOf(dataset, flags, signal), async (rows) => output.write(rows, signal)));
}

async function rowsOf(dataset: Dataset, { asOf, store, quiet }: Flags, signal: AbortSignal): Promise<Rows> {
  const origin = { dataset, database: dataset.database(), signal };
  if (asOf === undefined) return liveRows(origin);
  const [{ rowsAsOf }, { snapshotText }] = await Promise.all([
    import('../../export/past.js'),
    import('../../history/times.js'),
  ]);
  const rows = await rowsAsOf({ ...origin, store }, asOf);
  if (!quiet) say(`The rows of ${snapshotText(rows.snapshot, dataset.zone)}.`);
  return rows;
}
