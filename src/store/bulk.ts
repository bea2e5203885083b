import { pipeline } from 'node:stream/promises';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Knex } from 'knex';
import type { QueryError } from 'mysql2';
import type { Client, DatabaseError } from 'pg';
import { ReadviewError } from '../values/errors.js';
import type { Batch, Cell } from '../values/rows.js';
import { type Driver, quoted, quotedTable, send, withDriver } from './driver.js';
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
  /** Gives the error to throw for a row that the database would not take. The transaction must then be rolled back. */
  readonly rejected?: ((row: readonly Cell[], error: Error) => Error) | undefined;
}

type Batches = AsyncIterable<Batch> | Iterable<Batch>;
type Spell = (cell: string) => string;

interface Load extends BulkTable {
  /** The table and its columns, quoted. */
  readonly into: string;
  readonly batches: AsyncIterable<Batch>;
}

/**
 * Loads rows of text into a table by the fastest way that the database has, and gives their number. Nothing else may
 * be sent on the transaction until it settles, not by `batches` either. PostgreSQL text cannot hold a NUL.
 */
export function bulkInsert(trx: Knex, table: BulkTable, batches: Batches): Promise<number> {
  return withDriver(trx, (driver) => loadRows(driver, table, batches));
}

/** `bulkInsert` on the driver's own connection. */
export async function loadRows(driver: Driver, table: BulkTable, batches: Batches): Promise<number> {
  let count = 0;
  async function* counted(): AsyncIterable<Batch> {
    for await (const batch of batches) {
      count += batch.length;
      if (batch.length > 0) yield batch;
    }
  }
  const names = table.columns.map((column) => quoted(driver.dialect, column.name)).join(', ');
  const load = { ...table, into: `${quotedTable(driver.dialect, table)} (${names})`, batches: counted() };
  if (driver.dialect === 'postgres') await copyIn(driver.connection, load);
  else if (driver.dialect === 'mysql') await insertText(driver, load);
  else await insertBound(driver, load);
  return count;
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

/** More than the sockets and the server can hold between a line and the error about it. */
const rememberedBytes = 24 * 2 ** 20;

function rowOfLine(line: string): Cell[] {
  const character = (pair: string): string => Object.keys(escapes).find((key) => escapes[key] === pair) ?? pair;
  return line.split('\t').map((cell) => (cell === '\\N' ? null : cell.replace(/\\./g, character)));
}

async function copyIn(client: Client, { into, name, columns, batches, rejected }: Load): Promise<void> {
  const { from } = (await import('pg-copy-streams')).default;
  const spells = columns.map((column) => (column.plain || column.number ? asItIs : copyText));
  const recent: { firstLine: number; chunk: Buffer }[] = [];
  let failure: { error: unknown } | undefined;
  // A failed producer ends the COPY in good order, and the transaction's rollback undoes it.
  async function* chunks(): AsyncIterable<Buffer> {
    let [firstLine, held] = [1, 0];
    try {
      for await (const batch of batches) {
        let text = '';
        for (const row of batch) text += `${lineOf(row, spells, '\t', '\\N')}\n`;
        const chunk = Buffer.from(text);
        while (held > (rejected ? rememberedBytes : 0)) held -= recent.shift()?.chunk.length ?? held;
        recent.push({ firstLine, chunk });
        [firstLine, held] = [firstLine + batch.length, held + chunk.length];
        yield chunk;
      }
    } catch (error) {
      failure = { error };
    }
  }
  await pipeline(chunks(), client.query(from(`copy ${into} from stdin`))).catch((error: DatabaseError) => {
    const line = Number(/^\D*(\d+)/.exec(error.where?.split(`COPY ${name},`)[1] ?? '')?.[1]);
    const sent = /^2[23]/.test(error.code ?? '') ? recent.findLast(({ firstLine }) => firstLine <= line) : undefined;
    const text = sent?.chunk.toString().split('\n')[line - sent.firstLine];
    failure ??= { error: rejected && text !== undefined ? rejected(rowOfLine(text), error) : error };
  });
  if (failure) throw failure.error;
}

/** A statement of many rows does not say which one was at fault, so they are sent again one at a time. */
async function blame(
  error: unknown,
  rows: Batch,
  { rejected }: Load,
  insert: (row: Cell[]) => unknown,
): Promise<never> {
  for (const row of rows) {
    try {
      await insert(row);
    } catch (refusal) {
      throw rejected?.(row, refusal as Error) ?? refusal;
    }
  }
  throw error;
}

/** Errors in the data, after which MySQL's transaction is still open. */
const isBadData = ({ sqlState = '', errno = 0 }: QueryError): boolean =>
  /^2[23]/.test(sqlState) || [1265, 1366, 3819].includes(errno);

/** LOAD DATA LOCAL is often switched off, and turns every error into a warning; so these are INSERTs. */
async function insertText(driver: Driver, load: Load): Promise<void> {
  const packet = Number((await send(driver, 'select @@max_allowed_packet'))[0]?.[0]);
  // A character takes up to three bytes.
  const most = Math.min(256 * 1024, packet / 4);
  const spells = load.columns.map(({ bytes, number, plain }): Spell => {
    if (bytes) return (cell) => `x'${cell.slice(2)}'`;
    if (number) return asItIs;
    return plain ? (cell) => `'${cell}'` : mysqlText;
  });
  const tupleOf = (row: Cell[]): string => `(${lineOf(row, spells, ',', 'null')})`;
  const statement = (values: string): string => `insert into ${load.into} values ${values} ${load.suffix ?? ''}`;
  // The next statement is put together while the server runs the last.
  let running: Promise<unknown> = Promise.resolve();
  let values = '';
  let waiting: Batch = [];
  const flush = async (): Promise<void> => {
    const [rows, sql] = [waiting, statement(values)];
    [waiting, values] = [[], ''];
    await running;
    if (sql.length > most && Buffer.byteLength(sql) > packet - 16) {
      const error = new ReadviewError(
        'ROW_TOO_LARGE',
        `A row is larger than the server's max_allowed_packet of ${packet}.`,
      );
      throw load.rejected?.(rows[0] ?? [], error) ?? error;
    }
    running = send(driver, sql).catch((error: QueryError) =>
      blame(error, load.rejected && isBadData(error) ? rows : [], load, (row) => send(driver, statement(tupleOf(row)))),
    );
    running.catch(() => {});
  };
  try {
    for await (const batch of load.batches) {
      for (const row of batch) {
        const tuple = tupleOf(row);
        if (values !== '' && values.length + tuple.length > most) await flush();
        values += values === '' ? tuple : `,${tuple}`;
        waiting.push(row);
      }
    }
    if (values !== '') await flush();
    await running;
  } finally {
    await running.catch(() => {});
  }
}

/** SQLite's own reading of a float's digits can be off in the last place. */
function numberOf(cell: string): bigint | number {
  const whole = /^-?\d+$/.test(cell) ? BigInt(cell) : undefined;
  return whole !== undefined && BigInt.asIntN(64, whole) === whole ? whole : Number(cell);
}

async function insertBound({ connection, signal }: Driver & { dialect: 'sqlite' }, load: Load): Promise<void> {
  const { columns, into, suffix = '' } = load;
  const tuple = `(${columns.map(() => '?').join()})`;
  // OR ABORT overrules a constraint that was declared to replace or to skip rows.
  const prepare = (rows: number) =>
    connection.prepare(`insert or abort into ${into} values ${Array(rows).fill(tuple).join()} ${suffix}`);
  const size = Math.ceil(500 / columns.length);
  const [many, one] = [prepare(size), prepare(1)];
  const insert = (rows: Batch): Promise<unknown> => {
    const values: unknown[] = [];
    for (const row of rows) {
      for (let i = 0; i < columns.length; i++) {
        const cell = row[i] ?? null;
        const { bytes, number } = columns[i] as BulkColumn;
        if (cell !== null && bytes) values.push(Buffer.from(cell.slice(2), 'hex'));
        else values.push(cell !== null && number ? numberOf(cell) : cell);
      }
    }
    return whenFree(() => (rows.length === 1 ? one : many).run(values), signal);
  };
  for await (const batch of load.batches) {
    for (let done = 0; done < batch.length; ) {
      const rows = batch.slice(done, done + (done + size <= batch.length ? size : 1));
      await insert(rows).catch((error: { code?: string }) => {
        const badData = connection.inTransaction && /^SQLITE_(CONSTRAINT|MISMATCH|TOOBIG)/.test(error.code ?? '');
        return blame(error, load.rejected && badData ? rows : [], load, (row) => insert([row]));
      });
      done += rows.length;
    }
    // libsql is synchronous, and the source's socket must not go unread meanwhile.
    await nextTurn();
  }
}
