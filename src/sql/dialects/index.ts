import type { Engine, Server } from '../../algebra/catalog.js';
import type { Dialect } from '../dialect.js';
import { mysqlDialect } from './mysql/index.js';
import { postgresDialect } from './postgres/index.js';
import { sqliteDialect } from './sqlite/index.js';

const dialects: Record<Engine, (server: Server) => Dialect> = {
  mysql: mysqlDialect,
  mariadb: mysqlDialect,
  postgres: postgresDialect,
  sqlite: sqliteDialect,
};

export const dialectOf = (server: Server): Dialect => dialects[server.engine](server);
