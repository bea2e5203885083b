import type { Command } from 'commander';
import { takeSnapshot } from '../../history/record.js';
import { identityOf } from '../../history/store.js';
import { snapshotText, timeText } from '../../history/times.js';
import { describeHistory } from '../../store/histories.js';
import { countOf } from '../../values/count.js';
import { cancellable } from '../cancel.js';
import { say } from '../failure.js';
import { addDatasetFlags, addExamples, addStoreFlag, type DatasetFlags, datasetOf, type StoreFlags } from '../flags.js';
import { startProgress } from '../progress.js';

interface Flags extends DatasetFlags, StoreFlags {
  at?: string;
  allowShrink?: boolean;
}

export function define(command: Command): void {
  command.description('Records the rows of a report, a table or a query in the store, for `changes` and `--as-of`.');
  addStoreFlag(addDatasetFlags(command))
    .option('--at <when>', 'the day or time that the rows are from, when the source is an old backup')
    .option('--allow-shrink', 'record it even if more than half the rows are gone');
  addExamples(
    command,
    'report snapshot enrolments',
    'report snapshot --db mysql://reader@localhost/school --table student_year --key id_number,semester',
    'report snapshot enrolments --at 2025-09-01',
  );
  command.action(run);
}

async function run(name: string | undefined, flags: Flags): Promise<void> {
  const dataset = await datasetOf(name, flags);
  const place = { dataset, database: dataset.database(), store: flags.store };
  const progress = startProgress(!flags.quiet);
  const { snapshot, previous, otherSources } = await cancellable((signal) =>
    takeSnapshot({ ...place, signal }, { at: flags.at, allowShrink: flags.allowShrink, onRows: progress.add }),
  ).finally(progress.stop);
  if (flags.quiet) return;
  const { rows, added, changed, removed } = snapshot;
  const since = previous
    ? `${added} added, ${changed} changed and ${removed} removed since ${timeText(previous.takenAt, dataset.zone)}`
    : 'the first of this history';
  say(`Recorded ${snapshotText(snapshot, dataset.zone)} for ${describeHistory(identityOf(dataset))}.`);
  say(`${countOf(rows)}: ${since}.`);
  if (otherSources.length > 0) {
    say(
      `There is also a history from ${otherSources.join(' and ')}. If the source has moved, see \`report history move\`.`,
    );
  }
}
