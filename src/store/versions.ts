// The table of row versions. Its primary key keeps the rows that are true now together, in the order of their keys,
// so a snapshot reads and writes it in that order, and costs the same however long the history is.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Knex } from 'knex';
import type Sqlite from 'libsql';
import { jsonOf, keyOf, type SortedLines } from '../diff/lines.js';
import type { Batch } from '../values/rows.js';
import { loadRows } from '../writable/bulk.js';
import type { WritableDialect } from '../writable/dialect.js';
import { execute, withDriver, writableEngineOf } from '../writable/driver.js';

/** One history's versions, within a transaction. */
export interface VersionTable {
  readonly db: Knex;
  readonly historyId: number;
}

/** The `last_snapshot` of a version that is still true. */
const stillTrue = 2 ** 31 - 1;
const pageCharacters = 100_000;
const keysAtOnce = 1000;
const rowsAtOnce = 50;

type Index = 'primary' | 'first';

/** The indexes are named because a table that was just loaded has no statistics, and a wrong plan is quadratic. */
function tableBy(dialect: WritableDialect, index: Index): string {
  if (dialect === 'mysql') {
    return `readview_versions FORCE INDEX (${index === 'first' ? 'readview_versions_first' : 'PRIMARY'})`;
  }
  return `readview_versions${dialect === 'sqlite' && index === 'first' ? ' INDEXED BY readview_versions_first' : ''}`;
}

/** A key holds only printable ASCII. These forms mean the same under any setting of the server. */
function keyLiteral(dialect: WritableDialect, key: string): string {
  if (dialect === 'sqlite') return `'${key.replaceAll("'", "''")}'`;
  return `${dialect === 'postgres' ? 'E' : ''}'${key.replace(/['\\]/g, '$&$&')}'`;
}

/** Gives the lines of up to `limit` rows whose keys follow `after`, or from the first. */
type Pager = (after: string | undefined, limit: number) => Promise<string[]>;

async function serverPager(db: Knex, from: string): Promise<Pager> {
  const dialect = writableEngineOf(db);
  if (dialect === 'postgres') await execute(db, 'SET LOCAL enable_sort = off');
  const line = dialect === 'mysql' ? 'concat(row_key, char(9 USING ascii), cells)' : 'row_key || chr(9) || cells';
  return async (after, limit) => {
    const start = after === undefined ? '' : `AND row_key > ${keyLiteral(dialect, after)}`;
    const rows = await execute(db, `SELECT ${line} FROM ${from} ${start} ORDER BY row_key LIMIT ${limit}`);
    return rows.map(([text]) => text as string);
  };
}

/**
 * libsql takes longer to hand over a row than SQLite takes to find it, so a page comes as one text. There is one
 * statement for all pages, because each holds its last result until it is collected.
 */
function sqlitePager(connection: Sqlite.Database, from: string): Pager {
  const statement = connection
    .prepare(`SELECT group_concat(row_key || char(9) || cells, char(10))
      FROM (SELECT row_key, cells FROM ${from} AND row_key >= ? ORDER BY row_key LIMIT ?)`)
    .raw();
  return async (after, limit) => {
    // libsql is synchronous, and timers and sockets must have their turn.
    await nextTurn();
    // No key has a space, so this is the least text after `after`.
    const [text] = statement.get([after === undefined ? '' : `${after} `, BigInt(limit)]) as [string | null];
    return text === null ? [] : text.split('\n').sort();
  };
}

/** Between two pages the transaction is free for other statements. */
async function* scan({ db, historyId }: VersionTable, index: Index, condition: string): SortedLines {
  const from = `${tableBy(writableEngineOf(db), index)} WHERE history_id = ${historyId} AND ${condition}`;
  const page = await withDriver(db, async (driver) =>
    driver.dialect === 'sqlite' ? sqlitePager(driver.connection, from) : serverPager(db, from),
  );
  let after: string | undefined;
  for (let limit = 50; ; ) {
    const lines = await page(after, limit);
    const last = lines.at(-1);
    if (last === undefined) return;
    yield lines;
    if (lines.length < limit) return;
    after = keyOf(last);
    const width = lines.reduce((sum, line) => sum + line.length, 0) / lines.length;
    limit = Math.min(Math.ceil(pageCharacters / width), limit * 4);
  }
}

const range = (from: number, before: number): number[] => Array.from({ length: before - from }, (_, i) => from + i);

/** The versions that are true now and were true at a snapshot. */
export async function* currentVersions(table: VersionTable, snapshot: number): SortedLines {
  if (snapshot > 0) yield* scan(table, 'primary', `last_snapshot = ${stillTrue} AND first_snapshot <= ${snapshot}`);
}

/** The versions that were true at `from` and no longer at `to`, in parts that are each sorted. */
export function versionsEnded(table: VersionTable, from: number, to: number): SortedLines[] {
  return range(from, to).map((last) => scan(table, 'primary', `last_snapshot = ${last} AND first_snapshot <= ${from}`));
}

/** The versions that were true at `to` and not yet at `from`, in parts that are each sorted. */
export function versionsStarted(table: VersionTable, from: number, to: number): SortedLines[] {
  // The second condition lets SQLite see that its partial index applies.
  return range(from + 1, to + 1).map((first) =>
    scan(table, 'first', `first_snapshot = ${first} AND first_snapshot > 1 AND last_snapshot >= ${to}`),
  );
}

/** Every row of a snapshot, in parts that are each sorted. */
export function versionsAt(table: VersionTable, snapshot: number, latest: number): SortedLines[] {
  return [currentVersions(table, snapshot), ...versionsEnded(table, snapshot, latest)];
}

const versionColumns = [
  { name: 'history_id', plain: true },
  { name: 'last_snapshot', plain: true },
  { name: 'first_snapshot', plain: true },
  { name: 'row_key' },
  { name: 'cells' },
];

/** Ends versions that were last true at `snapshot`. The lines are sorted. */
export async function endVersions(table: VersionTable, snapshot: number, lines: readonly string[]): Promise<void> {
  const dialect = writableEngineOf(table.db);
  for (let done = 0; done < lines.length; done += keysAtOnce) {
    const keys = lines.slice(done, done + keysAtOnce).map((line) => keyLiteral(dialect, keyOf(line)));
    // Should PostgreSQL take the list for a filter, the bounds keep each statement to its own stretch of the index.
    const bounds = dialect === 'postgres' ? `AND row_key BETWEEN ${keys[0]} AND ${keys.at(-1)}` : '';
    await execute(
      table.db,
      `UPDATE ${tableBy(dialect, 'primary')} SET last_snapshot = ${snapshot} WHERE history_id = ${table.historyId}
        AND last_snapshot = ${stillTrue} AND row_key IN (${keys.join()}) ${bounds}`,
    );
  }
}

/** Starts versions that are first true at `snapshot`. */
export async function startVersions(
  { db, historyId }: VersionTable,
  snapshot: number,
  sorted: SortedLines,
  signal: AbortSignal | undefined,
): Promise<void> {
  const [history, last, first] = [String(historyId), String(stillTrue), String(snapshot)];
  async function* batches(): AsyncIterable<Batch> {
    for await (const lines of sorted) {
      signal?.throwIfAborted();
      yield lines.map((line) => [history, last, first, keyOf(line), jsonOf(line)]);
    }
  }
  await withDriver<unknown>(db, (driver) =>
    driver.dialect === 'sqlite'
      ? sqliteStart(driver.connection, [history, last, first], sorted, signal)
      : loadRows(driver, { name: 'readview_versions', columns: versionColumns }, batches()),
  );
}

/** Binding a value costs libsql more than inserting a row costs SQLite, so those that all rows share are written in. */
async function sqliteStart(
  connection: Sqlite.Database,
  shared: readonly string[],
  sorted: SortedLines,
  signal: AbortSignal | undefined,
): Promise<void> {
  const into = `INSERT INTO readview_versions (${versionColumns.map(({ name }) => name)})`;
  const prepare = (rows: number) => connection.prepare(`${into} VALUES ${Array(rows).fill(`(${shared}, ?, ?)`)}`);
  const many = prepare(rowsAtOnce);
  let values: string[] = [];
  for await (const lines of sorted) {
    signal?.throwIfAborted();
    for (const line of lines) {
      if (values.push(keyOf(line), jsonOf(line)) < rowsAtOnce * 2) continue;
      many.run(values);
      values = [];
    }
    await nextTurn();
  }
  if (values.length > 0) prepare(values.length / 2).run(values);
}
