import type { Server, TableName } from '../../algebra/catalog.js';
import { byPosition, rowsByTable } from '../mysql/facts.js';
import { byTable, relationsNamed } from '../postgres/facts.js';
import { type Fetch, groupBy, select } from './reader.js';

export interface ForeignKey {
  readonly name: string;
  readonly target: { readonly schema: string; readonly name: string };
  readonly pairs: readonly (readonly [own: string, target: string])[];
}

/** What a person wants to know about a table, beyond what a query needs. */
export interface TableDetails {
  /** A `parent` also gives the rows of other tables: it is inherited from, partitioned, or a MERGE table. */
  readonly form: 'table' | 'view' | 'parent' | 'partition';
  /** The storage engine, if it gives no snapshot: MyISAM, or a foreign table's wrapper. */
  readonly engineWithoutSnapshot: string | undefined;
  readonly comment: string | undefined;
  readonly columnComments: ReadonlyMap<string, string>;
  /** The columns that the account may select. */
  readonly readable: ReadonlySet<string>;
  readonly foreignKeys: readonly ForeignKey[];
}

/** By position; undefined for a table that is not there. It needs no privilege but SELECT. */
export async function readDetails(
  fetch: Fetch,
  server: Server,
  tables: readonly TableName[],
): Promise<(TableDetails | undefined)[]> {
  if (tables.length === 0) return [];
  return server.engine === 'postgres' ? postgresDetails(fetch, tables) : mysqlDetails(fetch, tables);
}

type MysqlField = 'name' | 'engine' | 'comment' | 'column' | 'privileges' | 'position' | 'schema' | 'table' | 'target';

async function mysqlDetails(fetch: Fetch, tables: readonly TableName[]): Promise<(TableDetails | undefined)[]> {
  // TABLE_CONSTRAINTS and REFERENTIAL_CONSTRAINTS are empty for an account that may only select.
  const found = await rowsByTable<MysqlField>(fetch, tables, [
    { view: 'TABLES', columns: { name: 'TABLE_TYPE', engine: 'ENGINE', comment: 'TABLE_COMMENT' } },
    { view: 'COLUMNS', columns: { column: 'COLUMN_NAME', comment: 'COLUMN_COMMENT', privileges: 'PRIVILEGES' } },
    {
      view: 'KEY_COLUMN_USAGE',
      columns: {
        name: 'CONSTRAINT_NAME',
        position: 'ORDINAL_POSITION',
        column: 'COLUMN_NAME',
        schema: 'REFERENCED_TABLE_SCHEMA',
        table: 'REFERENCED_TABLE_NAME',
        target: 'REFERENCED_COLUMN_NAME',
      },
    },
  ]);
  return found.map((rows) => {
    const table = rows.find((row) => row.view === 'TABLES');
    if (!table) return undefined;
    const isView = table.name?.includes('VIEW');
    const columns = rows.filter((row) => row.view === 'COLUMNS');
    const keyParts = rows.filter((row) => row.table !== null).sort(byPosition);
    return {
      form: isView ? 'view' : /^mrg_/i.test(table.engine ?? '') ? 'parent' : 'table',
      engineWithoutSnapshot:
        table.engine && !/^(innodb|rocksdb|tokudb)$/i.test(table.engine) ? table.engine : undefined,
      // A view's comment is the word VIEW, or why it is broken.
      comment: (!isView && table.comment) || undefined,
      columnComments: new Map(columns.flatMap((row) => (row.comment ? [[row.column ?? '', row.comment]] : []))),
      readable: new Set(columns.filter((row) => row.privileges?.includes('select')).map((row) => row.column ?? '')),
      foreignKeys: [...groupBy(keyParts, (row) => row.name).values()].map((parts) => ({
        name: parts[0].name ?? '',
        target: { schema: parts[0].schema ?? '', name: parts[0].table ?? '' },
        pairs: parts.map((part) => [part.column ?? '', part.target ?? '']),
      })),
    };
  });
}

// PostgreSQL 9.6 has no partitions, and no column relispartition.
const isPartition = (table: string): string => `EXISTS (SELECT FROM pg_catalog.pg_inherits h
  JOIN pg_catalog.pg_class whole ON whole.oid = h.inhparent WHERE h.inhrelid = ${table}.oid AND whole.relkind = 'p')`;

const postgresFields = {
  table: 'w.i',
  form: `CASE WHEN c.relkind IN ('v', 'm') THEN 'view' WHEN ${isPartition('c')} THEN 'partition'
    WHEN c.relkind = 'p' OR EXISTS (SELECT FROM pg_catalog.pg_inherits WHERE inhparent = c.oid) THEN 'parent'
    ELSE 'table' END`,
  wrapper: `(SELECT d.fdwname FROM pg_catalog.pg_foreign_table f
    JOIN pg_catalog.pg_foreign_server s ON s.oid = f.ftserver
    JOIN pg_catalog.pg_foreign_data_wrapper d ON d.oid = s.srvfdw WHERE f.ftrelid = c.oid)`,
  comment: `pg_catalog.obj_description(c.oid, 'pg_class')`,
  columns: `(SELECT json_agg(json_build_array(a.attname, pg_catalog.col_description(c.oid, a.attnum),
      pg_catalog.has_schema_privilege(n.oid, 'USAGE') AND pg_catalog.has_column_privilege(c.oid, a.attnum, 'SELECT')))::text
    FROM pg_catalog.pg_attribute a WHERE a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped)`,
  // A key that refers to a partitioned table is repeated for each of its partitions.
  foreignKeys: `(SELECT json_agg(json_build_object(
      'name', k.conname,
      'target', json_build_object('schema', tn.nspname, 'name', t.relname),
      'pairs', (SELECT json_agg(json_build_array(a.attname, b.attname) ORDER BY p.n)
        FROM unnest(k.conkey, k.confkey) WITH ORDINALITY p (own, other, n)
        JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid AND a.attnum = p.own
        JOIN pg_catalog.pg_attribute b ON b.attrelid = t.oid AND b.attnum = p.other)))::text
    FROM pg_catalog.pg_constraint k JOIN pg_catalog.pg_class t ON t.oid = k.confrelid AND NOT ${isPartition('t')}
    JOIN pg_catalog.pg_namespace tn ON tn.oid = t.relnamespace WHERE k.conrelid = c.oid AND k.contype = 'f')`,
};

async function postgresDetails(fetch: Fetch, tables: readonly TableName[]): Promise<(TableDetails | undefined)[]> {
  const rows = await select(fetch, postgresFields, `FROM ${relationsNamed(tables)}`);
  return byTable(tables, rows).map((found) => {
    if (!found) return undefined;
    const [row] = found;
    const columns = JSON.parse(row.columns ?? '[]') as [name: string, comment: string | null, readable: boolean][];
    return {
      form: row.form as TableDetails['form'],
      // postgres_fdw holds one snapshot on the other server for the length of the transaction.
      engineWithoutSnapshot: row.wrapper && row.wrapper !== 'postgres_fdw' ? row.wrapper : undefined,
      comment: row.comment ?? undefined,
      columnComments: new Map(columns.flatMap(([name, comment]) => (comment ? [[name, comment]] : []))),
      readable: new Set(columns.filter(([, , readable]) => readable).map(([name]) => name)),
      foreignKeys: JSON.parse(row.foreignKeys ?? '[]') as ForeignKey[],
    };
  });
}
