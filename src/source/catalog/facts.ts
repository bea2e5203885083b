import type { ColumnFacts, Server, TableName, TableStatistics } from '../../algebra/catalog.js';
import { quoteName } from '../../sql/quote.js';
import { ReadviewError } from '../../values/errors.js';
import { nearest } from '../../values/nearest.js';
import { mysqlFacts } from '../mysql/facts.js';
import { postgresFacts } from '../postgres/facts.js';
import { type FactsReader, type Fetch, type ListedTable, tableLabel } from './reader.js';

export function factsReader(fetch: Fetch, server: Server): FactsReader {
  return server.engine === 'postgres' ? postgresFacts(fetch) : mysqlFacts(fetch, server);
}

/** The columns of each table or database view, in their order, in one round trip. */
export async function readColumns(
  fetch: Fetch,
  server: Server,
  tables: readonly TableName[],
): Promise<ColumnFacts[][]> {
  const reader = factsReader(fetch, server);
  return tables.length === 0 ? [] : allFound(await reader.columns(tables), tables, fetch, server);
}

/** The size and the indexes of each table, in one round trip. */
export async function readStatistics(
  fetch: Fetch,
  server: Server,
  tables: readonly TableName[],
): Promise<TableStatistics[]> {
  const reader = factsReader(fetch, server);
  return tables.length === 0 ? [] : allFound(await reader.statistics(tables), tables, fetch, server);
}

async function allFound<Facts>(
  answers: readonly (Facts | undefined)[],
  tables: readonly TableName[],
  fetch: Fetch,
  server: Server,
): Promise<Facts[]> {
  const missing = tables.find((_, i) => answers[i] === undefined);
  if (!missing) return answers.filter((answer) => answer !== undefined);
  const known = await factsReader(fetch, server).names();
  // MySQL lists a view that no longer works with no columns. Opening it makes the server say why.
  const listed = known.find(
    ({ schema, name, visible }) =>
      name === missing.name && (missing.schema === undefined ? visible : schema === missing.schema),
  );
  if (listed)
    await fetch(
      `SELECT 1 FROM ${quoteName(server.engine, listed.schema)}.${quoteName(server.engine, listed.name)} LIMIT 0`,
    );
  throw unknownTable(missing, known, server);
}

export function unknownTable(table: TableName, known: readonly ListedTable[], { engine }: Server): ReadviewError {
  const beside = known.filter((other) => (table.schema === undefined ? other.visible : other.schema === table.schema));
  const sibling = nearest(table.name, beside.map((other) => other.name).sort());
  const elsewhere = known.find((other) => other.name === table.name && !beside.includes(other));
  const near = sibling === undefined ? elsewhere : { schema: table.schema, name: sibling };
  // MySQL hides the tables that an account has no privilege on; PostgreSQL only takes schemas off its search path.
  const privilege =
    engine === 'postgres'
      ? 'its schema may be off the search path, or the account may lack the USAGE privilege on it'
      : 'the account may lack the SELECT privilege on it';
  const first = near ? `Did you mean ${tableLabel(near)}?` : 'Check the name and the database in the URL.';
  return new ReadviewError('UNKNOWN_TABLE', `The database has no table or view ${tableLabel(table)}.`, {
    fix: `${first} If the name is right, ${privilege}.`,
  });
}
