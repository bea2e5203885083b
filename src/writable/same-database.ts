import type { Knex } from 'knex';
import type { Session } from '../source/types.js';
import { isSameFile } from '../system/same-file.js';
import type { Batch } from '../values/rows.js';
import { execute, writableEngineOf } from './driver.js';

/** On MySQL, where a qualified name reaches the server's other databases. */
export interface Reach {
  /** The database that is written to, if not the connection's own. */
  readonly written?: string | undefined;
  /** The databases that the source is read from, besides the session's own. */
  readonly read?: readonly string[] | undefined;
}

type Ask = (sql: string) => Promise<Batch>;

const postgresIdentity = `select concat_ws(' ', current_database(), current_setting('port'),
    to_char(pg_catalog.pg_postmaster_start_time() at time zone 'UTC', 'YYYYMMDDHH24MISSUS')),
  pg_catalog.pg_is_in_recovery(), pg_catalog.has_function_privilege('pg_catalog.pg_control_system()', 'execute')`;
const postgresLineage = `select concat_ws(' ', system_identifier, current_database()) from pg_catalog.pg_control_system()`;
const mysqlIdentity = `select hex(concat_ws(' ', @@hostname, @@port, @@server_id, @@datadir, @@version)),
  database(), @@lower_case_table_names limit 1`;

async function samePostgres(target: Ask, source: Ask): Promise<boolean> {
  const [[ours, , weMayAsk] = []] = await target(postgresIdentity);
  const [[theirs, standby, theyMayAsk] = []] = await source(postgresIdentity);
  if (ours === theirs) return true;
  // What is written to a standby's primary is written to the standby. A restored backup has the same lineage too,
  // but is a database of its own.
  if (standby !== 't' || weMayAsk !== 't' || theyMayAsk !== 't') return false;
  return String(await target(postgresLineage)) === String(await source(postgresLineage));
}

async function sameMysql(target: Ask, source: Ask, reach: Reach): Promise<boolean> {
  const [[ours, ourDatabase, folded] = []] = await target(mysqlIdentity);
  const [[theirs, theirDatabase] = []] = await source(mysqlIdentity);
  if (ours !== theirs) return false;
  const fold = (name: string): string => (folded === '0' ? name : name.toLowerCase());
  const read = [...(reach.read ?? []), ...(theirDatabase ? [theirDatabase] : [])].map(fold);
  // A session with no database of its own may be reading any of them.
  return read.length === 0 || read.includes(fold(reach.written ?? ourDatabase ?? ''));
}

/**
 * Whether `db` is the very database that the session reads. The servers are asked who they are, so another host
 * name, a socket, a tunnel or another account does not hide it. Ask before reading rows, which hold the session up.
 */
export async function isSameDatabase(db: Knex, session: Session, reach: Reach = {}): Promise<boolean> {
  const dialect = writableEngineOf(db);
  if (session.file !== undefined) return isSameFile(session.file, db.client.config.connection?.filename);
  if (dialect !== (session.server.engine === 'postgres' ? 'postgres' : 'mysql')) return false;
  const target: Ask = (sql) => execute(db, sql);
  const source: Ask = async (sql) => (await session.fetch(sql)).rows;
  return dialect === 'postgres' ? samePostgres(target, source) : sameMysql(target, source, reach);
}
