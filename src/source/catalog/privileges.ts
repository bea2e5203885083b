import type { Server } from '../../algebra/catalog.js';
import { userRelations } from '../postgres/facts.js';
import { type Fetch, select } from './reader.js';

/**
 * How the account could change the database, each as the end of a sentence that starts with "it": `is a superuser`.
 * `schemas` are the MySQL databases that matter beside the connection's own.
 */
export function readWriteAbilities(fetch: Fetch, server: Server, schemas: readonly string[]): Promise<string[]> {
  return server.engine === 'postgres' ? postgresAbilities(fetch) : mysqlAbilities(fetch, schemas);
}

async function postgresAbilities(fetch: Fetch): Promise<string[]> {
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

const writing = /^(ALL PRIVILEGES|INSERT|UPDATE|DELETE|CREATE|DROP|ALTER|INDEX|TRIGGER|EVENT|CREATE VIEW|FILE|SUPER)$/;
const grantLine = /^GRANT (.+?) ON ((\*|`(?:[^`]|``)+`|"(?:[^"]|"")+"|[^.\s]+)\..+?) TO /;

// Unlike information_schema, SHOW GRANTS includes the roles in force. Its lines may end in a password's hash.
async function mysqlAbilities(fetch: Fetch, schemas: readonly string[]): Promise<string[]> {
  const [own] = await select(fetch, { database: 'DATABASE()' }, '');
  const databases = own?.database ? [own.database, ...schemas] : schemas;
  const abilities = new Set<string>();
  for (const [line] of (await fetch('SHOW GRANTS')).rows) {
    const [, list = '', object = '', scope = ''] = grantLine.exec(line ?? '') ?? [];
    const privileges = list.replace(/ \([^)]*\)/g, '').split(', ');
    const held = privileges.filter((privilege) => writing.test(privilege));
    if (held.length > 0 && databases.some((database) => covers(scope, database))) {
      abilities.add(`has ${held.join(', ')} on ${object.replace(/[`"\\]/g, '')}`);
    }
  }
  return [...abilities];
}

/** A grant names its databases as LIKE does. */
function covers(scope: string, database: string): boolean {
  const wildcards: Readonly<Record<string, string>> = { '%': '.*', _: '.' };
  const pattern = scope.replace(/^[`"]|[`"]$/g, '').replace(
    /\\?./gs,
    (part) =>
      wildcards[part] ??
      `\\u${part
        .charCodeAt(part.length - 1)
        .toString(16)
        .padStart(4, '0')}`,
  );
  return scope === '*' || new RegExp(`^${pattern}$`, 's').test(database);
}
