import { type Fetch, select } from '../catalog/reader.js';
import { userRelations } from './facts.js';

export async function postgresAbilities(fetch: Fetch): Promise<string[]> {
  const [row] = await select(
    fetch,
    {
      superuser: `current_setting('is_superuser')`,
      tables: 'count(*)',
      first: 'min(c.relname::text)',
      // Before version 15 everyone may create tables in the schema public, which says nothing about this account.
      schema: `(SELECT min(nspname::text) FROM pg_catalog.pg_namespace WHERE nspname !~ '^pg_'
        AND has_schema_privilege(oid, 'CREATE') AND NOT has_schema_privilege('public', oid, 'CREATE'))`,
    },
    `FROM ${userRelations} AND (pg_has_role(c.relowner, 'MEMBER')
      OR has_table_privilege(c.oid, 'DELETE, TRUNCATE') OR has_any_column_privilege(c.oid, 'INSERT, UPDATE'))`,
  );
  if (!row) return [];
  if (row.superuser === 'on') return ['is a superuser'];
  const others = Number(row.tables) - 1;
  return [
    ...(row.first === null ? [] : [`may change ${row.first}${others > 0 ? ` and ${others} more` : ''}`]),
    ...(row.schema === null ? [] : [`may create tables in ${row.schema}`]),
  ];
}
