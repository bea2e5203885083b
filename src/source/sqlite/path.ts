import { resolve } from 'node:path';
import { ReadviewError } from '../../values/errors.js';
import { knexClientOf } from '../knex-client.js';
import type { Connection } from '../types.js';

const scheme = /^sqlite3?:(?:\/\/)?/i;

export const isSqlite = (connection: Connection): boolean =>
  typeof connection === 'string' ? scheme.test(connection) : /sqlite/.test(knexClientOf(connection));

/** The file of a `sqlite:PATH` URL, or of a knex config or instance for SQLite. */
export function sqlitePath(connection: Connection, folder: string): string {
  const config = typeof connection === 'function' ? connection.client.config : connection;
  const path: unknown = typeof config === 'string' ? config.replace(scheme, '') : config.connection?.filename;
  if (typeof path === 'string' && path !== '' && path !== ':memory:') return resolve(folder, path);
  throw new ReadviewError('BAD_URL', 'A SQLite database needs the path of a file.', {
    fix: 'Write it as sqlite:data/warehouse.sqlite.',
    usage: true,
  });
}
