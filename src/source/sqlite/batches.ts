// How the reading process gets a query's rows out of libsql, as batches of framed rows.
import type Sqlite from 'libsql';
import { framedRow, frameRow } from './framing.js';
import type { Progress } from './messages.js';

const batchBytes = 2 ** 16;

type Batch = Progress & { type: 'rows' };

/** libsql cannot reset a statement, and one that was left half-way would keep its lock. So it is made to fail. */
function abandon(db: Sqlite.Database, rows: Iterable<unknown>): void {
  (db as unknown as { interrupt(): void }).interrupt();
  try {
    for (const _ of rows);
  } catch {}
}

function* rowsOf(db: Sqlite.Database, statement: Sqlite.Statement): Iterable<unknown[]> {
  const rows = statement.raw().safeIntegers().iterate([]);
  let left = false;
  try {
    for (const row of rows) {
      left = true;
      yield row as unknown[];
      left = false;
    }
  } finally {
    if (left) abandon(db, rows);
  }
}

/** Joins pieces, which hold one row or many, into batches. */
function* batched(values: Iterable<unknown[]>, piece: (row: unknown[]) => [rows: number, Uint8Array]): Iterable<Batch> {
  let [pieces, size, count] = [[] as Uint8Array[], 0, 0];
  for (const row of values) {
    const [rows, bytes] = piece(row);
    pieces.push(bytes);
    size += bytes.length;
    count += rows;
    if (size < batchBytes) continue;
    yield { type: 'rows', bytes: Buffer.concat(pieces), count };
    [pieces, size, count] = [[], 0, 0];
  }
  if (count > 0) yield { type: 'rows', bytes: Buffer.concat(pieces), count };
}

/** The rows of an EXPLAIN. Only its text is safe to take as it is: libsql cuts at a NUL, and ends the process on bad UTF-8. */
function planOf(statement: Sqlite.Statement): unknown[][] {
  const rows = statement.raw().safeIntegers().all([]) as unknown[][];
  // An EXPLAIN counts as running until it is reset, which only this does.
  statement.get([]);
  return rows;
}

export const planBatches = (statement: Sqlite.Statement): Iterable<Batch> =>
  batched(planOf(statement), (row) => [1, Buffer.from(frameRow(row))]);

export const columnNames = (width: number): string[] => Array.from({ length: width }, (_, i) => `c${i}`);

/** OFFSET keeps SQLite from computing a column anew for each use. */
const once = (select: string): string => `(${select} LIMIT -1 OFFSET 0)`;
const withRows = (sql: string, width: number): string => `WITH "readview rows" (${columnNames(width)}) AS (${sql}\n)`;
const allRows = once('SELECT * FROM "readview rows"');

/**
 * Joins runs of the framed rows `f` into one value each, since libsql spends more on a row than SQLite does. GROUP BY
 * would sort, and so hold back every row until the last. But it does not sort by a column that WHERE equates with a
 * constant, and still starts a group wherever the column changes: '1' and '01' both equal 1. A run is cut at random,
 * about once in `bytes` bytes, which is a power of two.
 */
const inRuns = (framed: string, bytes: number): string =>
  `SELECT count(*), CAST(group_concat(f, '') AS BLOB) FROM ${once(
    `SELECT f, CASE WHEN (random() & ${bytes - 1}) < octet_length(f)
    THEN format('%0*d', 2 + (random() & 63), 1) ELSE '1' END AS run FROM ${once(framed)}`,
  )} WHERE run = CAST(1 AS INTEGER) GROUP BY run`;

let runsWork: boolean | undefined;

/** Nothing promises that plan, so this SQLite is asked for it. */
function canJoinRuns(db: Sqlite.Database): boolean {
  runsWork ??= !planOf(db.prepare(`EXPLAIN ${inRuns('SELECT name AS f FROM sqlite_master', 1)}`)).some(([, opcode]) =>
    /^(Sorter|Open(Ephemeral|Autoindex))/.test(String(opcode)),
  );
  return runsWork;
}

/** libsql fetches a hundred values at a time. They should fit in the pipe, so that the next are fetched meanwhile. */
const runBytes = 2 ** 12;

/** For a file whose text is UTF-8. */
export function framedBatches(db: Sqlite.Database, sql: string, exact: readonly boolean[]): Iterable<Batch> {
  const framed = `SELECT ${framedRow(exact)} AS f FROM ${allRows}`;
  const select = canJoinRuns(db) ? inRuns(framed, runBytes) : `SELECT 1, CAST(f AS BLOB) FROM (${framed})`;
  const statement = db.prepare(`${withRows(sql, exact.length)} ${select}`);
  return batched(rowsOf(db, statement), ([rows, bytes]) => [Number(rows), bytes as Uint8Array]);
}

/** For a file whose text is UTF-16. SQLite's own conversion would make up a character for half of a surrogate pair. */
export function convertedBatches(db: Sqlite.Database, sql: string, width: number, encoding: string): Iterable<Batch> {
  const decoder = new TextDecoder(encoding, { fatal: true, ignoreBOM: true });
  /** The bytes of its UTF-8 as characters, or else bytes that are no UTF-8. */
  const utf8 = (stored: Buffer): string => {
    try {
      return Buffer.from(decoder.decode(stored)).toString('latin1');
    } catch {
      return `${stored.toString('latin1')}\xff`;
    }
  };
  const cells = columnNames(width).map((c) => `CASE typeof(${c}) WHEN 'text' THEN hex(${c}) ELSE ${c} END`);
  const statement = db.prepare(`${withRows(sql, width)} SELECT ${cells} FROM ${allRows}`);
  return batched(rowsOf(db, statement), (row) => {
    const values = row.map((value) => (typeof value === 'string' ? utf8(Buffer.from(value, 'hex')) : value));
    return [1, Buffer.from(frameRow(values), 'latin1')];
  });
}
