import type { Knex } from 'knex';
import type Sqlite from 'libsql';
import type { Connection as MysqlConnection } from 'mysql2';
import type { Client as PostgresClient } from 'pg';
import type { TableName } from '../algebra/catalog.js';
import { quoteName } from '../sql/quote.js';
import type { Batch } from '../values/rows.js';
import type { WritableDialect } from './dialect.js';
import { lineOf } from './limited-client.js';
import { whenFree } from './sqlite-client.js';
import { type Waits, waitsOf } from './waits.js';

export type Driver =
  | { readonly dialect: 'postgres'; readonly connection: PostgresClient }
  | { readonly dialect: 'mysql'; readonly connection: MysqlConnection }
  | {
      readonly dialect: 'sqlite';
      readonly connection: Sqlite.Database;
      readonly signal?: AbortSignal | undefined;
      readonly waits?: Waits | undefined;
    };

export function writableEngineOf(db: Knex): WritableDialect {
  const name = String(db.client.dialect);
  if (name === 'postgresql') return 'postgres';
  return name === 'sqlite3' ? 'sqlite' : 'mysql';
}

/** A name in quotes. knex would split it at dots and at ` as `, and take a `?` in it for a placeholder. */
export function quoted(dialect: WritableDialect, name: string): string {
  return quoteName(dialect === 'postgres' ? 'postgres' : 'mysql', name);
}

export function quotedTable(dialect: WritableDialect, { schema, name }: TableName): string {
  return `${schema === undefined ? '' : `${quoted(dialect, schema)}.`}${quoted(dialect, name)}`;
}

/** Lends the driver's own connection: a transaction's, or else one from the pool. A wait is named after `sql`. */
export async function withDriver<T>(db: Knex, use: (driver: Driver) => Promise<T>, sql = ''): Promise<T> {
  const connection = await db.client.acquireConnection();
  try {
    const [dialect, waits] = [writableEngineOf(db), waitsOf(db)];
    if (dialect === 'sqlite') return await use({ dialect, connection, waits });
    const used = use({ dialect, connection });
    return await (waits?.answer(sql, used, lineOf(dialect, connection)) ?? used);
  } finally {
    await db.client.releaseConnection(connection);
  }
}

/** Sends one statement exactly as it is written, and gives its rows as the server's text. */
export function execute(db: Knex, sql: string): Promise<Batch> {
  return withDriver(db, (driver) => send(driver, sql), sql);
}

export async function send(driver: Driver, sql: string): Promise<Batch> {
  const { dialect, connection } = driver;
  switch (dialect) {
    case 'postgres':
      return (await connection.query({ text: sql, rowMode: 'array', types: { getTypeParser: () => String } })).rows;
    case 'mysql':
      return new Promise((resolve, reject) => {
        connection.query({ sql, rowsAsArray: true, typeCast: (field) => field.string('utf8') }, (error, rows) => {
          if (error) reject(Object.assign(error, { sql: undefined }));
          else resolve(Array.isArray(rows) ? (rows as unknown as Batch) : []);
        });
      });
    case 'sqlite': {
      const check = driver.waits?.begin(sql);
      const statement = await whenFree(() => connection.prepare(sql), driver.signal, check);
      if (!statement.reader) return whenFree(() => statement.run([]), driver.signal, check).then(() => []);
      const rows = (await whenFree(() => statement.raw().all([]), driver.signal, check)) as unknown[][];
      return rows.map((row) => row.map((value) => (value === null ? null : String(value))));
    }
  }
}
