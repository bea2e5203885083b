import type { Written } from '../formats/write-rows.js';
import type { HistoryPlace } from '../history/record.js';
import type { History, HistoryOptions, HistoryOutput } from '../history/types.js';
import { isSelectable } from '../query/describe.js';
import type { AnySelectable, ColumnsOf, RowOf } from '../query/types.js';
import { isReport, type Report, report } from '../report/definition.js';
import type { Params } from '../report/params.js';
import { checkArguments, checkMethods, takes } from '../values/arguments.js';
import { ReadviewError } from '../values/errors.js';
import { listOf, options, own, text } from '../values/shapes.js';
import type { Rows } from './rows.js';
import { historyMethods, readingFields } from './signatures.js';

type ColumnName<S extends AnySelectable> = keyof ColumnsOf<S> & string;
type OpenRows = (past: typeof import('./past.js'), place: HistoryPlace) => Promise<Rows>;

const signature = {
  historyOf: {
    ...takes(own, options<HistoryOptions>({ ...readingFields, id: own, store: own, section: text, key: listOf(text) })),
    code: 'USAGE',
  },
};

/**
 * The history of a report: its snapshots, what changed between them, and its rows as they were. It needs an `id`, here
 * or in the report.
 */
export function historyOf<P extends Params, S extends AnySelectable>(
  report: Report<P, S>,
  options?: NoInfer<HistoryOptions<P, ColumnName<S>>>,
): History<RowOf<S>>;
/**
 * The history of any selectable, kept under `id`.
 * @example
 * ```ts
 * const history = historyOf(Pupil, { id: 'pupils' });
 * await history.snapshot();
 * const { added, removed } = await history.changes({ since: '7 days ago' });
 * ```
 */
export function historyOf<S extends AnySelectable>(
  rows: S,
  options: NoInfer<Omit<HistoryOptions<Params, ColumnName<S>>, 'params'>> & { id: string },
): History<RowOf<S>>;
/** The history of the report in `reports/NAME.ts`, which is the one that the command uses. */
export function historyOf(name: string, options?: HistoryOptions): History<Record<string, unknown>>;
export function historyOf(what: Report | AnySelectable | string, options: HistoryOptions = {}): unknown {
  checkArguments(signature, 'historyOf', arguments);
  const named = isSelectable(what) ? report({ rows: what }) : (what as Report | string);
  checkUsage(named, options);
  // Each call settles the project and the parameters anew, so that `today` moves on in a process that keeps running.
  const load = async () => {
    const calls = await import('../history/calls.js');
    return { calls, place: await calls.placeOf(named, options) };
  };
  const write = async (call: string, given: HistoryOutput, open: OpenRows): Promise<Written> => {
    const [{ place }, past, { checkOutput, writeOutput }, { withRows }] = await Promise.all([
      load(),
      import('./past.js'),
      import('./output.js'),
      import('./rows.js'),
    ]);
    const output = checkOutput(given, { call });
    return withRows(open(past, { ...place, signal: output.signal }), (rows) => writeOutput(rows, output));
  };
  return checkMethods(historyMethods, {
    snapshot: async (given = {}) => load().then(({ calls, place }) => calls.snapshot(place, given)),
    snapshots: async () => load().then(({ calls, place }) => calls.snapshots(place)),
    changes: async (given = {}) => load().then(({ calls, place }) => calls.changes(place, given)),
    async *streamChanges(given = {}) {
      const { calls, place } = await load();
      yield* calls.streamChanges(place, given);
    },
    async exportChanges(given) {
      const { since, until, live, only, ...output } = given ?? {};
      return write('exportChanges', output, (past, place) => past.changedRows(place, { since, until, live, only }));
    },
    async asOf(when, given = {}) {
      const { calls, place } = await load();
      const batches: object[][] = [];
      for await (const batch of calls.batchesAsOf(place, when, given)) batches.push(batch);
      return batches.flat();
    },
    async *streamAsOf(when, given = {}) {
      const { calls, place } = await load();
      for await (const batch of calls.batchesAsOf(place, when, given)) yield* batch;
    },
    exportAsOf: async (when, given) => write('exportAsOf', given, (past, place) => past.rowsAsOf(place, when)),
    prune: async (given) => load().then(({ calls, place }) => calls.prune(place, given)),
  } satisfies History<object>);
}

function checkUsage(what: Report | string, options: HistoryOptions): void {
  if (typeof what !== 'string' && !isReport(what)) {
    throw new ReadviewError('USAGE', 'historyOf takes a report, the name of one, or a selectable.', { usage: true });
  }
  // Left to fall through, an unset variable would start a second history somewhere else.
  if ('store' in options && !options.store) {
    const fix = 'If it comes from an environment variable, set that. Or leave it out.';
    throw new ReadviewError('BAD_URL', "The store's location is empty.", { fix, usage: true });
  }
  const id = options.id ?? (typeof what === 'string' ? what : what.id);
  if (typeof id !== 'string' || id === '') {
    throw new ReadviewError('NO_ID', 'These rows have no id to keep their history under.', {
      fix: "Give { id: 'enrolments' }. To share the command's history of a report, give the name of its file.",
      usage: true,
    });
  }
}
