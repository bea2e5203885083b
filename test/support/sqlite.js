import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const textOf = (value) =>
  value === null ? null : value instanceof Uint8Array ? Buffer.from(value).toString() : String(value);

/** What `scratchDatabase` gives, for a file in a folder of its own. It also has the file's `path`. */
export async function sqliteDatabase(name) {
  const { default: Database } = await import('libsql');
  const folder = mkdtempSync(join(tmpdir(), 'readview-'));
  const path = join(folder, `${name}.sqlite`);
  const db = new Database(path);
  db.exec('PRAGMA busy_timeout = 10000; PRAGMA synchronous = OFF; PRAGMA foreign_keys = OFF');
  const rows = async (sql) =>
    db
      .prepare(sql)
      .raw()
      .safeIntegers()
      .all()
      .map((row) => row.map(textOf));
  const [[version]] = await rows('SELECT sqlite_version()');
  return {
    url: `sqlite:${path}`,
    name,
    path,
    engine: 'sqlite',
    server: { engine: 'sqlite', version: version.split('.').map(Number) },
    run: async (script) => void db.exec(script),
    rows,
    async drop() {
      db.close();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
