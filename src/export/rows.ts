import { type DatabaseChoice, openSession, withSession } from '../project/databases.js';
import { type Dataset, oneTable, sectionsOf } from '../project/dataset.js';
import { primaryKeyOf } from '../project/table-name.js';
import { asLastRead } from '../source/session.js';
import type { ReadOptions, Session, Source } from '../source/types.js';
import type { SectionRows, Splittable } from './content.js';

/**
 * A dataset's rows on their way to an output: live, past or changed, and under the report's headings. `stream`,
 * `document` and `split` start the query, so call one of them once, and only when the output is known to be writable.
 */
export interface Rows extends Splittable {
  readonly dataset: Dataset;
  /** The headings that tell one row from another. Ask before `stream`, whose rows hold the session up. */
  key(): Promise<readonly string[] | undefined>;
  /** Lends a session on the source. For live rows it is the one that reads them, and so has their snapshot. */
  withSource<T>(work: (session: Session, source: Source) => Promise<T>): Promise<T>;
  /** The source's path, if it is a file. It connects to nothing. */
  sourceFile(): Promise<string | undefined>;
  /** The same for the second source of a comparison. */
  otherFile?(): Promise<string | undefined>;
  close(): Promise<void>;
}

/** A dataset, and the database that it is read from. */
export interface Origin extends ReadOptions {
  readonly dataset: Dataset;
  readonly database: DatabaseChoice;
}

/** `sections` are those of `dataset`. The code for documents and parts loads only when one is wanted. */
export function contentOf(
  dataset: Dataset,
  sections: readonly SectionRows[],
  values?: ReadonlyMap<string, string>,
): Splittable {
  return {
    formatOptions: dataset.formatOptions,
    stream: async () => oneTable(dataset).present(await (sections[0] as SectionRows).read('shown')),
    document: async () => (await import('./documents.js')).documentOf(sections, values),
    split: async (options) => (await import('./parts.js')).splitRows(dataset, sections, options),
  };
}

/** Opens one read-only snapshot of the source. */
export async function liveRows({ dataset, database, signal, timeout }: Origin): Promise<Rows> {
  const { session, source, close } = await openSession(database, { signal, timeout });
  const sections = sectionsOf(dataset).map(
    (own, i, all): SectionRows => ({
      dataset: own,
      async read(columns) {
        const rows = await (columns === 'shown' && own.grouping ? own.grouping.read(session) : own.read(session));
        return i === all.length - 1 ? asLastRead(rows, session) : rows;
      },
      totals: async (splitBy) => own.grouping?.readTotals(session, splitBy),
    }),
  );
  return {
    ...contentOf(dataset, sections),
    dataset,
    stream: async () => asLastRead(await dataset.readPresented(session), session),
    key: async () => (oneTable(dataset).key ? dataset.shownKey : primaryKeyOf(dataset, session)),
    withSource: (work) => work(session, source),
    sourceFile: async () => source.file,
    close,
  };
}

/** Rows that the store or a run has already. It connects to nothing until asked. */
export function storedRows({ dataset, database, signal }: Origin, content: Splittable): Rows {
  return {
    ...content,
    dataset,
    key: async () => dataset.shownKey,
    withSource: (work) => withSession(database, { signal }, work),
    sourceFile: database.file,
    close: async () => {},
  };
}

/** Lends rows to `work`, and closes them. */
export async function withRows<R extends Rows, T>(opening: Promise<R>, work: (rows: R) => Promise<T>): Promise<T> {
  const rows = await opening;
  try {
    return await work(rows);
  } finally {
    await rows.close();
  }
}
