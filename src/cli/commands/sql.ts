import type { Command } from 'commander';
import type { Server } from '../../algebra/catalog.js';
import { withSession } from '../../project/databases.js';
import { type Dataset, sectionsOf } from '../../project/dataset.js';
import { stateOf } from '../../query/state.js';
import type { Session } from '../../source/types.js';
import { cancellable } from '../cancel.js';
import { serverOf } from '../dialect.js';
import { say } from '../failure.js';
import { addDatasetFlags, addExamples, type DatasetFlags, datasetOf, usageError } from '../flags.js';

export function define(command: Command): void {
  command.description(
    "Prints a report's SQL with its values written in, ready to paste into the database's own client.",
  );
  addDatasetFlags(command, { key: false });
  command.option(
    '--dialect <name>',
    'write it for mysql, mariadb, postgres or sqlite without connecting; a version may follow',
    serverOf,
  );
  addExamples(command, 'report sql enrolments -p school=01', 'report sql enrolments --dialect mysql5.7 --no-rewrite');
  command.action(run);
}

async function sqlOfAll(dataset: Dataset, target: Session | Server): Promise<string> {
  if (dataset.sections.length === 0) return dataset.sql(target);
  const queries: string[] = [];
  for (const { section, sql } of dataset.sections)
    queries.push(`-- ${JSON.stringify(section?.name)}\n${await sql(target)}`);
  return queries.join('\n\n');
}

async function run(name: string | undefined, flags: DatasetFlags & { dialect?: Server }): Promise<void> {
  if (flags.dialect && flags.db !== undefined) {
    throw usageError('--db and --dialect both say which SQL to write.', 'Keep one.');
  }
  const dataset = await datasetOf(name, flags, { sections: true });
  const sql = flags.dialect
    ? await sqlOfAll(dataset, flags.dialect)
    : await cancellable((signal) =>
        withSession(dataset.database(), { signal }, (session) => sqlOfAll(dataset, session)),
      );
  process.stdout.write(`${sql}\n`);
  const related = sectionsOf(dataset).flatMap(({ exported }) =>
    exported ? [...stateOf(exported).related.keys()] : [],
  );
  if (related.length > 0 && !flags.quiet) say(`Further queries read the related rows: ${related.join(', ')}.`);
}
