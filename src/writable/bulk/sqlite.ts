import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Batch } from '../../values/rows.js';
import type { Driver } from '../driver.js';
import { whenFree } from '../sqlite-client.js';
import { type BulkColumn, findBadRow, type Load } from './load.js';

/** SQLite's own reading of a float's digits can be off in the last place. */
function numberOf(cell: string): bigint | number {
  const whole = /^-?\d+$/.test(cell) ? BigInt(cell) : undefined;
  return whole !== undefined && BigInt.asIntN(64, whole) === whole ? whole : Number(cell);
}

export async function insertBound(
  { connection, signal }: Driver & { dialect: 'sqlite' },
  load: Load<Batch>,
): Promise<void> {
  const { columns, into } = load;
  const tuple = `(${columns.map(() => '?').join()})`;
  // OR ABORT overrules a constraint that was declared to replace or to skip rows.
  const prepare = (rows: number) =>
    connection.prepare(`insert or abort into ${into} values ${Array(rows).fill(tuple).join()}`);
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
        return findBadRow(error, load.rejected && badData ? rows : [], load, (row) => insert([row]));
      });
      done += rows.length;
    }
    // libsql is synchronous, and the source's socket must not go unread meanwhile.
    await nextTurn();
  }
}
