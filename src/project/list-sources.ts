// The databases and files that a dataset's lists are read from are sources too, and none may be written to.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { ListOrigin } from '../algebra/tree.js';
import type { Connection } from '../source/types.js';
import { isSameFile } from '../system/same-file.js';
import { ReadviewError } from '../values/errors.js';
import { homeOf } from './databases.js';
import type { Dataset } from './dataset.js';
import { schemasOf, selectablesOf } from './source-schemas.js';

/** Where rows are to be written. */
export interface Written {
  readonly to: Connection;
  /** What a relative SQLite path starts from. */
  readonly folder?: string | undefined;
  /** The MySQL database, if it is not the connection's own. */
  readonly schema?: string | undefined;
  readonly signal?: AbortSignal | undefined;
}

export async function listsRead(dataset: Dataset): Promise<ListOrigin[]> {
  const selectables = selectablesOf(dataset);
  return selectables.length > 0 ? selectables.flatMap((await import('../query/describe.js')).listsOf) : [];
}

async function isReadFrom(origin: ListOrigin, { project }: Dataset, { to, folder, schema, signal }: Written) {
  const { openWritable, sqlitePathOf } = await import('../writable/writable.js');
  const path = sqlitePathOf(to, folder);
  if ('file' in origin) return isSameFile(path, resolve(project.folder, origin.file.path));
  if (origin.database().trim() === '') return false;
  const source = await homeOf(project.config, project.folder).open(origin.database());
  try {
    if (path !== undefined || source.file !== undefined) return isSameFile(path, source.file);
    const { isSameDatabase } = await import('../writable/same-database.js');
    const { selectable } = await import('../query/selectable.js');
    const session = await source.open({ signal });
    const reach = { written: schema, read: await schemasOf(selectable(origin.view as never)) };
    const db = await openWritable(to);
    return await isSameDatabase(db, session, reach).finally(() => db.destroy());
  } finally {
    await source.close();
  }
}

/** Refuses a database that one of the dataset's lists is read from. It connects only if there is such a list. */
export async function refuseListSource(dataset: Dataset, written: Written, role: 'target' | 'store'): Promise<void> {
  for (const origin of await listsRead(dataset)) {
    if (!(await isReadFrom(origin, dataset, written))) continue;
    throw new ReadviewError(
      `${role.toUpperCase()}_IS_SOURCE`,
      `The ${role} is where a list of ${dataset.name} is read from.`,
      {
        fix: 'readview never writes to a source. Name another place.',
      },
    );
  }
}

/** The same for a file that an output would replace. */
export async function refuseListFile(dataset: Dataset, path: string): Promise<void> {
  if (existsSync(path)) await refuseListSource(dataset, { to: `sqlite:${resolve(path)}` }, 'target');
}
