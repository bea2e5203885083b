import { type Fetch, select } from '../catalog/reader.js';

const writing = /^(ALL PRIVILEGES|INSERT|UPDATE|DELETE|CREATE|DROP|ALTER|INDEX|TRIGGER|EVENT|CREATE VIEW|FILE|SUPER)$/;
const grantLine = /^GRANT (.+?) ON ((\*|`(?:[^`]|``)+`|"(?:[^"]|"")+"|[^.\s]+)\..+?) TO /;

// Unlike information_schema, SHOW GRANTS includes the roles in force. Its lines may end in a password's hash.
export async function mysqlAbilities(fetch: Fetch, schemas: readonly string[]): Promise<string[]> {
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
