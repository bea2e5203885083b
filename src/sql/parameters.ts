import type { Engine } from '../algebra/catalog.js';
import { mysqlQuoting } from './dialects/mysql/quote.js';
import { postgresParameter } from './dialects/postgres/parameter.js';
import { sqliteParameter } from './dialects/sqlite/parameter.js';
import { type ParameterWriter, standardParameter } from './dialects/standard/parameter.js';

/** What they write means the same under every setting of the server. */
export const parameterWriters: Record<Engine, ParameterWriter> = {
  mysql: standardParameter(mysqlQuoting),
  mariadb: standardParameter(mysqlQuoting),
  postgres: postgresParameter,
  sqlite: sqliteParameter,
};
