import { existsSync } from 'node:fs';
import type { Knex } from 'knex';
import type { Connection, Session } from '../source/types.js';
import { isSameFile } from '../system/same-file.js';
import { ReadviewError } from '../values/errors.js';
import { writableFeaturesOf } from '../writable/features.js';
import { isSameDatabase } from '../writable/same-database.js';
import type { WaitOptions } from '../writable/waits.js';
import { closeWritable, openWritable, sqlitePathOf } from '../writable/writable.js';
import { writeFailure } from '../writable/write-failure.js';
import { migrate, stateOfStore } from './migrate.js';

export const defaultStore = 'sqlite:.readview/store.sqlite';

/** Where history and the run log are kept. */
export interface Store {
  readonly knex: Knex;
  /** One transaction that sees one state of the store, and blocks no writer. */
  read<T>(work: (trx: Knex.Transaction) => Promise<T>): Promise<T>;
  /** One transaction. It sees what others have committed; on SQLite it is the only writer. */
  write<T>(work: (trx: Knex.Transaction) => Promise<T>): Promise<T>;
  close(): Promise<void>;
}

export interface StoreOptions extends WaitOptions {
  /** What a relative SQLite path starts from; the working folder unless given. */
  folder?: string | undefined;
  /** False refuses a store that is not there yet, with `NO_STORE`, and writes nothing. */
  create?: boolean | undefined;
  /** Takes the store as it is: none is created, an older one is not migrated, and `write` is refused. */
  readOnly?: boolean | undefined;
  /** The files of the sources. Asked only if the store is a file, which must be none of them. */
  sourceFiles?: (() => Promise<readonly (string | undefined)[]>) | undefined;
  /** Runs before anything is written to a server, and may throw: see `refuseSourceAsStore`. */
  check?: ((knex: Knex) => Promise<void>) | undefined;
}

/** Opens a store, and creates or migrates it if need be. */
export async function openStore(location: Connection = defaultStore, options: StoreOptions = {}): Promise<Store> {
  const { folder, readOnly = false, check } = options;
  const create = !readOnly && (options.create ?? true);
  const path = sqlitePathOf(location, folder);
  if (!create && path !== undefined && !existsSync(path)) throw noStore(path);
  if (path !== undefined && (await options.sourceFiles?.())?.some((file) => isSameFile(file, path)))
    throw storeIsSource();
  const knex = await openWritable(location, { ownerOnly: true, readOnly, folder, role: 'the store', waits: options });
  try {
    if (path === undefined) await check?.(knex);
    const state = await stateOfStore(knex);
    if (state === 'absent' && !create) throw noStore(path ?? 'that database');
    if (readOnly) return { ...storeOn(knex), write: refuseWrite, close: () => closeWritable(knex) };
    if (state !== 'current') await migrate(knex);
    return storeOn(knex);
  } catch (error) {
    await closeWritable(knex);
    throw writeFailure(error, 'Could not open the store');
  }
}

const refuseWrite = (): Promise<never> => Promise.reject(new Error('The store was opened only to be read.'));

function noStore(place: string): ReadviewError {
  return new ReadviewError('NO_STORE', `Nothing has been recorded yet: there is no store in ${place}.`, {
    fix: 'Take a snapshot with `report snapshot`, or name the store with --store.',
  });
}

function storeOn(knex: Knex): Store {
  const { snapshotRead, beforeClose } = writableFeaturesOf(knex);
  const transaction =
    (doing: string, config: Knex.TransactionConfig) =>
    <T>(work: (trx: Knex.Transaction) => Promise<T>): Promise<T> =>
      knex.transaction(work, config).catch((error: unknown) => {
        throw writeFailure(error, doing);
      });
  return {
    knex,
    read: transaction('Could not read the store', snapshotRead),
    write: transaction('Could not write to the store', { isolationLevel: 'read committed' }),
    async close() {
      for (const sql of beforeClose) await knex.raw(sql).catch(() => {});
      await closeWritable(knex);
    },
  };
}

/** Ask before reading rows. `schemas` are the MySQL databases that are read besides the session's own. */
export async function refuseSourceAsStore(
  knex: Knex,
  session: Session,
  schemas: readonly string[] = [],
): Promise<void> {
  if (await isSameDatabase(knex, session, { read: schemas })) throw storeIsSource();
}

function storeIsSource(): ReadviewError {
  return new ReadviewError(
    'STORE_IS_SOURCE',
    "The store is the source's own database, and readview never writes there.",
    {
      fix: 'Give --store another database, or leave it out to keep a SQLite file in .readview.',
      usage: true,
    },
  );
}
