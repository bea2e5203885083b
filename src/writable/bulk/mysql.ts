import type { QueryError } from 'mysql2';
import { ReadviewError } from '../../values/errors.js';
import type { Slices } from '../../values/slices.js';
import { type Driver, send } from '../driver.js';
import { type Lines, lineWriter, rowOf, textOf } from './lines.js';
import { findBadRow, type Load } from './load.js';

/** The server parses a longer statement more slowly, and waits more often between shorter ones. */
const statementBytes = 64 * 1024;

/** Errors in the data, after which MySQL's transaction is still open. */
const isBadData = ({ sqlState = '', errno = 0 }: QueryError): boolean =>
  /^2[23]/.test(sqlState) || [1118, 1265, 1366, 3819].includes(errno);

/** Many-row INSERTs. `packet` is the server's max_allowed_packet. */
export async function insertText(driver: Driver, load: Load<Slices>, packet: number): Promise<void> {
  const head = `insert into ${load.into} values `;
  const room = packet - Buffer.byteLength(head) - 16;
  const write = lineWriter(load.columns, 'tuples');

  const refused = async (error: QueryError, lines: Lines, first: number, end: number): Promise<never> => {
    const count = load.rejected && isBadData(error) ? end - first : 0;
    const rows = Array.from({ length: count }, (_, i) => rowOf(textOf(lines, first + i), 'tuples'));
    return findBadRow(error, rows, load, (_, i) => send(driver, head + textOf(lines, first + i)));
  };

  // The next statement is put together while the server runs the last.
  let running: Promise<unknown> = Promise.resolve();
  try {
    for await (const batch of load.batches) {
      const lines = write(batch);
      const size = (first: number, end: number): number => Number(lines.starts[end]) - Number(lines.starts[first]);
      for (let done = 0; done < batch.rows; ) {
        const first = done++;
        while (done < batch.rows && size(first, done + 1) <= Math.min(statementBytes, room)) done++;
        const [end, values] = [done, textOf(lines, first, done)];
        await running;
        if (size(first, end) > room) {
          const problem = `A row is larger than the server's max_allowed_packet of ${packet}.`;
          const error = new ReadviewError('ROW_TOO_LARGE', problem);
          throw load.rejected?.(rowOf(values, 'tuples'), error) ?? error;
        }
        running = send(driver, head + values).catch((error: QueryError) => refused(error, lines, first, end));
        running.catch(() => {});
      }
    }
    await running;
  } finally {
    await running.catch(() => {});
  }
}
