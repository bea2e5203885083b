import type { Command } from 'commander';
import { type CopyMode, checkTableOptions, copyModes } from '../copy/options.js';
import type { TableCopy } from '../export/copy.js';
import type { Rows } from '../export/rows.js';
import { countOf } from '../values/count.js';
import { say } from './failure.js';
import { usageError } from './flags.js';
import { oneOf } from './output.js';
import { startProgress } from './progress.js';
import { addSshFlagFor } from './ssh-flags.js';

export interface CopyFlags {
  to?: string;
  into?: string;
  mode?: CopyMode;
  overwrite?: boolean;
  primaryKey?: boolean;
  runId?: string;
  quiet?: boolean;
}

/** The table that the flags send rows to. */
export interface TableOutput {
  write(rows: Rows, signal: AbortSignal): Promise<void>;
}

const group = 'Into another database:';

export function addCopyFlags(command: Command): Command {
  command.optionsGroup(group).option('--to <url|name>', 'a PostgreSQL or MySQL database, or sqlite:PATH');
  return addSshFlagFor(command, 'to')
    .option('--into <table>', 'the table there, NAME or SCHEMA.NAME; it is created if need be')
    .option(
      '--mode <mode>',
      'replace (the default), append or upsert; each is all or nothing',
      oneOf('mode', copyModes),
    )
    .option('--overwrite', 'replace the rows of a table that readview did not create')
    .option('--no-primary-key', 'create the table without the key')
    .option('--run-id <text>', 'append nothing if an append with this id has been made before')
    .optionsGroup('Options:');
}

/** The table that the flags ask for, if any. Call it before connecting, so that a wrong flag costs nothing. */
export function tableOutputOf(flags: CopyFlags, command: Command): TableOutput | undefined {
  const givenIn = (...groups: string[]): string | undefined =>
    command.options.find(
      (option) =>
        groups.includes(option.helpGroupHeading ?? '') &&
        command.getOptionValueSource(option.attributeName()) === 'cli',
    )?.long;
  const { to, into, mode, overwrite, primaryKey, runId } = flags;
  if (!givenIn(group)) return undefined;
  if (to === undefined || into === undefined) {
    const problem = `${givenIn(group)} needs ${to === undefined ? '--to' : '--into'}.`;
    throw usageError(problem, 'Name the database and the table: --to sqlite:copy.sqlite --into students.');
  }
  const forFiles = givenIn('Output:', 'CSV and TSV:');
  if (forFiles) throw usageError(`${forFiles} is for files, and --to copies into a database.`, 'Keep one of them.');
  if (runId !== undefined && (mode !== 'append' || runId === '')) {
    throw usageError(
      '--run-id takes some text, and is for --mode append.',
      'The other modes can be repeated without it.',
    );
  }
  checkTableOptions(into, flags);
  return { write: (rows, signal) => showCopy(rows, { to, into, mode, overwrite, primaryKey, runId, signal }, flags) };
}

/** Runs a copy with progress and a summary. */
async function showCopy(source: Rows, copy: TableCopy, { quiet }: CopyFlags): Promise<void> {
  const { copyRows } = await import('../export/copy.js');
  const progress = startProgress(!quiet);
  const { rows, created, repeated } = await copyRows(source, { ...copy, onRows: progress.add }).finally(progress.stop);
  const { into, mode = 'replace', runId } = copy;
  const done = {
    replace: `Replaced the rows of ${into} with`,
    append: `Appended to ${into}`,
    upsert: `Upserted into ${into}`,
  };
  if (quiet) return;
  if (repeated) say(`The run ${runId} has been appended to ${into} before, so nothing was written.`);
  else say(`${created ? `Created ${into} with` : done[mode]} ${countOf(rows)} in ${progress.stop()}.`);
}
