// Quoting alone, for SQL that is written by hand. It loads none of the renderer.
import type { Engine } from '../algebra/catalog.js';
import type { Quoting } from './dialect.js';
import { mysqlQuoting } from './dialects/mysql/quote.js';
import { postgresQuoting } from './dialects/postgres/quote.js';
import { sqliteQuoting } from './dialects/sqlite/quote.js';

const quotings: Record<Engine, Quoting> = {
  mysql: mysqlQuoting,
  mariadb: mysqlQuoting,
  postgres: postgresQuoting,
  sqlite: sqliteQuoting,
};

export const quoteName = (engine: Engine, name: string): string => quotings[engine].name(name);
export const quoteText = (engine: Engine, text: string): string => quotings[engine].text(text);
