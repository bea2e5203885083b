import type { Knex } from 'knex';
import type { ChangeOptions } from '../diff/changes.js';
import { connectionOf, type DatabaseChoice, withSession } from '../project/databases.js';
import type { Dataset } from '../project/dataset.js';
import { refuseListSource } from '../project/list-sources.js';
import type { Project } from '../project/project.js';
import { sourceSchemasOf } from '../project/source-schemas.js';
import { shownPositions } from '../report/columns.js';
import type { Connection, Session } from '../source/types.js';
import type { HistoryIdentity } from '../store/histories.js';
import { stateOfStore } from '../store/migrate.js';
import { defaultStore, openStore, refuseSourceAsStore, type Store } from '../store/open.js';
import { ReadviewError } from '../values/errors.js';
import { execute } from '../writable/driver.js';
import { writableFeaturesOf } from '../writable/features.js';
import type { WaitOptions } from '../writable/waits.js';

/** A source that the store must not be: an open session, or a database that is reached only if the store is a server. */
export type GuardedSource = ({ session: Session } | { database: DatabaseChoice }) & { dataset?: Dataset | undefined };

export interface ProjectStoreOptions extends WaitOptions {
  /** False refuses a store that is not there yet, with `NO_STORE`. */
  create?: boolean | undefined;
  /** It is neither created nor migrated. */
  readOnly?: boolean | undefined;
  sources?: readonly GuardedSource[] | undefined;
}

const sqliteFile = /^(?![a-z\d]{2,}:).+\.(sqlite3?|db)$/i;
const barePath = /^[^:]*\/[^:]*$/;

/** The store as it is, if there is one. None is created. */
export function existingStore(
  project: Project,
  given: Connection | undefined,
  options: Omit<ProjectStoreOptions, 'create'> = {},
): Promise<Store | undefined> {
  return openProjectStore(project, given, { ...options, create: false }).catch((error: unknown) => {
    if (error instanceof ReadviewError && error.code === 'NO_STORE') return undefined;
    throw error;
  });
}

/** The store that was given, else the config's, else the SQLite file in the project's folder. */
export async function openProjectStore(
  project: Project,
  given: Connection | undefined,
  { sources = [], ...options }: ProjectStoreOptions = {},
): Promise<Store> {
  let chosen = given ?? project.config.store ?? defaultStore;
  if (typeof chosen === 'string' && chosen.trim() === '') {
    const fix = 'Give sqlite:PATH, a URL or a name in the config, or leave it out.';
    throw new ReadviewError('BAD_URL', "The store's location is empty.", { fix, usage: true });
  }
  if (typeof chosen === 'string' && !(chosen in (project.config.databases ?? {}))) {
    if (sqliteFile.test(chosen)) chosen = `sqlite:${chosen}`;
    else if (barePath.test(chosen)) {
      const fix = 'For a file, write sqlite:PATH. For a server, begin with postgres:// or mysql://.';
      throw new ReadviewError('BAD_URL', "The store's location is not a URL.", { fix, usage: true });
    }
  }
  const { connection, close } = await connectionOf(project.config, chosen);
  const check = async (knex: Knex): Promise<void> => {
    for (const source of sources) {
      const schemas = source.dataset ? await sourceSchemasOf(source.dataset) : [];
      const ask = (session: Session): Promise<void> => refuseSourceAsStore(knex, session, schemas);
      if ('session' in source) await ask(source.session);
      else
        await withSession(source.database, {}, ask).catch((error) =>
          judgeByName(error, source.database, schemas, knex),
        );
    }
  };
  const sourceFiles = () =>
    Promise.all(sources.map((one) => ('session' in one ? one.session.file : one.database.file())));
  try {
    for (const dataset of sources.flatMap((source) => source.dataset ?? [])) {
      // A run must be logged also while the database of a list is down.
      await refuseListSource(
        dataset,
        { to: connection, folder: project.folder, signal: options.signal },
        'store',
      ).catch((error) => {
        if (error.code === 'STORE_IS_SOURCE') throw error;
      });
    }
    const store = await openStore(connection, { ...options, folder: project.folder, check, sourceFiles });
    return { ...store, close: () => store.close().finally(close) };
  } catch (error) {
    await close();
    throw error;
  }
}

/**
 * A run must be logged also while its source is down. A store that is there already is then used, and a new one is
 * created unless its database has the name of one that is read, when only the source could say that it is another.
 */
async function judgeByName(
  error: unknown,
  database: DatabaseChoice,
  schemas: readonly string[],
  store: Knex,
): Promise<void> {
  if (error instanceof ReadviewError && error.code === 'STORE_IS_SOURCE') throw error;
  if ((await stateOfStore(store)) !== 'absent') return;
  const source = await database.open().catch(() => undefined);
  await source?.close();
  const { databaseName, schemasAreDatabases } = writableFeaturesOf(store);
  const [[found] = []] = await execute(store, `SELECT ${databaseName}`);
  // A MySQL server may be blind to the case of its databases' names.
  const name = String(found).toLowerCase();
  if (
    source?.address
      .replace(/\?schema=.*/, '')
      .toLowerCase()
      .endsWith(`/${name}`)
  )
    throw error;
  if (schemasAreDatabases && schemas.some((schema) => schema.toLowerCase() === name)) throw error;
}

/** A relative date in a parameter stays in words, so `7 days ago` is one history and not a new one each day. */
export function identityOf(dataset: Dataset, database: DatabaseChoice = dataset.database()): HistoryIdentity {
  return { report: dataset.id, source: database.identity, former: database.former, params: dataset.identityParams };
}

/** Has changes shown as the report shows its rows: its headings, its order and its zone. */
export function changeOptionsOf(dataset: Dataset): ChangeOptions {
  const { layout } = dataset;
  return {
    zone: dataset.zone,
    arrange: (columns) =>
      shownPositions(
        layout,
        columns.map(({ name }) => name),
      )
        .flatMap((at) => columns[at] ?? [])
        .map((column) => ({ ...column, name: dataset.headingOf(column.name) })),
  };
}
