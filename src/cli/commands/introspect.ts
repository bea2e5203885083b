import { existsSync, statSync } from 'node:fs';
import { extname, join } from 'node:path';
import type { Command } from 'commander';
import { withSession } from '../../project/databases.js';
import { openProject } from '../../project/project.js';
import { declarationsFile, introspect, refuseToOverwrite, summarise } from '../../schema/introspect/introspect.js';
import { writeFileAtomically } from '../../system/atomic-file.js';
import { countOf } from '../../values/count.js';
import { cancellable } from '../cancel.js';
import { say } from '../failure.js';
import { addExamples, addSourceFlags, databaseOf } from '../flags.js';
import { withSteps } from '../progress.js';
import { addSelectionFlags, type SelectionFlags, selectionOf } from '../selection-flags.js';

interface Flags extends SelectionFlags {
  out: string;
  overwrite?: boolean;
  infer?: boolean;
}

export function define(command: Command): void {
  command
    .description("Writes typed declarations for a database's tables and views. It needs only SELECT.")
    .argument('[patterns...]', 'names with * and ?, as NAME or SCHEMA.NAME; else every table')
    .option('-o, --out <file>', 'a file, a folder to hold tables.ts, or - for standard output', declarationsFile)
    .option('--overwrite', 'replace the file if it is there')
    .option('--infer', 'also write the references that the data bears out, and suggest habits; it reads samples');
  addSourceFlags(addSelectionFlags(command));
  addExamples(
    command,
    'report introspect --db postgres://reader@localhost/school',
    "report introspect 'student*' 'choice*' -o views/school.ts",
    'report introspect --infer --overwrite',
    "report introspect --exclude '*_bak' -o - | diff views/tables.ts -",
  );
  command.action(run);
}

function fileOf(out: string): string {
  const isFolder = existsSync(out) ? statSync(out).isDirectory() : extname(out) === '';
  return isFolder ? join(out, 'tables.ts') : out;
}

async function run(patterns: string[], flags: Flags): Promise<void> {
  const file = flags.out === '-' ? undefined : fileOf(flags.out);
  if (file !== undefined && !flags.overwrite) refuseToOverwrite([file], ', or name another with --out');
  const database = databaseOf(await openProject(), flags);
  await cancellable(async (signal) => {
    const { text, declarations, notes, inferred } = await withSession(database, { signal }, (session) =>
      withSteps(!flags.quiet, (onProgress) =>
        introspect(session, { ...selectionOf(patterns, flags), infer: flags.infer, signal, onProgress }),
      ),
    );
    if (file === undefined) process.stdout.write(text);
    else await writeFileAtomically(file, [Buffer.from(text)], signal);
    for (const note of notes) say(`warning: ${note}`);
    if (!flags.quiet) say(`Declared ${summarise(declarations)}${file === undefined ? '' : ` in ${file}`}.`);
    if (!flags.quiet && inferred) {
      const [references, habits] = [countOf(inferred.references, 'reference'), countOf(inferred.habits, 'habit')];
      say(`Inferred ${references} and suggested ${habits}, from samples. Each has a comment: look them over.`);
    }
  });
}
