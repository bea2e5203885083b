import type { ColumnFacts, Server, TableName } from '../algebra/catalog.js';
import { engineOf } from '../source/engines.js';
import { relationsNamed } from '../source/postgres/facts.js';
import { type Affinity, affinityOf } from '../source/sqlite/declared-types.js';
import type { Kind } from '../values/kinds.js';
import type { Destination } from './destination.js';

/** The comment by which readview knows its own tables. Unlike an entry in a list, it goes when the table does. */
export const ownMark = 'Created by readview';

/** What decides whether a table that is already there may be written to. */
export interface ExistingTable {
  readonly table: TableName;
  readonly own: boolean;
  /** What it is, if it is not a table with transactions: `a view`. */
  readonly unwritableKind: string | undefined;
}

export interface Shape {
  readonly columns: readonly ColumnFacts[];
  readonly primaryKey: readonly string[] | undefined;
  /** The primary key too. */
  readonly uniqueKeys: readonly (readonly string[])[];
}

/** Undefined if there is no such table. */
export async function existingTable({ dialect, table, run, text }: Destination): Promise<ExistingTable | undefined> {
  const queries = {
    postgres: () => `select n.nspname, c.relname, pg_catalog.obj_description(c.oid, 'pg_class'),
      case when c.relkind = 'f' then 'a foreign table' when c.relkind in ('v', 'm') then 'a view' end
      from ${relationsNamed([table])}`,
    mysql: () => `select table_schema, table_name, table_comment, case when t.engine is null then 'a view'
        when e.transactions <> 'YES' then concat('a ', t.engine, ' table, which cannot roll back') end
      from information_schema.tables t left join information_schema.engines e on e.engine = t.engine
      where table_schema = ${text(table.schema ?? '')} and table_name = ${text(table.name)}
        and (@@lower_case_table_names > 0 or cast(table_name as binary) = cast(${text(table.name)} as binary))`,
    sqlite: () => `select null, name, sql, case type when 'view' then 'a view' end from sqlite_master
      where type in ('table', 'view') and name = ${text(table.name)} collate nocase`,
  };
  const [found] = await run(queries[dialect]());
  if (!found) return undefined;
  const [schema, name, comment, unwritableKind] = found;
  const own = comment?.includes(ownMark) ?? false;
  return {
    table: { schema: schema ?? undefined, name: String(name) },
    own,
    unwritableKind: unwritableKind ?? undefined,
  };
}

/** The other tables whose rows a DELETE here would delete or change. */
export async function cascadesOf({ dialect, run, text }: Destination, table: TableName): Promise<string[]> {
  const [schema, name] = [text(table.schema ?? ''), text(table.name)];
  const queries = {
    postgres: () => `select k.conrelid::regclass::text from ${relationsNamed([table])} join pg_catalog.pg_constraint k
      on k.confrelid = c.oid and k.conrelid <> c.oid and k.confdeltype in ('c', 'n', 'd')`,
    mysql: () => `select table_name from information_schema.referential_constraints
      where unique_constraint_schema = ${schema} and referenced_table_name = ${name}
        and delete_rule in ('CASCADE', 'SET NULL') and not (constraint_schema = ${schema} and table_name = ${name})`,
    sqlite: () => `select m.name from sqlite_master m, pragma_foreign_key_list(m.name) k where m.type = 'table'
      and m.name <> ${name} and k."table" = ${name} collate nocase and k.on_delete not in ('NO ACTION', 'RESTRICT')`,
  };
  return [...new Set((await run(queries[dialect]())).map(([other]) => String(other)))];
}

export function shapeOf(to: Destination, table: TableName): Promise<Shape> {
  return to.server ? serverShape(to, to.server, table) : sqliteShape(to, table);
}

async function serverShape({ run }: Destination, server: Server, table: TableName): Promise<Shape> {
  const reader = engineOf(server).catalog(async (sql) => ({ names: [], rows: await run(sql) }), server);
  const [columns = []] = await reader.columns([table]);
  const [statistics] = await reader.statistics([table]);
  const unique = statistics?.indexes.filter((index) => index.unique) ?? [];
  return {
    columns,
    primaryKey: unique.find((index) => index.primary)?.columns,
    uniqueKeys: unique.map((index) => index.columns),
  };
}

const affinityKinds: Record<Affinity, Kind> = {
  integer: 'bigint',
  text: 'text',
  blob: 'bytes',
  real: 'float',
  numeric: 'decimal',
};

async function sqliteShape({ run, text }: Destination, table: TableName): Promise<Shape> {
  const rows = await run(`select name, type, "notnull", pk from pragma_table_info(${text(table.name)})`);
  const primary = rows.filter((row) => row[3] !== '0').sort((a, b) => Number(a[3]) - Number(b[3]));
  const primaryKey = primary.length > 0 ? primary.map(([name]) => String(name)) : undefined;
  const indexes = await run(`select json_group_array(c.name)
    from pragma_index_list(${text(table.name)}) i, pragma_index_info(i.name) c
    where i."unique" and not i.partial group by i.name having count(c.name) = count(*)`);
  return {
    columns: rows.map(([name, declared, required, position]) => {
      const type = affinityOf(String(declared));
      const kind = affinityKinds[type];
      // SQLite would fill a null in an integer key with a number of its own.
      const nullable = required === '0' && position === '0';
      return { name: String(name), type, kind, fullType: String(declared).toLowerCase(), nullable };
    }),
    primaryKey,
    uniqueKeys: [...(primaryKey ? [primaryKey] : []), ...indexes.map(([names]) => JSON.parse(String(names)))],
  };
}
