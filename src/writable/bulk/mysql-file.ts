// LOAD DATA LOCAL takes the server about half the time of INSERTs, but turns errors into warnings and skips rows. So a
// load stands only if it took every row without a warning. Any other is undone, and INSERTs have the last word.
import { Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Connection, QueryError, ResultSetHeader } from 'mysql2';
import { quoteText } from '../../sql/quote.js';
import { type Slices, slicesOfCells } from '../../values/slices.js';
import { type Driver, send } from '../driver.js';
import { type Lines, lineWriter, rowOf, textOf } from './lines.js';
import type { Load } from './load.js';
import { insertText } from './mysql.js';

type MysqlDriver = Driver & { dialect: 'mysql' };

const loadBytes = 4 * 2 ** 20;
/** A lock wait, a deadlock, a cancel or a time limit, which INSERTs would only meet again. */
const endingErrors = [1205, 1213, 1317, 1969, 3024];

const rowsIn = ({ starts }: Lines): number => starts.length - 1;

/** Whatever name the server asks for, it gets these bytes. No file is ever opened. */
function sendFile(connection: Connection, into: Load<Slices>, pieces: Iterable<Buffer>): Promise<ResultSetHeader> {
  const sql = `load data local infile 'rows' into table ${into.path} character set utf8mb4 (${into.names})`;
  return new Promise((resolve, reject) => {
    const infileStreamFactory = (): Readable => Readable.from(pieces);
    connection.query<ResultSetHeader>({ sql, infileStreamFactory }, (error, outcome) =>
      error ? reject(Object.assign(error, { sql: undefined })) : resolve(outcome),
    );
  });
}

function* packetsOf(group: readonly Lines[], size: number): Iterable<Buffer> {
  for (const { bytes } of group) for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

/** Whether the rows went in. If not, the table is as it was before them. */
async function loads(driver: MysqlDriver, load: Load<Slices>, group: Lines[], packet: number): Promise<boolean> {
  // An INSERT says which row is too large for the server to send back.
  if (group.some(({ bytes }) => bytes.length * 2 > packet)) return false;
  await send(driver, 'savepoint readview_load');
  const outcome = await sendFile(driver.connection, load, packetsOf(group, 2 ** 16)).catch((error: QueryError) => {
    if (error.fatal || !error.sqlState || endingErrors.includes(error.errno ?? 0)) throw error;
  });
  const rows = group.reduce((sum, lines) => sum + rowsIn(lines), 0);
  if (outcome?.warningStatus === 0 && Number(outcome.affectedRows) === rows) return true;
  await send(driver, 'rollback to savepoint readview_load');
  return false;
}

/** Loads rows within a transaction, as a file where the server takes one. */
export async function loadIntoMysql(driver: MysqlDriver, load: Load<Slices>): Promise<void> {
  // The warnings that a trigger causes are not counted.
  const triggers = `select 1 from information_schema.triggers where event_object_table = ${quoteText('mysql', load.name)}
    and event_object_schema = ${load.schema === undefined ? 'database()' : quoteText('mysql', load.schema)}`;
  const allowed = load.takesText ? `@@local_infile and not exists (${triggers})` : '0';
  const [[size, takesFile] = []] = await send(driver, `select @@max_allowed_packet, ${allowed}`);
  const packet = Number(size);
  if (takesFile !== '1') return insertText(driver, load, packet);

  /** Loads for as long as that works, and then hands on the rows that are not in yet. */
  async function* notLoaded(): AsyncIterable<Slices> {
    const write = lineWriter(load.columns, 'copy');
    const waiting: Lines[] = [];
    let held = 0;
    let works = true;
    // The next group is put together while the server loads the last.
    let running = Promise.resolve(true);
    async function start(group: Lines[]): Promise<boolean> {
      const loaded = group.length === 0 || (await loads(driver, load, group, packet));
      if (!loaded) waiting.unshift(...group);
      return loaded;
    }
    function* givenBack(): Iterable<Slices> {
      for (const lines of waiting.splice(0)) {
        yield slicesOfCells(Array.from({ length: rowsIn(lines) }, (_, i) => rowOf(textOf(lines, i), 'copy')));
      }
    }
    try {
      for await (const batch of load.batches) {
        if (!works) {
          yield batch;
          continue;
        }
        const lines = write(batch);
        waiting.push(lines);
        held += lines.bytes.length;
        // The load that runs needs turns of the event loop to send its bytes.
        await nextTurn();
        if (held < loadBytes) continue;
        held = 0;
        works = await running;
        if (works) running = start(waiting.splice(0));
        else yield* givenBack();
        running.catch(() => {});
      }
      if (await running) await start(waiting.splice(0));
      yield* givenBack();
    } finally {
      await running.catch(() => {});
    }
  }
  await insertText(driver, { ...load, batches: notLoaded() }, packet);
}
