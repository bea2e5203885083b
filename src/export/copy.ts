import { type Copy, copyIntoTable } from '../copy/copy.js';
import type { Copied } from '../copy/options.js';
import { connectionOf, type DatabaseChoice, withSession } from '../project/databases.js';
import type { Subject } from '../project/dataset.js';
import { sourceSchemasOf } from '../project/source-schemas.js';
import { findTable } from '../project/table-name.js';
import { layoutOf } from '../report/columns.js';
import type { Session } from '../source/types.js';
import { ReadviewError } from '../values/errors.js';
import type { RowStream } from '../values/rows.js';

export type SubjectCopy = Pick<
  Copy,
  'to' | 'into' | 'mode' | 'overwrite' | 'primaryKey' | 'runId' | 'signal' | 'onRows'
>;

/** The key under the report's headings, unless the report leaves a part of it out. */
function shownKey({ key, report, headingOf }: Subject): readonly string[] | undefined {
  return layoutOf(report?.columns).some(({ name, hidden }) => hidden && key?.includes(name))
    ? undefined
    : key?.map(headingOf);
}

/** A plain table's key is its primary key. */
async function keyOf(subject: Subject, session: Session): Promise<readonly string[] | undefined> {
  const { key, what } = subject;
  if (key || !('table' in what)) return shownKey(subject);
  const [statistics] = await session.statisticsOf([await findTable(session, what.table)]);
  return statistics?.indexes.find((index) => index.primary && index.unique)?.columns;
}

async function copyRows(
  subject: Subject,
  copy: SubjectCopy,
  source: Pick<Copy, 'rows' | 'key' | 'withSource'>,
): Promise<Copied> {
  const { to } = copy;
  if (typeof to === 'string' && /^[^:]*\.(sqlite3?|db)$/i.test(to) && !subject.project.config.databases?.[to]) {
    throw new ReadviewError('BAD_URL', `${to} is not a URL.`, {
      fix: `For a SQLite file, write sqlite:${to}.`,
      usage: true,
    });
  }
  const { connection, close } = await connectionOf(subject.project.config, copy.to);
  try {
    // A path in the config starts from the project's folder, and one that was typed from the working folder.
    const folder = connection === copy.to ? undefined : subject.project.folder;
    return await copyIntoTable({
      ...copy,
      ...source,
      to: connection,
      folder,
      sourceSchemas: await sourceSchemasOf(subject),
    });
  } finally {
    await close();
  }
}

/** Reads a subject in one snapshot, and copies it into a table. */
export function copySubject(subject: Subject, database: DatabaseChoice, copy: SubjectCopy): Promise<Copied> {
  return withSession(database, { signal: copy.signal }, async (session) =>
    copyRows(subject, copy, {
      key: await keyOf(subject, session),
      rows: () => subject.readPresented(session),
      withSource: (work) => work(session),
    }),
  );
}

/** Copies rows of a subject that come from the store, under property names. */
export function copyPastRows(subject: Subject, rows: RowStream, copy: SubjectCopy): Promise<Copied> {
  return copyRows(subject, copy, {
    key: shownKey(subject),
    rows: async () => subject.present(rows),
    withSource: (work) => withSession(subject.database(), { signal: copy.signal }, work),
  });
}
