import type { ColumnFacts, TableName, TableStatistics } from '../../algebra/catalog.js';
import { ReadviewError } from '../../values/errors.js';
import { nearest } from '../../values/nearest.js';
import { type CatalogReader, type ListedTable, tableLabel } from './reader.js';

/** The columns of each table or database view, in their order, in one round trip. */
export async function readColumns(catalog: CatalogReader, tables: readonly TableName[]): Promise<ColumnFacts[][]> {
  return tables.length === 0 ? [] : allFound(await catalog.columns(tables), tables, catalog);
}

/** The size and the indexes of each table, in one round trip. */
export async function readStatistics(catalog: CatalogReader, tables: readonly TableName[]): Promise<TableStatistics[]> {
  return tables.length === 0 ? [] : allFound(await catalog.statistics(tables), tables, catalog);
}

async function allFound<Facts>(
  answers: readonly (Facts | undefined)[],
  tables: readonly TableName[],
  catalog: CatalogReader,
): Promise<Facts[]> {
  const missing = tables.find((_, i) => answers[i] === undefined);
  if (!missing) return answers.filter((answer) => answer !== undefined);
  const known = await catalog.names();
  // MySQL lists a view that no longer works with no columns. Opening it makes the server say why.
  const listed = known.find(
    ({ schema, name, visible }) =>
      name === missing.name && (missing.schema === undefined ? visible : schema === missing.schema),
  );
  if (listed) await catalog.probe(listed);
  throw unknownTable(missing, known, catalog);
}

export function unknownTable(
  table: TableName,
  known: readonly ListedTable[],
  { hidden }: CatalogReader,
): ReadviewError {
  const beside = known.filter((other) => (table.schema === undefined ? other.visible : other.schema === table.schema));
  const sibling = nearest(table.name, beside.map((other) => other.name).sort());
  const elsewhere = known.find((other) => other.name === table.name && !beside.includes(other));
  const near = sibling === undefined ? elsewhere : { schema: table.schema, name: sibling };
  const first = near ? `Did you mean ${tableLabel(near)}?` : 'Check the name and the database in the URL.';
  return new ReadviewError('UNKNOWN_TABLE', `The database has no table or view ${tableLabel(table)}.`, {
    fix: hidden.table ? `${first} If the name is right, ${hidden.table}.` : first,
  });
}
