import type { Engine, Server } from '../algebra/catalog.js';
import { ReadviewError } from '../values/errors.js';
import type { CatalogReader } from './catalog/reader.js';
import type { SourceEngine } from './engine.js';
import { knexClientOf } from './knex-client.js';
import { mysqlEngine } from './mysql/index.js';
import { postgresEngine } from './postgres/index.js';
import { badUrl } from './server/url-params.js';
import { sqliteEngine } from './sqlite/index.js';
import type { Connection, Session } from './types.js';

const engines: Record<Engine, SourceEngine> = {
  mysql: mysqlEngine,
  mariadb: mysqlEngine,
  postgres: postgresEngine,
  sqlite: sqliteEngine,
};

export const engineOf = ({ engine }: Server): SourceEngine => engines[engine];

/** The engine that a URL, a knex config or a knex instance is for. */
export function engineFor(connection: Connection): SourceEngine {
  const engine = Object.values(engines).find(({ accepts }) => accepts(connection));
  if (engine) return engine;
  if (typeof connection === 'string')
    throw badUrl('must begin with mysql://, mariadb://, postgres:// or postgresql://, or be sqlite:PATH');
  throw new ReadviewError(
    'BAD_CONNECTION',
    `readview cannot read through the knex client ${knexClientOf(connection)}.`,
    {
      fix: "Give a database URL, or a knex config or instance whose client is 'mysql2', 'pg' or 'better-sqlite3'.",
      usage: true,
    },
  );
}

/** The session's catalog, read afresh at each call. */
export function catalogOf(session: Pick<Session, 'fetch' | 'server'>): CatalogReader {
  return engineOf(session.server).catalog((sql) => session.fetch(sql), session.server);
}
