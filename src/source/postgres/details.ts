import type { TableName } from '../../algebra/catalog.js';
import { type Fetch, type ForeignKey, numberOf, select, type TableDetails, type TableSize } from '../catalog/reader.js';
import { byTable, relationsNamed } from './facts.js';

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

export async function postgresDetails(
  fetch: Fetch,
  tables: readonly TableName[],
): Promise<(TableDetails | undefined)[]> {
  if (tables.length === 0) return [];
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

/** Until a table is analysed, only the count of its inserts and deletes tells its rows. */
const sizeFields = {
  table: 'w.i',
  bytes: "CASE WHEN c.relkind NOT IN ('v', 'f') THEN whole.bytes END",
  rows: `CASE WHEN c.relkind NOT IN ('v', 'f') THEN whole.tuples END`,
};

export async function postgresSizes(fetch: Fetch, tables: readonly TableName[]): Promise<(TableSize | undefined)[]> {
  if (tables.length === 0) return [];
  const rows = await select(
    fetch,
    sizeFields,
    `FROM ${relationsNamed(tables)}, LATERAL (
      WITH RECURSIVE part (oid) AS (
        SELECT c.oid UNION SELECT h.inhrelid FROM pg_catalog.pg_inherits h JOIN part ON h.inhparent = part.oid)
      SELECT sum(pg_catalog.pg_total_relation_size(p.oid)) AS bytes,
        sum(CASE WHEN p.relkind = 'p' THEN 0 WHEN p.reltuples > 0 AND p.relpages > 0
          THEN p.reltuples::float8 / p.relpages * pg_catalog.pg_relation_size(p.oid) / current_setting('block_size')::int
          ELSE pg_catalog.pg_stat_get_live_tuples(p.oid) END) AS tuples
      FROM pg_catalog.pg_class p WHERE p.oid = ANY (ARRAY(SELECT oid FROM part))) whole`,
  );
  return byTable(tables, rows).map((found) => {
    const count = found && numberOf(found[0].rows);
    return found && { bytes: numberOf(found[0].bytes), rows: count && Math.round(count) };
  });
}
