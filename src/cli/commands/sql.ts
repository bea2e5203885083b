import type { Command } from 'commander';
import type { Server } from '../../algebra/catalog.js';
import { withSession } from '../../project/databases.js';
import { sqlOfSubject } from '../../project/dataset-sql.js';
import { stateOf } from '../../query/state.js';
import { cancellable } from '../cancel.js';
import { serverOf } from '../dialect.js';
import { say } from '../failure.js';
import { addExamples, addWhat, subjectOf, usageError, type WhatFlags } from '../flags.js';

export function define(command: Command): void {
  command.description(
    "Prints a report's SQL with its values written in, ready to paste into the database's own client.",
  );
  addWhat(command, { key: false });
  command.option(
    '--dialect <name>',
    'write it for mysql, mariadb or postgres without connecting; a version may follow',
    serverOf,
  );
  addExamples(command, 'report sql enrolments -p school=01', 'report sql enrolments --dialect mysql5.7 --no-rewrite');
  command.action(run);
}

async function run(name: string | undefined, flags: WhatFlags & { dialect?: Server }): Promise<void> {
  if (flags.dialect && flags.db !== undefined) {
    throw usageError('--db and --dialect both say which SQL to write.', 'Keep one.');
  }
  const subject = await subjectOf(name, flags);
  const sql = flags.dialect
    ? await sqlOfSubject(subject, flags.dialect)
    : await cancellable((signal) =>
        withSession(subject.database(), { signal }, (session) => sqlOfSubject(subject, session)),
      );
  process.stdout.write(`${sql}\n`);
  const related = subject.exported ? [...stateOf(subject.exported).related.keys()] : [];
  if (related.length > 0 && !flags.quiet) say(`Further queries read the related rows: ${related.join(', ')}.`);
}
