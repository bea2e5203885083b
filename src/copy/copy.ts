import type { Knex } from 'knex';
import type { Engine } from '../algebra/catalog.js';
import type { Connection, Session } from '../source/types.js';
import { isSameFile } from '../system/same-file.js';
import { ReadviewError } from '../values/errors.js';
import type { RowStream } from '../values/rows.js';
import { type Slices, slicesOf, slicesOfCells } from '../values/slices.js';
import { withDriver, writableEngineOf } from '../writable/driver.js';
import { isSameDatabase } from '../writable/same-database.js';
import { openWritable, sqlitePathOf } from '../writable/writable.js';
import { writeFailure } from '../writable/write-failure.js';
import { checkNames } from './define.js';
import { type Destination, destinationOf } from './destination.js';
import { type ExistingTable, existingTable } from './inspect.js';
import { type Copied, checkTableOptions, type TableOptions, tableNameOf } from './options.js';
import { withTableLock } from './table-lock.js';
import { writeExisting, writeNew } from './write.js';

export interface Copy extends TableOptions {
  readonly to: Connection;
  readonly into: string;
  /** Asked only when the table is known to be one that may be written. */
  rows(): Promise<RowStream>;
  readonly key?: readonly string[] | undefined;
  /** Lends a session on the source, to make sure that the target is another database. */
  withSource<T>(work: (session: Session) => Promise<T>): Promise<T>;
  /** The source's path, if it is a file. */
  readonly sourceFile?: (() => Promise<string | undefined>) | undefined;
  /** The schemas that the rows are read from, where the query names any. */
  readonly sourceSchemas?: readonly string[] | undefined;
  readonly runId?: string | undefined;
  /** What a relative SQLite path starts from. */
  readonly folder?: string | undefined;
  readonly signal?: AbortSignal | undefined;
  readonly onRows?: ((count: number) => void) | undefined;
}

const batchBytes = 2 ** 18;

const targetIsSource = (): ReadviewError =>
  new ReadviewError('TARGET_IS_SOURCE', 'The target is the database that the rows are read from.', {
    fix: 'readview never writes to a source. Copy into another database, or into another file with sqlite:PATH.',
  });

/** Refuses the source's own server database, and says which engine the source has. */
async function checkSource(db: Knex, { into, withSource, sourceSchemas }: Copy): Promise<Engine | undefined> {
  if (writableEngineOf(db) === 'sqlite') return undefined;
  return withSource(async (session) => {
    if (await isSameDatabase(db, session, { written: tableNameOf(into).schema, read: sourceSchemas })) {
      throw targetIsSource();
    }
    return session.server.engine;
  });
}

async function writableTable(
  to: Destination,
  { mode = 'replace', overwrite }: Copy,
): Promise<ExistingTable | undefined> {
  const existing = await existingTable(to);
  if (existing?.unwritableKind) {
    const fix = `Name ${to.dialect === 'mysql' ? 'an InnoDB' : 'a'} table, or one that is not there yet.`;
    throw new ReadviewError('BAD_TARGET', `${to.label} is ${existing.unwritableKind}.`, { fix });
  }
  if (existing && !existing.own && mode === 'replace' && !overwrite) {
    throw new ReadviewError('TABLE_EXISTS', `The table ${to.label} is there already, and readview did not create it.`, {
      fix: 'To replace all of its rows, add --overwrite (overwrite: true). Else choose another name or mode.',
    });
  }
  return existing;
}

/** Copies rows into a table of another database: all of them, or none. */
export async function copyIntoTable(copy: Copy): Promise<Copied> {
  const { into, mode = 'replace', key = [], primaryKey = true, signal } = copy;
  checkTableOptions(into, copy);
  // What the source throws is passed on as it is.
  let sourceFailure: { error: unknown } | undefined;
  const fromSource = (error: unknown): never => {
    sourceFailure = { error };
    throw error;
  };
  async function* watched(rows: RowStream): AsyncIterable<Slices> {
    try {
      for await (const batch of slicesOf(rows)?.(batchBytes) ?? rows.batches()) {
        signal?.throwIfAborted();
        const slices = Array.isArray(batch) ? slicesOfCells(batch) : batch;
        yield slices;
        copy.onRows?.(slices.rows);
      }
    } catch (error) {
      fromSource(error);
    }
  }

  // Even opening a file for writing may change it.
  const file = sqlitePathOf(copy.to, copy.folder);
  if (file !== undefined && isSameFile(file, await copy.sourceFile?.())) throw targetIsSource();
  const db = await openWritable(copy.to, { folder: copy.folder });
  try {
    const engine = await checkSource(db, copy);
    return await withDriver(db, async (driver) => {
      const to = await destinationOf(driver.dialect === 'sqlite' ? { ...driver, signal } : driver, tableNameOf(into));
      if (to.dialect === 'mysql' && to.table.schema === undefined) {
        const fix = 'Put one at the end of its URL, or name the table as DATABASE.NAME.';
        throw new ReadviewError('BAD_TARGET', 'The target names no database.', { fix, usage: true });
      }
      await writableTable(to, copy);
      const rows = await copy.rows().catch(fromSource);
      const runId = mode === 'append' ? copy.runId : undefined;
      const writing = { columns: rows.columns, key, engine, mode, primaryKey, runId, batches: watched(rows) };
      checkNames(to, writing);
      return withTableLock(to, signal, async (transaction) => {
        const existing = await writableTable(to, copy);
        return existing ? writeExisting(to, transaction, existing, writing) : writeNew(to, transaction, writing);
      });
    });
  } catch (error) {
    signal?.throwIfAborted();
    throw sourceFailure ? sourceFailure.error : writeFailure(error, `Could not copy into ${into}`);
  } finally {
    await db.destroy();
  }
}
