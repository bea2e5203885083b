import type { Batch } from '../values/rows.js';
import { type Slices, slicesOfCells } from '../values/slices.js';
import { stringsOf } from './bulk/lines.js';
import type { BulkTable } from './bulk/load.js';
import { loadIntoMysql } from './bulk/mysql-file.js';
import { copyIn } from './bulk/postgres.js';
import { insertBound } from './bulk/sqlite.js';
import { type Driver, quoted, quotedTable } from './driver.js';

type Batches = AsyncIterable<Batch | Slices> | Iterable<Batch | Slices>;

/**
 * Loads rows of text into a table by the fastest way that the database has, and gives their number. Nothing else may
 * be sent on the transaction until it settles, not by `batches` either. PostgreSQL text cannot hold a NUL.
 */
export async function loadRows(driver: Driver, table: BulkTable, batches: Batches): Promise<number> {
  let count = 0;
  async function* each<Rows>(form: (batch: Batch | Slices) => Rows): AsyncIterable<Rows> {
    for await (const batch of batches) {
      const rows = Array.isArray(batch) ? batch.length : batch.rows;
      count += rows;
      if (rows > 0) yield form(batch);
    }
  }
  const names = table.columns.map((column) => quoted(driver.dialect, column.name)).join(', ');
  const path = quotedTable(driver.dialect, table);
  const load = { ...table, path, names, into: `${path} (${names})` };
  if (driver.dialect === 'sqlite') {
    const strings = each((rows) => (Array.isArray(rows) ? rows : stringsOf(rows, table.columns)));
    await insertBound(driver, { ...load, batches: strings });
    return count;
  }
  const sliced = { ...load, batches: each((rows) => (Array.isArray(rows) ? slicesOfCells(rows) : rows)) };
  await (driver.dialect === 'postgres' ? copyIn(driver.connection, sliced) : loadIntoMysql(driver, sliced));
  return count;
}
