// This runs in the reading process.
import { pathToFileURL } from 'node:url';
import type Sqlite from 'libsql';
import type { Kind } from '../../values/kinds.js';
import { columnNames, convertedBatches, framedBatches, planBatches } from './batches.js';
import { affinityOf, declaredType } from './declared-types.js';
import { loadLibsql } from './libsql.js';
import type { FileFacts, Progress } from './messages.js';

export interface Snapshot {
  readonly facts: FileFacts;
  run(sql: string, kinds: readonly Kind[] | undefined): Iterable<Progress>;
  close(): void;
}

/** Whether a real in such a column needs all of its digits. Otherwise it is read to fifteen, or does not fit at all. */
function needsExactReals(type: string, kind = declaredType(type).kind): boolean {
  if (kind === 'text' || kind === 'json') return affinityOf(type) !== 'text';
  return kind === undefined || kind === 'float' || kind === 'int' || kind === 'bigint';
}

/**
 * A subquery cannot give a column whose collation only the file's own program has, as Android's LOCALIZED is. So the
 * rows are first put into a temporary table, which is no part of the file.
 */
function kept(db: Sqlite.Database, sql: string, width: number): string {
  const table = 'temp."readview kept"';
  try {
    db.exec(`PRAGMA query_only = OFF; DROP TABLE IF EXISTS ${table}; CREATE TABLE ${table} (${columnNames(width)})`);
    db.prepare(`INSERT INTO ${table} ${sql}`).run([]);
  } finally {
    db.exec('PRAGMA query_only = ON');
  }
  return `SELECT * FROM ${table} ORDER BY rowid`;
}

export async function openSnapshot(path: string, lockWait: number): Promise<Snapshot> {
  const Database = await loadLibsql();
  // libsql ignores its option `readonly`.
  const db = new Database(`${pathToFileURL(path).href}?mode=ro`);
  // The first read begins the snapshot. By default libsql would sort in memory, however much there is.
  db.exec(`PRAGMA busy_timeout = ${Math.min(2 ** 31 - 1, Math.ceil(lockWait * 1000))}; PRAGMA query_only = ON;
    PRAGMA temp_store = FILE; BEGIN; SELECT 1 FROM sqlite_master LIMIT 1`);
  const [facts] = db.prepare('SELECT sqlite_version() AS version, encoding FROM pragma_encoding').all() as [FileFacts];
  const { encoding } = facts;

  function batchesOf(sql: string, exact: readonly boolean[]): Iterable<Progress> {
    const read = (query: string): Iterable<Progress> =>
      encoding === 'UTF-8' ? framedBatches(db, query, exact) : convertedBatches(db, query, exact.length, encoding);
    try {
      return read(sql);
    } catch (error) {
      if (!(error as Error).message.startsWith('no such collation')) throw error;
      return read(kept(db, sql, exact.length));
    }
  }

  return {
    facts,
    *run(sql, kinds) {
      if (!db.inTransaction) throw Object.assign(new Error('an earlier failure ended it'), { code: 'SNAPSHOT_LOST' });
      const statement = db.prepare(sql);
      const columns = statement.columns().map(({ name, type }) => ({ name, type: type ?? '' }));
      const exact = columns.map(({ type }, i) => needsExactReals(type, kinds?.[i]));
      yield { type: 'columns', columns };
      yield* sql.startsWith('EXPLAIN ') ? planBatches(statement) : batchesOf(sql, exact);
    },
    close() {
      if (db.inTransaction) db.exec('ROLLBACK');
      db.close();
    },
  };
}
