// Reads and writes a table that holds lines (see diff/lines.ts) in its columns `row_key` and `cells`, in the way that
// is fastest on each engine.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Knex } from 'knex';
import type Sqlite from 'libsql';
import { jsonOf, keyOf } from '../diff/lines.js';
import { inParts, keyEnd, type Lines, lineEnd, linesOn, type Page } from '../diff/pages.js';
import type { Batch } from '../values/rows.js';
import { loadRows } from './bulk.js';
import type { WritableDialect } from './dialect.js';
import { execute, withDriver, writableEngineOf } from './driver.js';

export interface LineTable {
  /** A transaction. */
  readonly db: Knex;
  readonly name: string;
}

/** Stands for the primary key where an index is named. */
export const primaryKey = 'PRIMARY';

const keysAtOnce = 1000;

/** The indexes are named because a table that was just loaded has no statistics, and a wrong plan is quadratic. */
function withIndex({ db, name }: LineTable, index: string): string {
  const dialect = writableEngineOf(db);
  if (dialect === 'mysql') return `${name} FORCE INDEX (${index})`;
  return dialect === 'sqlite' && index !== primaryKey ? `${name} INDEXED BY ${index}` : name;
}

/** A key holds only printable ASCII. These forms mean the same under any setting of the server. */
function keyLiteral(dialect: WritableDialect, key: string): string {
  if (dialect === 'sqlite') return `'${key.replaceAll("'", "''")}'`;
  return `${dialect === 'postgres' ? 'E' : ''}'${key.replace(/['\\]/g, '$&$&')}'`;
}

interface Found {
  readonly lines: Lines;
  readonly count: number;
  readonly size: number;
  readonly lastKey: string;
}

/** Gives the lines of up to `limit` rows whose keys follow `after`, or from the first. */
type Pager = (after: string | undefined, limit: number) => Promise<Found | undefined>;

async function serverPager(db: Knex, from: string): Promise<Pager> {
  const dialect = writableEngineOf(db);
  if (dialect === 'postgres') await execute(db, 'SET LOCAL enable_sort = off');
  const line = dialect === 'mysql' ? 'concat(row_key, char(9 USING ascii), cells)' : 'row_key || chr(9) || cells';
  return async (after, limit) => {
    const start = after === undefined ? '' : `AND row_key > ${keyLiteral(dialect, after)}`;
    const rows = await execute(db, `SELECT ${line} FROM ${from} ${start} ORDER BY row_key LIMIT ${limit}`);
    const lines = rows.map(([text]) => text as string);
    const [last, size] = [lines.at(-1), lines.reduce((sum, text) => sum + text.length, 0)];
    return last === undefined ? undefined : { lines, count: lines.length, size, lastKey: keyOf(last) };
  };
}

/** A cast between text and bytes is in the file's encoding, and a file that another program made may be in UTF-16. */
const isInUtf8 = (connection: Sqlite.Database): boolean =>
  (connection.prepare('PRAGMA encoding').raw().get([]) as [string])[0] === 'UTF-8';

/**
 * libsql takes longer to hand over a row than SQLite takes to find it, so a page comes as one value. There is one
 * statement for all pages, because each holds its last result until it is collected.
 */
function sqlitePager(connection: Sqlite.Database, from: string): Pager {
  const type = isInUtf8(connection) ? 'blob' : 'text';
  const statement = connection
    .prepare(`SELECT CAST(group_concat(row_key || char(9) || cells, char(10)) AS ${type}), count(*), max(row_key)
      FROM (SELECT row_key, cells FROM ${from} AND row_key >= ? ORDER BY row_key LIMIT ?)`)
    .raw();
  return async (after, limit) => {
    // libsql is synchronous, and timers and sockets must have their turn.
    await nextTurn();
    // No key has a space, so this is the least text after `after`.
    const row = statement.get([after === undefined ? '' : `${after} `, BigInt(limit)]);
    const [page, count, lastKey] = row as [Buffer | string | null, number | bigint, string];
    if (page === null) return undefined;
    const lines = typeof page === 'string' ? Buffer.from(page) : page;
    return { lines, count: Number(count), size: lines.length, lastKey };
  };
}

/** Reads the lines that meet a condition, in the order of their keys. */
export function pagerOf(table: LineTable, index: string, condition: string): Promise<Pager> {
  const from = `${withIndex(table, index)} WHERE ${condition}`;
  return withDriver(table.db, async (driver) =>
    driver.dialect === 'sqlite' ? sqlitePager(driver.connection, from) : serverPager(table.db, from),
  );
}

/** Updates the rows that meet a condition and have one of these keys, which are sorted. */
export async function updateByKey(
  table: LineTable,
  assignment: string,
  condition: string,
  sortedKeys: readonly string[],
): Promise<void> {
  const dialect = writableEngineOf(table.db);
  const update = `UPDATE ${withIndex(table, primaryKey)} SET ${assignment} WHERE ${condition}`;
  for (let done = 0; done < sortedKeys.length; done += keysAtOnce) {
    const keys = sortedKeys.slice(done, done + keysAtOnce).map((key) => keyLiteral(dialect, key));
    // Should PostgreSQL take the list for a filter, the bounds keep each statement to its own stretch of the index.
    const bounds = dialect === 'postgres' ? `AND row_key BETWEEN ${keys[0]} AND ${keys.at(-1)}` : '';
    await execute(table.db, `${update} AND row_key IN (${keys.join()}) ${bounds}`);
  }
}

/** Inserts lines. `constants` are the table's other columns, with the value that all these rows have. */
export async function insertLines(
  { db, name }: LineTable,
  constants: Readonly<Record<string, number>>,
  sorted: AsyncIterable<Page>,
  signal: AbortSignal | undefined,
): Promise<void> {
  const values = Object.values(constants).map(String);
  const plain = Object.keys(constants).map((column) => ({ name: column, plain: true }));
  const columns = [...plain, { name: 'row_key' }, { name: 'cells' }];
  async function* batches(): AsyncIterable<Batch> {
    for await (const page of sorted) {
      signal?.throwIfAborted();
      yield linesOn(page).map((line) => [...values, keyOf(line), jsonOf(line)]);
    }
  }
  await withDriver<unknown>(db, (driver) =>
    driver.dialect === 'sqlite' && isInUtf8(driver.connection)
      ? sqliteInsert(driver.connection, `${name} (${columns.map((column) => column.name)})`, values, sorted, signal)
      : loadRows(driver, { name, columns }, batches()),
  );
}

/**
 * Binding a value costs libsql more than inserting a row costs SQLite. So SQLite is given many lines as one value, and
 * a number for each: its start in 15 bits, the length of its key in 8, and above those the length of its cells.
 */
async function sqliteInsert(
  connection: Sqlite.Database,
  into: string,
  constants: readonly string[],
  sorted: AsyncIterable<Page>,
  signal: AbortSignal | undefined,
): Promise<void> {
  // A failure undoes the whole transaction, so OR FAIL spares each statement a journal of its own.
  const insert = connection.prepare(`INSERT OR FAIL INTO ${into} SELECT ${constants},
    CAST(substr(?1, (value & 32767) + 1, value >> 15 & 255) AS text),
    CAST(substr(?1, (value & 32767) + (value >> 15 & 255) + 2, value >> 23) AS text) FROM json_each(?2)`);
  for await (const page of sorted) {
    signal?.throwIfAborted();
    for (const part of inParts(page, 2 ** 15)) {
      const places: number[] = [];
      for (let start = 0, end = 0; start < part.length; start = end + 1) {
        const tab = keyEnd(part, start);
        end = lineEnd(part, tab);
        places.push(start + (tab - start) * 2 ** 15 + (end - tab - 1) * 2 ** 23);
      }
      insert.run([part, JSON.stringify(places)]);
    }
    await nextTurn();
  }
}
