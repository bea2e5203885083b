// The table of row versions. Its primary key keeps the rows that are true now together, in the order of their keys,
// so a snapshot reads and writes it in that order, and costs the same however long the history is.
import type { Knex } from 'knex';
import { bulkInsert } from './bulk.js';
import type { Difference } from './differences.js';
import { dialectOf, execute, type WritableDialect } from './driver.js';
import { jsonOf, keyOf, type SortedLines } from './lines.js';

/** One history's versions, within a transaction. */
export interface VersionTable {
  readonly db: Knex;
  readonly historyId: number;
}

/** The `last_snapshot` of a version that is still true. */
const stillTrue = 2 ** 31 - 1;
const pageCharacters = 500_000;
const mostPageRows = 4000;
const keysAtOnce = 1000;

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

async function page(db: Knex, from: string): Promise<string[]> {
  const dialect = dialectOf(db);
  if (dialect !== 'sqlite') {
    const line = dialect === 'mysql' ? 'concat(row_key, char(9 USING ascii), cells)' : 'row_key || chr(9) || cells';
    return (await execute(db, `SELECT ${line} FROM ${from}`)).map(([text]) => text as string);
  }
  // libsql takes longer to hand over a row than SQLite takes to find it, so a page comes as one text.
  const [[text] = []] = await execute(
    db,
    `SELECT group_concat(row_key || char(9) || cells, char(10)) FROM (SELECT row_key, cells FROM ${from})`,
  );
  return text ? text.split('\n').sort() : [];
}

/** Between two pages the transaction is free for other statements. */
async function* scan({ db, historyId }: VersionTable, index: Index, condition: string): SortedLines {
  const dialect = dialectOf(db);
  if (dialect === 'postgres') await execute(db, 'SET LOCAL enable_sort = off');
  const from = `${tableBy(dialect, index)} WHERE history_id = ${historyId} AND ${condition}`;
  for (let after = '', limit = 50; ; ) {
    const lines = await page(db, `${from}${after} ORDER BY row_key LIMIT ${limit}`);
    const last = lines.at(-1);
    if (last === undefined) return;
    yield lines;
    if (lines.length < limit) return;
    after = ` AND row_key > ${keyLiteral(dialect, keyOf(last))}`;
    const width = lines.reduce((sum, line) => sum + line.length, 0) / lines.length;
    limit = Math.min(Math.ceil(pageCharacters / width), limit * 4, mostPageRows);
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

/** Ends the versions that a snapshot no longer has, and starts those that are new in it. */
export async function writeVersions(
  { db, historyId }: VersionTable,
  snapshot: number,
  batch: readonly Difference[],
): Promise<void> {
  const dialect = dialectOf(db);
  const ended = batch.flatMap(({ before }) => (before === undefined ? [] : keyLiteral(dialect, keyOf(before))));
  while (ended.length > 0) {
    const keys = ended.splice(0, keysAtOnce);
    // Should PostgreSQL take the list for a filter, the bounds keep each statement to its own stretch of the index.
    const bounds = dialect === 'postgres' ? `AND row_key BETWEEN ${keys[0]} AND ${keys.at(-1)}` : '';
    await execute(
      db,
      `UPDATE ${tableBy(dialect, 'primary')} SET last_snapshot = ${snapshot - 1}
        WHERE history_id = ${historyId} AND last_snapshot = ${stillTrue} AND row_key IN (${keys.join()}) ${bounds}`,
    );
  }
  const [history, last, first] = [String(historyId), String(stillTrue), String(snapshot)];
  const started: string[][] = [];
  for (const { after } of batch)
    if (after !== undefined) started.push([history, last, first, keyOf(after), jsonOf(after)]);
  if (started.length > 0) await bulkInsert(db, { name: 'readview_versions', columns: versionColumns }, [started]);
}
