import type { ColumnFacts, IndexFacts, TableName } from '../../algebra/catalog.js';
import { quoteText } from '../../sql/quote.js';
import type { Kind } from '../../values/kinds.js';
import { type CatalogRow, type FactsReader, type Fetch, groupBy, numberOf, select } from '../catalog/reader.js';

const readable = `c.relkind IN ('r', 'p', 'v', 'm', 'f')`;

/** Every table and view outside the system's schemas, as `c` in the schema `n`. */
export const userRelations = `pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
  WHERE ${readable} AND n.nspname <> 'information_schema' AND n.nspname !~ '^pg_'`;

/**
 * The tables as `c`, each with its position `w.i`, found as a query would find them. to_regclass would fail the
 * whole statement over one schema that the account may not use.
 */
export function relationsNamed(tables: readonly TableName[]): string {
  const name = (text: string | undefined) => `${text === undefined ? 'NULL' : quoteText('postgres', text)}::name`;
  const wanted = tables.map((table, i) => `(${i}, ${name(table.schema)}, ${name(table.name)})`);
  return `(VALUES ${wanted.join(', ')}) w (i, nspname, relname)
    JOIN pg_catalog.pg_class c ON c.relname = w.relname AND ${readable}
    JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
      AND CASE WHEN w.nspname IS NULL THEN pg_catalog.pg_table_is_visible(c.oid) ELSE n.nspname = w.nspname END`;
}

/** The rows about each of the tables that `relationsNamed` was given. */
export function byTable<Row extends CatalogRow<'table'>>(tables: readonly TableName[], rows: readonly Row[]) {
  const groups = groupBy(rows, (row) => Number(row.table));
  return tables.map((_, i) => groups.get(i));
}

/** Whether a type that holds no other has a default sort order: its own, or that of a type that it is stored as. */
const hasOperators = (type: string): string => `(${type}.typtype IN ('e', 'r', 'm') OR EXISTS (
  SELECT FROM pg_catalog.pg_opclass o JOIN pg_catalog.pg_am m ON m.oid = o.opcmethod
  WHERE m.amname = 'btree' AND o.opcdefault AND (o.opcintype IN (${type}.oid, ${type}.typbasetype) OR o.opcintype IN (
    SELECT casttarget FROM pg_catalog.pg_cast WHERE castsource = ${type}.oid AND castmethod = 'b' AND castcontext = 'i'))))`;

// The categories of booleans, dates and strings are passed over, which spares most columns the subqueries.
const isOrdered = `CASE WHEN t.typcategory IN ('B', 'D', 'S') OR t.typname ~ '^((int|float)[248]|numeric)$' THEN false
  WHEN t.typcategory = 'A' THEN (SELECT ${hasOperators('e')} FROM pg_catalog.pg_type e WHERE e.oid = t.typelem)
  WHEN t.typtype = 'c' THEN (SELECT bool_and(${hasOperators('e')}) FROM pg_catalog.pg_attribute f
    JOIN pg_catalog.pg_type e ON e.oid = f.atttypid WHERE f.attrelid = t.typrelid AND f.attnum > 0)
  ELSE ${hasOperators('t')} END`;

const columnFields = {
  table: 'a.i',
  name: 'a.attname',
  type: `CASE WHEN t.typtype = 'e' THEN 'enum' ELSE t.typname::text END`,
  fullType: 'pg_catalog.format_type(a.atttypid, a.atttypmod)',
  baseType: 'pg_catalog.format_type(t.oid, -1)',
  ordered: `(${isOrdered})::int`,
  modifier: 'a.modifier',
  notNull: 'a.required::int',
  collation: `(SELECT collname FROM pg_catalog.pg_collation WHERE oid = a.attcollation AND collname <> 'default')`,
  labels: `CASE WHEN t.typtype = 'e' THEN
    (SELECT json_agg(enumlabel ORDER BY enumsortorder)::text FROM pg_catalog.pg_enum WHERE enumtypid = t.oid) END`,
};

// A child table may drop its parent's NOT NULL, and since version 18 the constraint may be NOT VALID.
const notNull = `a.attnotnull
  AND NOT EXISTS (SELECT FROM pg_catalog.pg_constraint k
    WHERE k.conrelid = c.oid AND k.contype = 'n' AND NOT k.convalidated AND k.conkey[1] = a.attnum)
  AND NOT (c.relkind = 'r' AND c.relhassubclass AND EXISTS (SELECT FROM pg_catalog.pg_inherits h
    JOIN pg_catalog.pg_attribute b ON b.attrelid = h.inhrelid
    WHERE h.inhparent = c.oid AND b.attname = a.attname AND NOT b.attnotnull))`;

/**
 * The last count, grown with the file. A small table is never analysed, so there the estimate is the most that
 * its file could hold, at 32 bytes a row.
 */
const rowsOf = (table: string) => `coalesce(pg_catalog.pg_relation_size(${table}.oid), 0) * CASE
  WHEN ${table}.reltuples > 0 AND ${table}.relpages > 0
  THEN ${table}.reltuples::float8 / ${table}.relpages / current_setting('block_size')::int ELSE 1 / 32::float8 END`;

const indexFields = {
  table: 'w.i',
  rows: `CASE WHEN c.relkind IN ('v', 'f') THEN NULL WHEN NOT c.relhassubclass THEN ${rowsOf('c')}
    ELSE ${rowsOf('c')} + (SELECT CASE WHEN bool_and(p.relkind = 'r' AND NOT p.relhassubclass) THEN sum(${rowsOf('p')}) END
      FROM pg_catalog.pg_inherits h JOIN pg_catalog.pg_class p ON p.oid = h.inhrelid WHERE h.inhparent = c.oid) END`,
  // A SELECT also gives the rows of child tables, which no index of the parent covers. Partitions are covered.
  inherited: `(c.relkind = 'r' AND EXISTS (SELECT FROM pg_catalog.pg_inherits WHERE inhparent = c.oid))::int`,
  index: '(SELECT relname FROM pg_catalog.pg_class WHERE oid = x.indexrelid)',
  unique: 'x.indisunique::int',
  primary: 'x.indisprimary::int',
  // indclass has an entry for each key column, and none for an INCLUDE column. An expression has no name.
  parts: `(SELECT json_agg(json_build_array(a.attname, a.attcollation = x.indcollation[k], o.opcdefault) ORDER BY k)::text
    FROM generate_series(0, array_upper(x.indclass::oid[], 1)) k
    JOIN pg_catalog.pg_opclass o ON o.oid = x.indclass[k]
    LEFT JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid AND a.attnum = x.indkey[k])`,
};

export function postgresFacts(fetch: Fetch): FactsReader {
  return {
    async columns(tables) {
      // The recursion follows a domain down to the type that it is made from.
      const rows = await select(
        fetch,
        columnFields,
        `FROM (
          WITH RECURSIVE typed AS (
            SELECT w.i, c.relkind, a.attnum, a.attname, a.atttypid, a.atttypmod, a.attcollation,
              a.atttypid AS base, a.atttypmod AS modifier, ${notNull} AS required
            FROM ${relationsNamed(tables)}
            LEFT JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
            UNION ALL
            SELECT i, relkind, attnum, attname, atttypid, atttypmod, attcollation,
              d.typbasetype, d.typtypmod, required OR (d.typnotnull AND relkind IN ('r', 'p'))
            FROM typed JOIN pg_catalog.pg_type d ON d.oid = typed.base AND d.typtype = 'd'
          ) SELECT * FROM typed
        ) a LEFT JOIN pg_catalog.pg_type t ON t.oid = a.base
        WHERE t.typtype IS DISTINCT FROM 'd' ORDER BY a.i, a.attnum`,
      );
      return byTable(tables, rows).map((columns) => columns?.filter((row) => row.name !== null).map(columnFacts));
    },

    async statistics(tables) {
      const rows = await select(
        fetch,
        indexFields,
        `FROM ${relationsNamed(tables)}
        LEFT JOIN pg_catalog.pg_index x ON x.indrelid = c.oid AND x.indisvalid AND x.indpred IS NULL
        ORDER BY w.i, x.indexrelid`,
      );
      return byTable(tables, rows).map((indexes) => {
        if (!indexes) return undefined;
        const estimate = numberOf(indexes[0].rows);
        return { rows: estimate && Math.round(estimate), indexes: indexes.flatMap(indexFacts) };
      });
    },

    async names() {
      const rows = await select(
        fetch,
        { schema: 'n.nspname', name: 'c.relname', visible: 'pg_catalog.pg_table_is_visible(c.oid)::int' },
        `FROM ${userRelations}`,
      );
      return rows.map((row) => ({ schema: row.schema ?? '', name: row.name ?? '', visible: row.visible === '1' }));
    },
  };
}

const kinds = new Map<string, Kind>([
  ['int2', 'int'],
  ['int4', 'int'],
  ['oid', 'int'],
  ['int8', 'bigint'],
  ['numeric', 'decimal'],
  ['float4', 'float'],
  ['float8', 'float'],
  ['bool', 'bool'],
  ['date', 'date'],
  ['timestamp', 'datetime'],
  ['timestamptz', 'instant'],
  ['time', 'time'],
  ['timetz', 'time'],
  ['json', 'json'],
  ['jsonb', 'json'],
  ['bytea', 'bytes'],
]);

/** The scale is eleven bits with a sign: numeric(3, -2) holds whole numbers of five digits. */
export function numericDigits(size: number): { precision: number; scale: number } {
  const scale = ((size & 0x7ff) ^ 0x400) - 0x400;
  return { precision: Math.max(scale, (size >>> 16) - Math.min(scale, 0)), scale: Math.max(scale, 0) };
}

function columnFacts(row: CatalogRow<keyof typeof columnFields>): ColumnFacts {
  const type = row.type ?? '';
  const modifier = Number(row.modifier);
  // The modifier of a text or numeric type counts four bytes of header.
  const size = modifier >= 4 ? modifier - 4 : undefined;
  const kind = type === 'bit' && modifier === 1 ? 'bool' : (kinds.get(type) ?? 'text');
  // An enum is sorted as text on every engine, and the order of shapes means nothing.
  const ordered = kind === 'text' && row.ordered === '1' && !/^(enum|char|geometry|geography)$/.test(type);
  return {
    name: row.name ?? '',
    type,
    fullType: row.fullType ?? type,
    kind,
    nullable: row.notNull !== '1',
    collation: row.collation ?? undefined,
    length: type === 'bpchar' || type === 'varchar' ? size : undefined,
    ...(type === 'numeric' && size !== undefined && numericDigits(size)),
    labels: type === 'enum' ? (JSON.parse(row.labels ?? '[]') as string[]) : undefined,
    ...((ordered || type === 'enum') && { baseType: row.baseType ?? type, ordered }),
  };
}

type IndexPart = [column: string | null, ownCollation: boolean | null, defaultOperators: boolean];

function indexFacts(row: CatalogRow<keyof typeof indexFields>): IndexFacts[] {
  const parts = JSON.parse(row.parts ?? '[]') as IndexPart[];
  const columns: string[] = [];
  for (const [column, ownCollation] of parts) {
    if (column === null || !ownCollation) break;
    columns.push(column);
  }
  // Another collation or operator class may tell apart what the column's own takes as equal.
  const whole = columns.length === parts.length && parts.every(([, , defaultOperators]) => defaultOperators);
  const unique = whole && row.unique === '1' && row.inherited === '0';
  return columns.length === 0 ? [] : [{ name: row.index ?? '', columns, unique, primary: row.primary === '1' }];
}
