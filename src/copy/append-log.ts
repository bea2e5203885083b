// The appends that have been made, each written in the transaction of its rows, so that a repeat can be told.
import { createHash } from 'node:crypto';
import type { TableName } from '../algebra/catalog.js';
import type { Destination } from './destination.js';
import { existingTable } from './inspect.js';

export interface AppendLog {
  has(): Promise<boolean>;
  record(rows: number): Promise<void>;
  /** Forgets the appends to an earlier table of the same name. */
  clear(): Promise<void>;
}

/** Opens the log in the table's schema, and creates it if it is not there. */
export async function openAppendLog(to: Destination, { schema, name }: TableName, runId: string): Promise<AppendLog> {
  const table = { schema, name: 'readview_copies' };
  const path = to.path(table);
  // Asking first spares an account that may not create tables.
  if (!(await existingTable({ ...to, table }))) {
    // Two of PostgreSQL's IF NOT EXISTS at once collide.
    if (to.dialect === 'postgres') await to.run("select pg_advisory_xact_lock(hashtext('readview_copies'))");
    await to.run(`create table if not exists ${path} (table_digest char(32) not null, run_digest char(32) not null,
      row_count bigint not null, copied_at char(24) not null, primary key (table_digest, run_digest))
      ${to.dialect === 'mysql' ? 'engine InnoDB' : ''}`);
  }
  // Digests are equal only when the texts are, whatever the collation.
  const digest = (text: string): string => `'${createHash('sha256').update(text).digest('hex').slice(0, 32)}'`;
  const ours = `${path} where table_digest = ${digest(name)}`;
  return {
    has: async () => (await to.run(`select 1 from ${ours} and run_digest = ${digest(runId)}`)).length > 0,
    async record(rows) {
      await to.run(
        `insert into ${path} values (${digest(name)}, ${digest(runId)}, ${rows}, '${new Date().toISOString()}')`,
      );
    },
    async clear() {
      await to.run(`delete from ${ours}`);
    },
  };
}
