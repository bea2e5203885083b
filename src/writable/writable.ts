import { mkdir, open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Knex } from 'knex';
import { settled } from '../source/over-ssh.js';
import { loadPg } from '../source/postgres/bare.js';
import { configFor, destinationIn } from '../source/server/destination.js';
import type { Destination } from '../source/server/driver.js';
import { reach } from '../source/server/reach.js';
import { loadLibsql } from '../source/sqlite/libsql.js';
import { isSqlite, sqlitePath } from '../source/sqlite/path.js';
import type { Connection } from '../source/types.js';
import { ReadviewError } from '../values/errors.js';
import type { WritableDialect } from './dialect.js';
import { type Driver, execute, send } from './driver.js';
import { lineOf, withWaits } from './limited-client.js';
import { sqliteClient } from './sqlite-client.js';
import { type WaitOptions, Waits, waitsOf } from './waits.js';
import { writeFailure } from './write-failure.js';

export interface WritableOptions {
  /** A new SQLite file, and a new folder for it, can be read by their owner only. */
  ownerOnly?: boolean | undefined;
  /** A SQLite file must be there, and is opened so that nothing can change it. */
  readOnly?: boolean | undefined;
  /** What a relative SQLite path starts from; the working folder unless given. */
  folder?: string | undefined;
  /** What errors call it, such as `the store`. */
  role?: string | undefined;
  /** Limits every wait, as a store's are. */
  waits?: WaitOptions | undefined;
}

type Settings = Record<string, unknown>;

const clients: Record<WritableDialect, string> = { postgres: 'pg', mysql: 'mysql2', sqlite: 'better-sqlite3' };

// PgBouncer keeps these two apart for each of its clients, so they leak to no one.
const postgresSession = "set timezone = 'UTC'; set datestyle = 'ISO'";
// Naming the whole mode also clears NO_BACKSLASH_ESCAPES, under which the driver's escaping would be wrong.
const mysqlSession = `set names utf8mb4, time_zone = '+00:00', autocommit = 1, completion_type = 'NO_CHAIN',
  sql_safe_updates = 0, sql_select_limit = 18446744073709551615, sql_auto_is_null = 0, sql_mode =
  'STRICT_ALL_TABLES,NO_ZERO_DATE,NO_ZERO_IN_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_AUTO_VALUE_ON_ZERO,NO_ENGINE_SUBSTITUTION'`;

/** bool, bytea, int2, int4, float4 and float8 lose nothing as JavaScript values. All else stays text. */
const parsedTypes = new Set([16, 17, 21, 23, 700, 701]);

/** The file of a `sqlite:PATH` URL or a SQLite config; undefined for a server. */
export function sqlitePathOf(location: Connection, folder = '.'): string | undefined {
  const connection = settled(location);
  return isSqlite(connection) ? sqlitePath(connection, folder) : undefined;
}

function configOf(connection: Connection, destination: Destination | undefined): Knex.Config {
  const given =
    typeof connection === 'function' ? connection.client.config : typeof connection === 'string' ? {} : connection;
  return destination ? configFor(destination, { searchPath: destination.params.get('schema'), ...given }) : given;
}

function dialectOfConfig({ client, dialect }: Knex.Config): WritableDialect {
  const name = String(typeof client === 'function' ? client.prototype.dialect : (client ?? dialect));
  if (/^(pg|postgres)/.test(name)) return 'postgres';
  if (/^(mysql|mariadb)/.test(name)) return 'mysql';
  if (/sqlite/.test(name)) return 'sqlite';
  throw new ReadviewError('BAD_CONNECTION', `readview cannot write through the knex client ${name}.`, {
    fix: 'Use pg, mysql2 or better-sqlite3.',
    usage: true,
  });
}

async function exactSettings(dialect: WritableDialect): Promise<Settings> {
  if (dialect === 'mysql') {
    const exact = { dateStrings: true, supportBigNumbers: true, bigNumberStrings: true, jsonStrings: true };
    const plain = { typeCast: true, rowsAsArray: false, decimalNumbers: false, namedPlaceholders: false };
    // The driver opens no file for a server. It sends only what a factory gives, and the bulk load has its own.
    const noFiles = { flags: [], infileStreamFactory: undefined };
    return { ...exact, ...plain, ...noFiles, charset: 'utf8mb4', timezone: 'Z' };
  }
  const { types } = loadPg();
  return { types: { getTypeParser: (oid: number) => (parsedTypes.has(oid) ? types.getTypeParser(oid) : String) } };
}

async function serverConfig(given: Knex.Config, dialect: WritableDialect, waits?: Waits): Promise<Knex.Config> {
  const exact = await exactSettings(dialect);
  // These end what the client has given up on, a little later.
  const seconds = waits && Math.ceil(waits.seconds) + 1;
  const connecting = seconds && {
    [dialect === 'mysql' ? 'connectTimeout' : 'connectionTimeoutMillis']: seconds * 1000,
  };
  const lockLimits = seconds ? `, lock_wait_timeout = ${seconds}, innodb_lock_wait_timeout = ${seconds}` : '';
  const settle = (settings: unknown): Settings => {
    const own = settings as Settings;
    // knex hides the password from a spread.
    return { ...(connecting || {}), ...own, password: own?.password, ...exact };
  };
  const { connection, pool, searchPath, acquireConnectionTimeout } = given;
  const prepare = async (driver: Driver): Promise<void> => {
    await new Promise<void>((done, fail) => {
      if (pool?.afterCreate) pool.afterCreate(driver.connection, (error: unknown) => (error ? fail(error) : done()));
      else done();
    });
    for (const sql of dialect === 'mysql' ? [mysqlSession + lockLimits] : postgresSession.split('; ')) {
      await (waits?.answer(sql, send(driver, sql), lineOf(dialect, driver.connection)) ?? send(driver, sql));
    }
  };
  return {
    connection: typeof connection === 'function' ? async () => settle(await connection()) : settle(connection),
    searchPath,
    acquireConnectionTimeout,
    pool: {
      min: 0,
      ...(pool?.createTimeoutMillis && { createTimeoutMillis: pool.createTimeoutMillis }),
      afterCreate(connection: Driver['connection'], done: (error?: unknown) => void) {
        prepare({ dialect, connection } as Driver).then(() => done(), done);
      },
    },
  } as Knex.Config;
}

async function sqliteConfig(filename: string, { ownerOnly, readOnly }: WritableOptions): Promise<Knex.Config> {
  const pool = { min: 0, max: 8 };
  if (readOnly) return { connection: { filename: `${pathToFileURL(filename).href}?mode=ro` }, pool };
  await mkdir(dirname(filename), { recursive: true, mode: ownerOnly ? 0o700 : 0o777 });
  // Only a new file is opened here: closing one that is in use would drop this process's locks on it.
  const made = await open(filename, 'wx', ownerOnly ? 0o600 : 0o666).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'EEXIST') throw error;
  });
  await made?.close();
  return { connection: { filename }, pool };
}

/** knex puts the statement in front of the server's message, and mysql2 attaches it with its values written in. */
function withBareErrors(Base: typeof Knex.Client): typeof Knex.Client {
  return class extends Base {
    override async query(connection: unknown, query: string | { sql: string }): Promise<unknown> {
      try {
        return await super.query(connection, query);
      } catch (error) {
        const prefix = `${typeof query === 'string' ? query : query.sql} - `;
        if (error instanceof Error)
          Object.assign(error, { message: error.message.replace(prefix, ''), sql: undefined });
        throw error;
      }
    }
  };
}

/** Ends a pool. One whose waits are limited does not stay for a connection that is still being made. */
export async function closeWritable(db: Knex): Promise<void> {
  const waits = waitsOf(db);
  waits?.close();
  await (waits?.answer('', db.destroy()).catch(() => {}) ?? db.destroy());
}

/**
 * Connects to a database that readview writes to: a target or the store. The pool is always a new one, also for an
 * application's knex instance, whose sessions must keep their settings; end it with `destroy()`.
 */
export async function openWritable(location: Connection, options: WritableOptions = {}): Promise<Knex> {
  const connection = settled(location);
  const path = sqlitePathOf(connection, options.folder);
  const destination = path === undefined ? destinationIn(connection) : undefined;
  const given: Knex.Config = path === undefined ? configOf(connection, destination) : { client: 'sqlite' };
  const dialect = dialectOfConfig(given);
  // Before anything is made on the disk.
  const Database = path === undefined ? undefined : await loadLibsql();
  const { default: knex } = await import('knex');
  const Base = knex({ client: clients[dialect], useNullAsDefault: true }).client.constructor;
  let db: Knex | undefined;
  try {
    const waits = options.waits && new Waits(options.waits, path);
    const Client = withBareErrors(Database ? sqliteClient(Base, Database) : Base);
    const silent = (): void => {};
    db = knex({
      ...(await (path === undefined ? serverConfig(given, dialect, waits) : sqliteConfig(path, options))),
      client: waits ? withWaits(Client, dialect, waits) : Client,
      useNullAsDefault: dialect === 'sqlite',
      compileSqlOnError: false,
      log: { warn: silent, error: silent, deprecate: silent, debug: silent },
    });
    reach(db.client, destination);
    await execute(db, path === undefined ? 'select 1' : 'select count(*) from sqlite_master');
    return db;
  } catch (error) {
    if (db) await closeWritable(db);
    throw writeFailure(error, `Could not open ${options.role ?? 'the target database'}${path ? ` ${path}` : ''}`);
  }
}
