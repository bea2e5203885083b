import type { ExportOptions } from '../export/export.js';
import { readingFields } from '../export/signatures.js';
import type { HistoryOptions } from '../history/types.js';
import { Database, sourceOf } from '../read/database.js';
import { isReport, type Report } from '../report/definition.js';
import type { Params } from '../report/params.js';
import { checkArguments, takes } from '../values/arguments.js';
import { ReadviewError } from '../values/errors.js';
import { boolean, callback, options, own, signal } from '../values/shapes.js';
import type { RunResult } from './events.js';
import type { OnceOptions } from './once.js';

/** What `runReport` takes: the flags of `report run`. */
export interface RunOptions<P extends Params = Params>
  extends OnceOptions,
    Pick<ExportOptions<P>, 'db' | 'params' | 'project' | 'zone' | 'rewrite' | 'timeout' | 'storedEncoding'> {}

const signature = {
  runReport: {
    ...takes(
      own,
      options<RunOptions & Pick<HistoryOptions, 'id' | 'key'>>({
        ...readingFields,
        // One object of options may serve historyOf too. A run goes by the report's own id and key.
        id: own,
        key: own,
        rewrite: boolean,
        store: own,
        due: own,
        dryRun: boolean,
        allowShrink: boolean,
        signal,
        onEvent: callback,
      }),
    ),
    code: 'USAGE',
  },
};

/**
 * Does what `report run` does: reads the source once, delivers to each of the report's targets, and logs the run. It
 * throws unless all of them got their rows. A report that is not given by its name needs an `id`.
 * @example
 * ```ts
 * const { rows, targets } = await runReport('tutor-lists', { due: 'today', dryRun: true });
 * ```
 */
export async function runReport<P extends Params = Params>(
  what: Report<P> | string,
  options: RunOptions<NoInfer<P>> = {},
): Promise<RunResult> {
  checkArguments(signature, 'runReport', arguments);
  if (typeof what !== 'string' && !isReport(what)) {
    throw new ReadviewError('USAGE', 'runReport takes a report, or the name of one.', { usage: true });
  }
  // Two such reports would share their baselines and their history.
  if (typeof what !== 'string' && what.id === undefined) {
    const fix = "Add id: 'NAME' to it, or give runReport the name of its file in reports/.";
    throw new ReadviewError('USAGE', 'The report has no id to keep its runs under.', { fix, usage: true });
  }
  const [{ borrowedDatabase }, { openProject }, { jobOf }, { runOnce }] = await Promise.all([
    import('../project/databases.js'),
    import('../project/project.js'),
    import('./job.js'),
    import('./once.js'),
  ]);
  const { db, params, zone, rewrite, timeout, storedEncoding } = options;
  const chosen = { params, zone, rewrite, timeout, storedEncoding, db: db instanceof Database ? undefined : db };
  const project = await openProject(options.project);
  const borrowed = db instanceof Database ? borrowedDatabase(sourceOf(db), project) : undefined;
  const job = await jobOf(project, { report: what as Report | string }, chosen, borrowed);
  return runOnce(job, options);
}
