import type { Command } from 'commander';
import { openProject } from '../../project/project.js';
import { type RunEvent, reasonOf } from '../../run/events.js';
import { jobOf } from '../../run/job.js';
import { runOnce } from '../../run/once.js';
import { ReadviewError } from '../../values/errors.js';
import { cancellable, Interrupted } from '../cancel.js';
import { addLogFlag, eventLog, type LogFlags } from '../event-log.js';
import {
  addExamples,
  addReportFlags,
  addStoreFlag,
  datasetOptionsOf,
  type ReportFlags,
  type StoreFlags,
} from '../flags.js';

interface Flags extends ReportFlags, StoreFlags, LogFlags {
  dryRun?: boolean;
  due?: string;
  allowShrink?: boolean;
}

export function define(command: Command): void {
  command
    .description("Reads a report's source once, delivers the rows to each of its targets, and logs the run.")
    .argument('<report>', 'the name of a file in reports/');
  addLogFlag(addStoreFlag(addReportFlags(command)))
    .option('--dry-run', 'read and check the rows and say what would go where, but deliver and record nothing')
    .option('--due <when>', 'the day or time that the run stands for; run again, it delivers only what is still owed')
    .option('--allow-shrink', 'let toHistory record it even if more than half the rows are gone');
  addExamples(
    command,
    'report run enrolments --dry-run',
    'report run enrolments -p school=01',
    'report run enrolments --due today --quiet',
  );
  command.action(run);
}

async function run(name: string, flags: Flags): Promise<void> {
  const job = await jobOf(await openProject(), { report: name }, datasetOptionsOf(flags));
  const log = eventLog(flags, ({ message }) => message);
  const json = flags.log === 'json';
  let last: RunEvent | undefined;
  const onEvent = (event: RunEvent): void => {
    last = event;
    // In text, the error that the command ends with says these.
    if (json || !['failed', 'target-failed', 'part-failed'].includes(event.event)) log(event);
  };
  await cancellable((signal) => runOnce(job, { ...flags, signal, onEvent })).catch((error: unknown) => {
    if (!json || error instanceof Interrupted || (error instanceof ReadviewError && error.usage)) throw error;
    if (last?.event !== 'failed') log({ level: 'error', event: 'failed', report: name, message: reasonOf(error) });
    process.exitCode = 1;
  });
}
