import { type ColumnFacts, type Server, unsignedDigits } from '../../algebra/catalog.js';
import { mysqlQuoting, readsQuotedStarAsAll } from '../../sql/dialects/mysql/quote.js';
import { ReadviewError } from '../../values/errors.js';
import { warn } from '../../values/warnings.js';
import type { CatalogReader, Fetch } from '../catalog/reader.js';
import type { SourceEngine } from '../engine.js';
import { throughKnex } from '../server/connect.js';
import type { TableRead } from '../session.js';
import type { DeclaredColumn } from '../types.js';
import { mysqlDriver } from './driver.js';
import { mysqlFacts } from './facts.js';
import { mysqlGrammar } from './grammar.js';
import { mysqlProtocol } from './protocol.js';

const quote = mysqlQuoting.name;
const noPrivilege = 'the account may lack the SELECT privilege on it';

const catalog = (fetch: Fetch, server: Server, trial?: string): CatalogReader => ({
  ...mysqlFacts(fetch, server, trial),
  details: async (tables) => (await import('./details.js')).mysqlDetails(fetch, tables),
  sizes: async (tables) => (await import('./details.js')).mysqlSizes(fetch, tables),
  writeAbilities: async (schemas) => (await import('./privileges.js')).mysqlAbilities(fetch, schemas),
  probe: ({ schema, name }) => fetch(`SELECT 1 FROM ${quote(schema)}.${quote(name)} LIMIT 0`),
  oneDatabase: false,
  hidden: { table: noPrivilege, column: noPrivilege },
});

function needsInspection({ kind, single, ordinary, mayBeBits }: DeclaredColumn, server: Server): boolean {
  return !ordinary || (mayBeBits && server.engine === 'mysql') || (kind === 'float' && !single);
}

function tableRead(from: string, facts: readonly ColumnFacts[], server: Server): TableRead {
  // MySQL prints a FLOAT with six digits, and * would leave out invisible columns.
  const list = facts.map(({ name, type }) => (type === 'float' ? `${quote(name)} * 1e0` : quote(name)));
  // MySQL 5.7 takes a column called * for all columns, even in quotes. It has no invisible ones.
  const star = readsQuotedStarAsAll(server) && facts.some(({ name }) => name === '*');
  const columns = facts.map((column) => ({
    ...column,
    ...unsignedDigits(column.fullType),
    single: column.type === 'float',
  }));
  return { statement: { sql: `select ${star ? '*' : list.join(', ')} from ${from}`, inspect: true }, columns };
}

/** The catalog lists only the columns that the account has a privilege on. That there are more shows when `*` is refused. */
async function readableColumns(
  from: string,
  facts: (trial?: string) => Promise<readonly ColumnFacts[]>,
): Promise<readonly ColumnFacts[]> {
  try {
    return await facts(`(SELECT * FROM ${from} LIMIT 0) every_column`);
  } catch (error) {
    if (!(error instanceof ReadviewError) || error.transient || ['CANCELLED', 'TIMEOUT'].includes(error.code))
      throw error;
    const columns = await facts();
    if (error.code === 'PERMISSION_DENIED') {
      const problem = `${from.replaceAll('`', '')} has columns that the account may not read, and they are left out.`;
      warn(
        'HIDDEN_COLUMNS',
        `${problem}\nAsk for SELECT on the whole table, or name the columns with --sql or in a report.`,
      );
    }
    return columns;
  }
}

/** MySQL and MariaDB. */
export const mysqlEngine: SourceEngine = {
  ...throughKnex({
    driver: mysqlDriver,
    protocol: mysqlProtocol,
    session: ({ server, quoting }) => ({
      grammar: mysqlGrammar(server, quoting),
      catalog: (fetch) => catalog(fetch, server),
      query: (sql, columns) => ({ sql, inspect: columns.some((column) => needsInspection(column, server)) }),
      table: async (from, facts, fetch) =>
        tableRead(from, await readableColumns(from, (trial) => facts(catalog(fetch, server, trial))), server),
    }),
  }),
  catalog,
  grammar: (server) => mysqlGrammar(server, { ansiQuotes: false, backslashEscapes: true }),
  explain: async (...args) => (await import('./explain.js')).mysqlSteps(...args),
  prepare: async (...args) => (await import('./prepare.js')).prepareOnMysql(...args),
  sampling: { someRows: (share) => `RAND(1) < ${share}` },
  // Only the start of a TEXT or BLOB can be indexed.
  indexSuffix: (type) => (/text|blob/.test(type) ? '(100)' : ''),
};
