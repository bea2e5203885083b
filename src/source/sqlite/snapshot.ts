// This runs in the reading process.
import { pathToFileURL } from 'node:url';
import type Sqlite from 'libsql';
import { frameRow, packedRow, unpackedRow } from './framing.js';
import { loadLibsql } from './libsql.js';
import type { Progress } from './messages.js';

export interface Snapshot {
  readonly version: string;
  run(sql: string): Iterable<Progress>;
  close(): void;
}

const batchBytes = 2 ** 17;

function* batches(statement: Sqlite.Statement, frame: (row: unknown[]) => Uint8Array): Iterable<Progress> {
  let rows: Uint8Array[] = [];
  let size = 0;
  const batch = (): Progress => ({ type: 'rows', bytes: Buffer.concat(rows, size), count: rows.length });
  try {
    for (const row of statement.raw().safeIntegers().iterate([])) {
      const bytes = frame(row as unknown[]);
      rows.push(bytes);
      size += bytes.length;
      if (size < batchBytes) continue;
      yield batch();
      [rows, size] = [[], 0];
    }
    if (size > 0) yield batch();
  } finally {
    // This resets a statement that was left half-way, which would keep its lock.
    statement.iterate([]);
  }
}

/** OFFSET keeps SQLite from computing a column anew for each use. Nothing here changes the order of the rows. */
function around(sql: string, width: number, select: (names: string[]) => string): string {
  const names = Array.from({ length: width }, (_, i) => `c${i}`);
  return `WITH "readview rows" (${names}) AS (${sql}\n)
    SELECT ${select(names)} FROM (SELECT * FROM "readview rows" LIMIT -1 OFFSET 0)`;
}

export async function openSnapshot(path: string, lockWait: number): Promise<Snapshot> {
  const Database = await loadLibsql();
  // libsql ignores its option `readonly`.
  const db = new Database(`${pathToFileURL(path).href}?mode=ro`);
  // The first read begins the snapshot. By default libsql would sort in memory, however much there is.
  db.exec(`PRAGMA busy_timeout = ${Math.min(2 ** 31 - 1, Math.ceil(lockWait * 1000))}; PRAGMA query_only = ON;
    PRAGMA temp_store = FILE; BEGIN; SELECT 1 FROM sqlite_master LIMIT 1`);
  const [[version, encoding]] = db.prepare('SELECT sqlite_version(), encoding FROM pragma_encoding').raw().all() as [
    [string, string],
  ];

  return {
    version,
    *run(sql) {
      if (!db.inTransaction) throw Object.assign(new Error('an earlier failure ended it'), { code: 'SNAPSHOT_LOST' });
      const statement = db.prepare(sql);
      const columns = statement.columns().map(({ name, type }) => ({ name, type: type ?? '' }));
      yield { type: 'columns', columns };
      const wrapped = (select: (names: string[]) => string) => db.prepare(around(sql, columns.length, select));
      if (sql.startsWith('EXPLAIN ')) yield* batches(statement, (row) => frameRow(row));
      else if (encoding === 'UTF-8') yield* batches(wrapped(packedRow), ([packed]) => packed as Uint8Array);
      else yield* batches(wrapped(unpackedRow), (row) => frameRow(row, encoding));
    },
    close() {
      if (db.inTransaction) db.exec('ROLLBACK');
      db.close();
    },
  };
}
