import { type Copy, copyIntoTable } from '../copy/copy.js';
import { type Copied, tableNameOf } from '../copy/options.js';
import { connectionOf } from '../project/databases.js';
import { refuseListSource } from '../project/list-sources.js';
import { sourceSchemasOf } from '../project/source-schemas.js';
import { ReadviewError } from '../values/errors.js';
import type { Rows } from './rows.js';

export type TableCopy = Pick<Copy, 'to' | 'into' | 'mode' | 'overwrite' | 'primaryKey' | 'runId' | 'signal' | 'onRows'>;

/** Copies rows into a table of another database: all of them, or none. */
export async function copyRows(
  { dataset, stream, key, withSource, sourceFile }: Rows,
  copy: TableCopy,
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
    const { schema } = tableNameOf(copy.into);
    await refuseListSource(dataset, { to: connection, folder, schema, signal: copy.signal }, 'target');
    return await copyIntoTable({
      ...copy,
      key: await key(),
      rows: stream,
      withSource,
      sourceFile,
      to: connection,
      folder,
      sourceSchemas: await sourceSchemasOf(dataset),
    });
  } finally {
    await close();
  }
}
