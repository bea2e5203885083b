import type { Command } from 'commander';
import { withSession } from '../../project/databases.js';
import { openProject } from '../../project/project.js';
import { checkAccount } from '../../schema/check/account.js';
import { type Environment, environmentFor } from '../../schema/init/environment.js';
import { type WrittenProject, writeProject } from '../../schema/init/init.js';
import { declarationsFile, introspect, refuseToOverwrite, summarise } from '../../schema/introspect/introspect.js';
import { urlOverSsh } from '../../source/over-ssh.js';
import { cancellable } from '../cancel.js';
import { say } from '../failure.js';
import { addExamples, addSourceFlags, databaseOf, usageError } from '../flags.js';
import { addSelectionFlags, type SelectionFlags } from '../selection-flags.js';

export function define(command: Command): void {
  command
    .description('Starts a project in the working folder: declarations of the tables, and one working report.')
    .argument('[url]', 'the database, as with --db; its password is written nowhere')
    .option('--overwrite', 'replace the declarations and the report if they are there');
  addSourceFlags(addSelectionFlags(command));
  addExamples(command, 'report init postgres://reader@localhost/school', "report init --exclude '*_bak'");
  command.action(run);
}

async function run(url: string | undefined, flags: SelectionFlags & { overwrite?: boolean }): Promise<void> {
  if (url !== undefined && flags.db !== undefined) throw usageError('The database was given twice.', 'Leave out --db.');
  const { overwrite = false, exclude, schema: schemas, db = url, ssh } = flags;
  if (!overwrite) refuseToOverwrite([declarationsFile], ', or declare more tables with `report introspect`');
  const project = await openProject();
  const database = databaseOf(project, { ...flags, db });
  const plain = database.name === undefined ? (db ?? process.env.DATABASE_URL) : undefined;
  const given = plain !== undefined && ssh !== undefined ? urlOverSsh(plain, ssh) : plain;
  const environment = given === undefined ? undefined : environmentFor(given);
  const [introspection, account] = await cancellable((signal) =>
    withSession(
      database,
      { signal },
      async (session) =>
        [
          await introspect(session, { exclude, schemas }),
          await checkAccount(session, database.identity, schemas ?? []),
        ] as const,
    ),
  );
  const written = await writeProject({ folder: project.folder, introspection, environment, overwrite });
  for (const note of introspection.notes) say(`warning: ${note}`);
  if (flags.quiet) return;
  for (const { message } of account) say(`warning: ${message}\n`);
  say(
    `Declared ${summarise(introspection.declarations)}. Wrote:\n${written.files.map((file) => `  ${file}\n`).join('')}`,
  );
  const fromEnvironment = given === process.env.DATABASE_URL;
  if (environment && !fromEnvironment) for (const line of connectionAdvice(environment, written)) say(`${line}\n`);
  const usual = database.name === undefined || database.name === project.config.default;
  const unsaved = ssh !== undefined && !environment ? ` --ssh ${ssh}` : '';
  say(nextSteps(written, `${usual ? '' : ` --db ${database.name}`}${unsaved}`));
}

function connectionAdvice({ passwordVariable }: Environment, { keptDatabase }: WrittenProject): string[] {
  if (keptDatabase) return ['.env was left as it is. To read this database, give --db, or change DATABASE_URL.'];
  if (process.env.DATABASE_URL) return ['DATABASE_URL is set to another URL in your environment, and wins over .env.'];
  if (passwordVariable === undefined || process.env[passwordVariable]) return [];
  return [`The password was not saved. First set ${passwordVariable}, in your environment or in .env.`];
}

function nextSteps({ report: { name, searched } }: WrittenProject, flag: string): string {
  const command = process.env.npm_command === 'exec' ? 'npx report' : 'report';
  const steps = [
    [`export ${name}`, 'see its rows'],
    ...(searched ? [[`export ${name} -p search=a`, `only those with an a in ${searched}`]] : []),
    [`export ${name} -o out/${name}.xlsx`, 'write a spreadsheet'],
    ['check', 'hold every report against the database'],
  ].map(([args, purpose]) => [`${command} ${args}${flag}`, purpose] as const);
  const width = Math.max(...steps.map(([line]) => line.length));
  return `Next:
${steps.map(([line, purpose]) => `  ${line.padEnd(width)}  # ${purpose}`).join('\n')}

For a report of your own, copy reports/${name}.ts and change its query. Your tables are in ${declarationsFile}.`;
}
