import type { FormatOptions } from '../formats/format.js';
import { type DatabaseChoice, openSession, withSession } from '../project/databases.js';
import type { Dataset } from '../project/dataset.js';
import { primaryKeyOf } from '../project/table-name.js';
import { asLastRead } from '../source/session.js';
import type { ReadOptions, Session, Source } from '../source/types.js';
import type { RowStream } from '../values/rows.js';

/** A dataset's rows on their way to an output: live, past or changed, and under the report's headings. */
export interface Rows {
  readonly dataset: Dataset;
  /** It starts the query, so call it once, and only when the output is known to be writable. */
  stream(): Promise<RowStream>;
  /** The headings that tell one row from another. Ask before `stream`, whose rows hold the session up. */
  key(): Promise<readonly string[] | undefined>;
  readonly formatOptions: FormatOptions;
  /** Lends a session on the source. For live rows it is the one that reads them, and so has their snapshot. */
  withSource<T>(work: (session: Session, source: Source) => Promise<T>): Promise<T>;
  /** The source's path, if it is a file. It connects to nothing. */
  sourceFile(): Promise<string | undefined>;
  close(): Promise<void>;
}

/** A dataset, and the database that it is read from. */
export interface Origin extends ReadOptions {
  readonly dataset: Dataset;
  readonly database: DatabaseChoice;
}

/** Opens one read-only snapshot of the source. */
export async function liveRows({ dataset, database, signal, timeout }: Origin): Promise<Rows> {
  const { session, source, close } = await openSession(database, { signal, timeout });
  return {
    dataset,
    stream: async () => asLastRead(await dataset.readPresented(session), session),
    key: async () => (dataset.key ? dataset.shownKey : primaryKeyOf(dataset, session)),
    formatOptions: dataset.formatOptions,
    withSource: (work) => work(session, source),
    sourceFile: async () => source.file,
    close,
  };
}

/** Rows that the store or a run has already, under the report's headings. It connects to nothing until asked. */
export function storedRows({ dataset, database, signal }: Origin, rows: RowStream): Rows {
  return {
    dataset,
    stream: async () => rows,
    key: async () => dataset.shownKey,
    formatOptions: dataset.formatOptions,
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
