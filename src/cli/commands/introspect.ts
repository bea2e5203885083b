import { existsSync, statSync } from 'node:fs';
import { extname, join } from 'node:path';
import type { Command } from 'commander';
import { withSession } from '../../project/databases.js';
import { openProject } from '../../project/project.js';
import { declarationsFile, introspect, refuseToOverwrite, summarise } from '../../schema/introspect/introspect.js';
import { writeFileAtomically } from '../../system/atomic-file.js';
import { cancellable } from '../cancel.js';
import { say } from '../failure.js';
import { addExamples, addSourceFlags, databaseOf, type SourceFlags } from '../flags.js';

export interface SelectionFlags extends SourceFlags {
  schema?: string[];
  exclude?: string[];
  overwrite?: boolean;
}

const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

export function addSelectionFlags(command: Command): Command {
  return command
    .option('--schema <name>', "only this schema; else all on PostgreSQL, and the URL's database on MySQL", repeated)
    .option('--exclude <pattern>', 'leave out the tables that match; repeat it for more', repeated);
}

export function define(command: Command): void {
  command
    .description("Writes typed declarations for a database's tables and views. It needs only SELECT.")
    .argument('[patterns...]', 'names with * and ?, as NAME or SCHEMA.NAME; else every table')
    .option('-o, --out <file>', 'a file, a folder to hold tables.ts, or - for standard output', declarationsFile)
    .option('--overwrite', 'replace the file if it is there');
  addSourceFlags(addSelectionFlags(command));
  addExamples(
    command,
    'report introspect --db postgres://reader@localhost/school',
    "report introspect 'student*' 'choice*' -o views/school.ts",
    "report introspect --exclude '*_bak' -o - | diff views/tables.ts -",
  );
  command.action(run);
}

function fileOf(out: string): string {
  const isFolder = existsSync(out) ? statSync(out).isDirectory() : extname(out) === '';
  return isFolder ? join(out, 'tables.ts') : out;
}

async function run(patterns: string[], flags: SelectionFlags & { out: string }): Promise<void> {
  const file = flags.out === '-' ? undefined : fileOf(flags.out);
  if (file !== undefined && !flags.overwrite) refuseToOverwrite([file], ', or name another with --out');
  const database = databaseOf(await openProject(), flags);
  await cancellable(async (signal) => {
    const { text, declarations, notes } = await withSession(database, { signal }, (session) =>
      introspect(session, { patterns, exclude: flags.exclude, schemas: flags.schema }),
    );
    if (file === undefined) process.stdout.write(text);
    else await writeFileAtomically(file, [Buffer.from(text)], signal);
    for (const note of notes) say(`warning: ${note}`);
    if (!flags.quiet) say(`Declared ${summarise(declarations)}${file === undefined ? '' : ` in ${file}`}.`);
  });
}
