import { basename, extname } from 'node:path';
import type { Command } from 'commander';
import { chooseDatabase, type DatabaseChoice } from '../project/databases.js';
import { type Dataset, type DatasetOptions, type DatasetRef, oneTable } from '../project/dataset.js';
import { openProject, type Project } from '../project/project.js';
import { resolveDataset } from '../project/resolve.js';
import { readSqlFile } from '../project/text-file.js';
import { ReadviewError } from '../values/errors.js';
import { addSshFlagFor } from './ssh-flags.js';

export interface SourceFlags {
  db?: string;
  ssh?: string | undefined;
  storedEncoding?: string;
  timeout?: number;
  quiet?: boolean;
}

export interface ReportFlags extends SourceFlags {
  param?: [name: string, text: string][];
  zone?: string;
  rewrite?: boolean;
}

export interface DatasetFlags extends ReportFlags {
  table?: string;
  sql?: string;
  sqlFile?: string;
  sqlEncoding?: string;
  section?: string;
  key?: string[];
  limit?: number;
}

export interface StoreFlags {
  store?: string;
}

export function usageError(problem: string, fix: string): ReadviewError {
  return new ReadviewError('USAGE', problem, { fix, usage: true });
}

/** The examples at the end of a command's help. */
export function addExamples(command: Command, ...lines: string[]): Command {
  return command.addHelpText('after', `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`);
}

/** For any command that reads a database. */
export function addSourceFlags(command: Command): Command {
  return command
    .optionsGroup('Source:')
    .option('--db <url|name>', "the database; else the report's db, the config's default, or DATABASE_URL")
    .option('--ssh <user@host:port>', 'reach the database through this SSH host, or a Host of ~/.ssh/config')
    .option('--stored-encoding <name>', 'the encoding that text is really stored in, where the database is wrong')
    .option(
      '--timeout <seconds>',
      'the most time for a query, or for a wait on the store (30, 90s, 5m, 1h)',
      secondsFor('--timeout'),
    )
    .optionsGroup('Options:')
    .option('-q, --quiet', 'print nothing but the result and errors');
}

/** For a command that runs reports: the source's flags, the parameters and the zone. */
export function addReportFlags(command: Command): Command {
  command
    .optionsGroup('Report:')
    .option('-p, --param <name=value>', 'a parameter of the report; repeat it for more', pair)
    .option('--zone <name>', "the IANA zone of dates and instants; else the report's, the config's, or UTC")
    .option('--no-rewrite', 'send the query as it was composed, without moving filters and limits');
  return addSourceFlags(command);
}

/** For a command that takes WHAT. Its action gets the report's name first, for `datasetOf`. */
export function addDatasetFlags(command: Command, { key = true } = {}): Command {
  command
    .argument('[report]', 'the name of a file in reports/')
    .optionsGroup('Instead of a report:')
    .option('--table <name>', 'every column of a table or view: NAME or SCHEMA.NAME')
    .option('--sql <text>', 'one query')
    .option('--sql-file <file>', 'one query from a file, or from standard input for -')
    .option('--sql-encoding <name>', 'the encoding of that file, if it is neither UTF-8 nor UTF-16');
  if (key) command.option('--key <a,b>', 'the columns that tell one row from another', names);
  command.optionsGroup('Report:').option('--section <name>', "one of the report's sections");
  return addReportFlags(command);
}

/** For any command that uses history or the run log. */
export function addStoreFlag(command: Command): Command {
  command.option(
    '--store <url|name>',
    "where history and runs are kept: sqlite:PATH, a URL or a name; else the config's, or .readview/store.sqlite",
  );
  return addSshFlagFor(command, 'store');
}

export function datasetOptionsOf(flags: DatasetFlags): DatasetOptions {
  const { db, ssh, param, section, key, zone, timeout, storedEncoding, rewrite, limit } = flags;
  return { db, ssh, params: param, section, key, zone, timeout, storedEncoding, rewrite, limit };
}

/** Turns WHAT and the flags into a dataset, in the project of the working folder. With `sections`, it may have several. */
export async function datasetOf(
  name: string | undefined,
  flags: DatasetFlags,
  { sections = false } = {},
): Promise<Dataset> {
  const ref = await refOf(name, flags);
  const dataset = await resolveDataset(await openProject(), ref, datasetOptionsOf(flags));
  return sections ? dataset : oneTable(dataset);
}

/** The database for a command that takes no WHAT. */
export function databaseOf(project: Project, { db, ssh, timeout, storedEncoding }: SourceFlags): DatabaseChoice {
  return chooseDatabase(project.config, db, { ssh, timeout, storedEncoding }, project.folder);
}

async function refOf(
  report: string | undefined,
  { table, sql, sqlFile, sqlEncoding }: DatasetFlags,
): Promise<DatasetRef> {
  const choices = { "a report's name": report, '--table': table, '--sql': sql, '--sql-file': sqlFile };
  const given = Object.entries(choices).filter(([, value]) => value !== undefined);
  if (given.length > 1) {
    throw usageError(
      `There is more than one thing to read: ${given.map(([flag]) => flag).join(' and ')}.`,
      report === undefined ? 'Keep one.' : 'Keep one. A file to write is given as -o FILE.',
    );
  }
  if (sqlEncoding !== undefined && sqlFile === undefined) {
    throw usageError('--sql-encoding is the encoding of --sql-file.', 'For the output, use --encoding.');
  }
  if (report?.trim()) return { report };
  if (table?.trim()) return { table: table.trim() };
  if (sql?.trim()) return { sql };
  if (sqlFile) {
    return {
      sql: await readSqlFile(sqlFile, sqlEncoding),
      file: sqlFile === '-' ? 'standard input' : sqlFile,
      name: sqlFile === '-' ? undefined : basename(sqlFile, extname(sqlFile)),
    };
  }
  throw usageError(
    'There is nothing to read.',
    'Name a report (`report list` shows them), or give --table, --sql or --sql-file.',
  );
}

function pair(text: string, earlier: [string, string][] = []): [string, string][] {
  const at = text.indexOf('=');
  const name = text.slice(0, Math.max(at, 0)).trim();
  if (name === '')
    throw usageError(`-p ${text} is not NAME=VALUE.`, 'Write it as -p school=01, in quotes if it has spaces.');
  return [...earlier, [name, text.slice(at + 1).trim()]];
}

function names(text: string, earlier: string[] = []): string[] {
  const all = [...earlier, ...text.split(',').map((name) => name.trim())];
  if (all.includes('') || new Set(all).size < all.length) {
    throw usageError(
      `--key ${all.join(',')} has an empty or a repeated name.`,
      'Write it as --key id_number,semester.',
    );
  }
  return all;
}

/** A parser for a flag that takes a length of time, in seconds. */
export const secondsFor =
  (flag: string) =>
  (text: string): number => {
    const [, count, unit = 's'] = /^(\d*\.?\d+) ?(ms|s|m|min|h)?$/.exec(text.trim().toLowerCase()) ?? [];
    const value = Number(count) * ({ ms: 0.001, m: 60, min: 60, h: 3600 }[unit] ?? 1);
    if (value > 0) return value;
    throw usageError(`${flag} ${text} is not a length of time.`, 'Give seconds, or a unit: 30, 90s, 5m, 1h.');
  };

/** A parser for a flag that takes a whole number from 1. */
export const countFor =
  (flag: string, most = 1_000_000_000) =>
  (text: string): number => {
    if (/^[1-9]\d*$/.test(text.trim()) && Number(text) <= most) return Number(text);
    throw usageError(`${flag} ${text} is not a count that it takes.`, `Give a whole number from 1 to ${most}.`);
  };
