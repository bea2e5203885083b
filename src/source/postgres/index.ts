import { postgresQuoting } from '../../sql/dialects/postgres/quote.js';
import type { CatalogReader, Fetch } from '../catalog/reader.js';
import type { SourceEngine } from '../engine.js';
import { throughKnex } from '../server/connect.js';
import { postgresDriver } from './driver.js';
import { postgresFacts } from './facts.js';
import { postgresGrammar } from './grammar.js';
import { postgresProtocol } from './protocol.js';

const quote = postgresQuoting.name;

const catalog = (fetch: Fetch): CatalogReader => ({
  ...postgresFacts(fetch),
  details: async (tables) => (await import('./details.js')).postgresDetails(fetch, tables),
  sizes: async (tables) => (await import('./details.js')).postgresSizes(fetch, tables),
  writeAbilities: async () => (await import('./privileges.js')).postgresAbilities(fetch),
  probe: ({ schema, name }) => fetch(`SELECT 1 FROM ${quote(schema)}.${quote(name)} LIMIT 0`),
  oneDatabase: true,
  hidden: { table: 'its schema may be off the search path, or the account may lack the USAGE privilege on it' },
});

/** It has no `prepare`, since PostgreSQL checks privileges only when a query starts. */
export const postgresEngine: SourceEngine = {
  ...throughKnex({
    driver: postgresDriver,
    protocol: postgresProtocol,
    session: ({ quoting }) => ({
      grammar: postgresGrammar(quoting),
      catalog,
      query: (sql) => ({ sql }),
      table: async (from) => ({ statement: { sql: `select * from ${from}` } }),
    }),
  }),
  catalog,
  grammar: () => postgresGrammar({ ansiQuotes: true, backslashEscapes: false }),
  sampling: { pages: (share) => `TABLESAMPLE SYSTEM (${share * 100}) REPEATABLE (1)` },
  explain: async (...args) => (await import('./explain.js')).postgresSteps(...args),
};
