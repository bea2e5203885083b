// A temporary table for the rows, from which one statement takes them into the table itself.
import { type ColumnFacts, isAtLeast, type TableName } from '../algebra/catalog.js';
import type { Destination } from './destination.js';
import { type Load, loadInto } from './load.js';
import { insertAll } from './row-security.js';
import { defineColumns } from './wide-rows.js';

export const stageOf = ({ dialect, digest, table }: Destination): TableName => ({
  schema: { postgres: 'pg_temp', mysql: table.schema, sqlite: 'temp' }[dialect],
  name: `readview_rows_${digest}`,
});

/** Under GTID replication MySQL 5.7 wants this done outside a transaction. */
export async function createStage(
  to: Destination,
  slots: readonly ColumnFacts[],
  key: readonly string[],
): Promise<void> {
  const create = `create temporary table ${to.path(stageOf(to))}`;
  if (to.dialect === 'postgres') {
    await to.run(
      `${create} on commit drop as select ${to.names(slots.map(({ name }) => name))} from ${to.path()} with no data`,
    );
    return;
  }
  const columns = slots.map(({ name, fullType, collation }) => {
    const nullable = key.includes(name) ? 'not null' : 'null';
    return `${to.name(name)} ${fullType}${collation ? ` collate ${collation}` : ''} ${nullable}`;
  });
  // The server's default row format may be COMPACT, which keeps 768 bytes of each text in the row.
  const options = to.dialect === 'mysql' ? ' engine InnoDB row_format dynamic' : '';
  await defineColumns(to, `${create} (${columns.join(', ')}, primary key (${to.names(key)}))${options}`);
}

/** The statement that adds the staged rows, as `s`, to the table. */
export function insertStaged(to: Destination, slots: readonly ColumnFacts[]): string {
  const names = to.names(slots.map(({ name }) => name));
  const hasIdentityColumns = to.server?.engine === 'postgres' && isAtLeast(to.server, [10, 0, 0]);
  return `insert ${to.dialect === 'sqlite' ? 'or abort ' : ''}into ${to.path()} (${names})
    ${hasIdentityColumns ? 'overriding system value' : ''} select ${names} from ${to.path(stageOf(to))} s`;
}

/** For a PostgreSQL table with row security, which COPY does not take. */
export async function appendStaged(to: Destination, load: Load): Promise<number> {
  await createStage(to, load.slots, []);
  const count = await loadInto(to, stageOf(to), load);
  await insertAll(to, insertStaged(to, load.slots));
  return count;
}
