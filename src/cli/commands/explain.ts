import type { Command } from 'commander';
import { withSession } from '../../project/databases.js';
import { sqlOfSubject } from '../../project/dataset-sql.js';
import { explainSelectable, explainSql } from '../../read/explain.js';
import { cancellable } from '../cancel.js';
import { explanationText } from '../explanation.js';
import { addExamples, addWhat, subjectOf, type WhatFlags } from '../flags.js';

export function define(command: Command): void {
  command.description(
    "Shows a report as a tree, the rewrites that fired, its SQL, the server's plan, and indexes that would help.",
  );
  addWhat(command, { key: false });
  command.option('--analyze', 'run the query, and add real rows and times');
  addExamples(command, 'report explain enrolments -p school=01', 'report explain enrolments --analyze --no-rewrite');
  command.action(run);
}

async function run(name: string | undefined, flags: WhatFlags & { analyze?: boolean }): Promise<void> {
  const subject = await subjectOf(name, flags);
  const { exported, rewrite } = subject;
  const { analyze = false } = flags;
  const explanation = await cancellable((signal) =>
    withSession(subject.database(), { signal }, async (session) =>
      exported
        ? explainSelectable(session, exported, { rewrite, analyze })
        : explainSql(session, await sqlOfSubject(subject, session), analyze),
    ),
  );
  process.stdout.write(await explanationText(explanation, rewrite));
}
