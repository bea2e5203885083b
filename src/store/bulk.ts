import { pipeline } from 'node:stream/promises';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Knex } from 'knex';
import type Sqlite from 'libsql';
import type { Client } from 'pg';
import type { Batch, Cell } from '../values/rows.js';
import { type Driver, quoted, send, withDriver } from './driver.js';
import { whenFree } from './sqlite-client.js';

export interface BulkColumn {
  readonly name: string;
  /** Its cells are `\x00ff`, and go in as those bytes. */
  readonly bytes?: boolean | undefined;
  /** Its cells are known to be plain digits, signs, points, colons and spaces, so nothing looks for what to escape. */
  readonly plain?: boolean | undefined;
  /** Its cells are known to be numbers that MySQL and SQLite must not take as text. */
  readonly number?: boolean | undefined;
}

export interface BulkTable {
  readonly schema?: string | undefined;
  readonly name: string;
  readonly columns: readonly BulkColumn[];
  /** MySQL and SQLite: follows each INSERT, such as ON DUPLICATE KEY UPDATE. */
  readonly suffix?: string | undefined;
}

type Batches = AsyncIterable<Batch> | Iterable<Batch>;
type Spell = (cell: string) => string;

/**
 * Loads rows of text into a table by the fastest way that the database has, and gives their number. Nothing else may
 * be sent on the transaction until it settles, not by `batches` either. PostgreSQL text cannot hold a NUL.
 */
export function bulkInsert(trx: Knex, table: BulkTable, batches: Batches): Promise<number> {
  return withDriver(trx, async (driver) => {
    const quote = (name: string): string => quoted(driver.dialect, name);
    const names = table.columns.map((column) => quote(column.name)).join(', ');
    const into = `${table.schema === undefined ? '' : `${quote(table.schema)}.`}${quote(table.name)} (${names})`;
    let count = 0;
    async function* counted(): AsyncIterable<Batch> {
      for await (const batch of batches) {
        count += batch.length;
        if (batch.length > 0) yield batch;
      }
    }
    if (driver.dialect === 'postgres') await copyIn(driver.connection, into, table, counted());
    else if (driver.dialect === 'mysql') await insertText(driver, into, table, counted());
    else await insertBound(driver.connection, into, table, counted());
    return count;
  });
}

const escapes: Readonly<Record<string, string>> = { '\\': '\\\\', '\n': '\\n', '\r': '\\r', '\t': '\\t', "'": "\\'" };
const escaped = (character: string): string => escapes[character] ?? character;
const asItIs: Spell = (cell) => cell;
const copySpecial = /[\\\n\r\t]/;
const copyText: Spell = (cell) => (copySpecial.test(cell) ? cell.replace(/[\\\n\r\t]/g, escaped) : cell);
const mysqlSpecial = /['\\]/;
const mysqlText: Spell = (cell) => `'${mysqlSpecial.test(cell) ? cell.replace(/['\\]/g, escaped) : cell}'`;

function lineOf(row: readonly Cell[], spells: readonly Spell[], separator: string, nullText: string): string {
  let line = '';
  for (let i = 0; i < spells.length; i++) {
    const cell = row[i] ?? null;
    if (i > 0) line += separator;
    line += cell === null ? nullText : (spells[i] as Spell)(cell);
  }
  return line;
}

async function copyIn(client: Client, into: string, table: BulkTable, batches: AsyncIterable<Batch>): Promise<void> {
  const { from } = (await import('pg-copy-streams')).default;
  const spells = table.columns.map((column) => (column.plain || column.number ? asItIs : copyText));
  let failure: { error: unknown } | undefined;
  // A failed producer ends the COPY in good order, and the transaction's rollback undoes it.
  async function* chunks(): AsyncIterable<Buffer> {
    try {
      for await (const batch of batches) {
        let text = '';
        for (const row of batch) text += `${lineOf(row, spells, '\t', '\\N')}\n`;
        yield Buffer.from(text);
      }
    } catch (error) {
      failure = { error };
    }
  }
  await pipeline(chunks(), client.query(from(`copy ${into} from stdin`))).catch((error: unknown) => {
    failure ??= { error };
  });
  if (failure) throw failure.error;
}

/** LOAD DATA LOCAL is often switched off, and turns every error into a warning; so these are INSERTs. */
async function insertText(
  driver: Driver,
  into: string,
  table: BulkTable,
  batches: AsyncIterable<Batch>,
): Promise<void> {
  const [[packet] = []] = await send(driver, 'select @@max_allowed_packet');
  // A character takes up to three bytes.
  const most = Math.min(256 * 1024, Number(packet) / 4);
  const spells = table.columns.map(({ bytes, number, plain }): Spell => {
    if (bytes) return (cell) => `x'${cell.slice(2)}'`;
    if (number) return asItIs;
    return plain ? (cell) => `'${cell}'` : mysqlText;
  });
  // The next statement is put together while the server runs the last.
  let running: Promise<unknown> = Promise.resolve();
  let values = '';
  const flush = async (): Promise<void> => {
    await running;
    running = send(driver, `insert into ${into} values ${values} ${table.suffix ?? ''}`);
    running.catch(() => {});
    values = '';
  };
  try {
    for await (const batch of batches) {
      for (const row of batch) {
        const line = lineOf(row, spells, ',', 'null');
        if (values !== '' && values.length + line.length > most) await flush();
        values += values === '' ? `(${line})` : `,(${line})`;
      }
    }
    if (values !== '') await flush();
    await running;
  } finally {
    await running.catch(() => {});
  }
}

async function insertBound(
  db: Sqlite.Database,
  into: string,
  { columns, suffix = '' }: BulkTable,
  batches: AsyncIterable<Batch>,
): Promise<void> {
  const tuple = `(${columns.map(() => '?').join()})`;
  const prepare = (rows: number) =>
    db.prepare(`insert into ${into} values ${Array(rows).fill(tuple).join()} ${suffix}`);
  const size = Math.ceil(500 / columns.length);
  const [many, one] = [prepare(size), prepare(1)];
  // SQLite's own reading of a float's digits can be off in the last place.
  const numberOf = (cell: string): unknown => (/^-?\d{1,18}$/.test(cell) ? BigInt(cell) : Number(cell));
  const bound = (rows: Batch): unknown[] => {
    const values: unknown[] = [];
    for (const row of rows) {
      for (let i = 0; i < columns.length; i++) {
        const [cell = null, { bytes, number }] = [row[i], columns[i] as BulkColumn];
        if (cell !== null && bytes) values.push(Buffer.from(cell.slice(2), 'hex'));
        else values.push(cell !== null && number ? numberOf(cell) : cell);
      }
    }
    return values;
  };
  for await (const batch of batches) {
    let done = 0;
    for (; done + size <= batch.length; done += size)
      await whenFree(() => many.run(bound(batch.slice(done, done + size))));
    for (const row of batch.slice(done)) await whenFree(() => one.run(bound([row])));
    // libsql is synchronous, and the source's socket must not go unread meanwhile.
    await nextTurn();
  }
}
