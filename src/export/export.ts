import type { Writable } from 'node:stream';
import type { CsvOptions } from '../formats/format.js';
import type { FormatName } from '../formats/index.js';
import { isSelectable } from '../query/describe.js';
import type { AnySelectable } from '../query/types.js';
import { Database, sourceOf } from '../read/database.js';
import { isReport, type Report, report } from '../report/definition.js';
import type { ParamInputs, Params } from '../report/params.js';
import type { Connection, ReadOptions, SourceOptions } from '../source/types.js';
import { formatFields } from '../targets/target-options.js';
import { checkArguments, takes } from '../values/arguments.js';
import { ReadviewError } from '../values/errors.js';
import { boolean, callback, options, own, shape, signal, text } from '../values/shapes.js';
import type { WrittenOutput } from './content.js';
import { readingFields } from './signatures.js';

/** What `exportReport` takes: the flags of `report export`. */
export interface ExportOptions<P extends Params = Params>
  extends CsvOptions,
    ReadOptions,
    Pick<SourceOptions, 'storedEncoding'> {
  /** A file or an `s3://` or `sftp://` URL, which appears whole or not at all, or a stream, which is left open. */
  out: string | Writable;
  /** By the file's extension unless given, else CSV. */
  format?: FormatName | undefined;
  /** An open database, which is left open, a connection, or a name in the project's config. Else as for the command. */
  db?: Database | Connection | undefined;
  /** The report's parameters, as values or as text. */
  params?: ParamInputs<P> | undefined;
  /** The folder whose `.env`, config and `reports/` to use. For a report given by name it is the working folder unless given. */
  project?: string | undefined;
  /** The IANA zone of date parameters and instants; else the report's, the config's, or UTC. */
  zone?: string | undefined;
  /** What relative dates count from; the present unless given. */
  now?: Date | undefined;
  /** Replaces the report's title. */
  title?: string | undefined;
  /** One of the report's sections. A format that holds rows alone needs it. */
  section?: string | undefined;
  /** Writes a file for each value of this column. `out` is then a pattern, such as `out/{form}.pdf`. */
  splitBy?: string | undefined;
  /** False sends the query as it was composed. */
  rewrite?: boolean | undefined;
  /** Told the number of further rows each time that some are written. */
  onRows?: ((count: number) => void) | undefined;
}

const signature = {
  exportReport: {
    ...takes(
      own,
      options<ExportOptions>({
        ...formatFields,
        ...readingFields,
        out: own,
        now: shape('a Date', (value) => value instanceof Date),
        title: text,
        section: text,
        splitBy: text,
        rewrite: boolean,
        onRows: callback,
        signal,
      }),
    ),
    code: 'USAGE',
  },
};

/**
 * Does what `report export` does, for a report, the name of one, or any selectable.
 * @example
 * ```ts
 * await exportReport('class-lists', { out: 'out/class-lists.pdf' });
 * await exportReport(Pupil, { db, out: process.stdout, format: 'jsonl' });
 * ```
 */
export async function exportReport<P extends Params = Params>(
  what: Report<P> | AnySelectable | string,
  options: ExportOptions<NoInfer<P>>,
): Promise<WrittenOutput> {
  checkArguments(signature, 'exportReport', arguments);
  if (typeof what !== 'string' && !isReport(what) && !isSelectable(what)) {
    throw new ReadviewError('USAGE', 'exportReport takes a report, the name of one, or a selectable.', { usage: true });
  }
  const [
    { checkOutput, writeOutput },
    { liveRows, withRows },
    { borrowedDatabase },
    { openProject },
    { resolveDataset },
  ] = await Promise.all([
    import('./output.js'),
    import('./rows.js'),
    import('../project/databases.js'),
    import('../project/project.js'),
    import('../project/resolve.js'),
  ]);
  const { db, params, project: folder, section, zone, now, rewrite, timeout, storedEncoding, ...rest } = options ?? {};
  const output = checkOutput(rest, { call: 'exportReport' });
  const project =
    folder !== undefined || typeof what === 'string'
      ? await openProject(folder)
      : { folder: process.cwd(), config: {} };
  const dataset = await resolveDataset(
    project,
    { report: isSelectable(what) ? report({ rows: what }) : (what as string | Report) },
    { db: db instanceof Database ? undefined : db, params, section, zone, now, rewrite, timeout, storedEncoding },
  );
  const database = db instanceof Database ? borrowedDatabase(sourceOf(db), dataset.project) : dataset.database();
  const origin = { dataset, database, signal: options.signal, timeout: timeout ?? dataset.report?.timeout };
  return withRows(liveRows(origin), (rows) => writeOutput(rows, output));
}
