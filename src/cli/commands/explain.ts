import type { Command } from 'commander';
import { withSession } from '../../project/databases.js';
import { explainSelectable, explainSql } from '../../read/explain.js';
import { cancellable } from '../cancel.js';
import { explanationText } from '../explanation.js';
import { addDatasetFlags, addExamples, type DatasetFlags, datasetOf } from '../flags.js';

export function define(command: Command): void {
  command.description(
    "Shows a report as a tree, the rewrites that fired, its SQL, the server's plan, and indexes that would help.",
  );
  addDatasetFlags(command, { key: false });
  command.option('--analyze', 'run the query, and add real rows and times');
  addExamples(command, 'report explain enrolments -p school=01', 'report explain enrolments --analyze --no-rewrite');
  command.action(run);
}

async function run(name: string | undefined, flags: DatasetFlags & { analyze?: boolean }): Promise<void> {
  const dataset = await datasetOf(name, flags);
  const { exported, rewrite } = dataset;
  const { analyze = false } = flags;
  const explanation = await cancellable((signal) =>
    withSession(dataset.database(), { signal }, async (session) =>
      exported
        ? explainSelectable(session, exported, { rewrite, analyze })
        : explainSql(session, await dataset.sql(session), analyze),
    ),
  );
  process.stdout.write(await explanationText(explanation, rewrite));
}
