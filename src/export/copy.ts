import { type Copy, copyIntoTable } from '../copy/copy.js';
import type { Copied } from '../copy/options.js';
import { connectionOf, type DatabaseChoice, withSession } from '../project/databases.js';
import type { Dataset } from '../project/dataset.js';
import { sourceSchemasOf } from '../project/source-schemas.js';
import { findTable } from '../project/table-name.js';
import { layoutOf } from '../report/columns.js';
import type { Session } from '../source/types.js';
import { ReadviewError } from '../values/errors.js';
import type { RowStream } from '../values/rows.js';

export type DatasetCopy = Pick<
  Copy,
  'to' | 'into' | 'mode' | 'overwrite' | 'primaryKey' | 'runId' | 'signal' | 'onRows'
>;

/** The key under the report's headings, unless the report leaves a part of it out. */
function shownKey({ key, report, headingOf }: Dataset): readonly string[] | undefined {
  return layoutOf(report?.columns).some(({ name, hidden }) => hidden && key?.includes(name))
    ? undefined
    : key?.map(headingOf);
}

/** A plain table's key is its primary key. */
async function keyOf(dataset: Dataset, session: Session): Promise<readonly string[] | undefined> {
  const { key, ref } = dataset;
  if (key || !('table' in ref)) return shownKey(dataset);
  const [statistics] = await session.statisticsOf([await findTable(session, ref.table)]);
  return statistics?.indexes.find((index) => index.primary && index.unique)?.columns;
}

async function copyRows(
  dataset: Dataset,
  copy: DatasetCopy,
  source: Pick<Copy, 'rows' | 'key' | 'withSource'>,
): Promise<Copied> {
  const { to } = copy;
  if (typeof to === 'string' && /^[^:]*\.(sqlite3?|db)$/i.test(to) && !dataset.project.config.databases?.[to]) {
    throw new ReadviewError('BAD_URL', `${to} is not a URL.`, {
      fix: `For a SQLite file, write sqlite:${to}.`,
      usage: true,
    });
  }
  const { connection, close } = await connectionOf(dataset.project.config, copy.to);
  try {
    // A path in the config starts from the project's folder, and one that was typed from the working folder.
    const folder = connection === copy.to ? undefined : dataset.project.folder;
    return await copyIntoTable({
      ...copy,
      ...source,
      to: connection,
      folder,
      sourceSchemas: await sourceSchemasOf(dataset),
    });
  } finally {
    await close();
  }
}

/** Reads a dataset in one snapshot, and copies it into a table. */
export function copyDataset(dataset: Dataset, database: DatabaseChoice, copy: DatasetCopy): Promise<Copied> {
  return withSession(database, { signal: copy.signal }, async (session) =>
    copyRows(dataset, copy, {
      key: await keyOf(dataset, session),
      rows: () => dataset.readPresented(session),
      withSource: (work) => work(session),
    }),
  );
}

/** Copies rows of a dataset that come from the store, under property names. */
export function copyPastRows(dataset: Dataset, rows: RowStream, copy: DatasetCopy): Promise<Copied> {
  return copyRows(dataset, copy, {
    key: shownKey(dataset),
    rows: async () => dataset.present(rows),
    withSource: (work) => withSession(dataset.database(), { signal: copy.signal }, work),
  });
}
