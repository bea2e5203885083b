import { join } from 'node:path';
import Sqlite from 'libsql';
import { copyRows } from '../../src/export/copy.js';
import { liveRows, withRows } from '../../src/export/rows.js';
import { resolveDataset } from '../../src/project/resolve.js';
import { tempFolder } from '../support/command.js';
import { scratchDatabase, serverEngines } from '../support/databases.js';

export const targetEngines = [...serverEngines, 'sqlite'];

/** `scratchDatabase`, which also makes a SQLite file. */
export async function scratchTarget(engine) {
  if (engine !== 'sqlite') return scratchDatabase(engine);
  const path = join(tempFolder(), 'target.sqlite');
  const db = new Sqlite(path).defaultSafeIntegers(true);
  const text = (value) => (value === null ? null : String(value));
  return {
    engine,
    url: `sqlite:${path}`,
    run: async (script) => void db.exec(script),
    rows: async (sql) =>
      db
        .prepare(sql)
        .raw()
        .all([])
        .map((row) => row.map(text)),
    drop: async () => void db.close(),
  };
}

export async function tablesIn({ engine, rows }) {
  const sql = {
    postgres: "select tablename from pg_tables where schemaname = 'public'",
    mysql: 'show tables',
    sqlite: "select name from sqlite_master where type = 'table'",
  };
  return (await rows(sql[engine])).flat().sort();
}

/** Does what `report export --to --into` does. `what` is SQL, or `{ table }` or `{ report }`. */
export async function copy(source, what, target, into, { key, ...options } = {}) {
  const project = { folder: tempFolder(), config: {} };
  const dataset = await resolveDataset(project, typeof what === 'string' ? { sql: what } : what, {
    db: source.url,
    key,
  });
  return withRows(liveRows({ dataset, database: dataset.database(), signal: options.signal }), (rows) =>
    copyRows(rows, { to: target.url, into, ...options }),
  );
}

/** A query that gives these rows of SQL literals, on either engine. */
export function rowsSql(names, ...rows) {
  return rows.map((row) => `select ${row.map((value, i) => `${value} as ${names[i]}`).join(', ')}`).join(' union all ');
}

/** A query for the numbers from 1 to a power of ten, as `n`. */
export function numbersSql(zeros) {
  const digits = `(${Array.from({ length: 10 }, (_, i) => `select ${i} as i`).join(' union all ')})`;
  const places = Array.from({ length: zeros }, (_, i) => i);
  const sum = places.map((i) => `d${i}.i * ${10 ** i}`).join(' + ');
  return `select ${sum} + 1 as n from ${places.map((i) => `${digits} d${i}`).join(', ')}`;
}
