import type { Knex } from 'knex';
import { badSsh, type Ssh, sshShape } from '../system/ssh/options.js';
import { ReadviewError } from '../values/errors.js';
import { fields, text } from '../values/shapes.js';
import { destinationOf } from './server/destination.js';
import type { TunnelledConfig } from './server/driver.js';
import { withParam } from './server/url.js';
import { isSqlite } from './sqlite/path.js';
import type { Connection, DatabaseOverSsh } from './types.js';

const overSsh = fields<Omit<DatabaseOverSsh, 'client'>>({ url: text, ssh: sshShape });

const isOverSsh = (connection: Connection): connection is DatabaseOverSsh =>
  typeof connection === 'object' && connection !== null && 'url' in connection;

function refuseFile(connection: Connection): void {
  if (!isSqlite(connection)) return;
  throw badSsh(
    'A SQLite file cannot be reached through SSH.',
    'Run readview on the host that has the file, or copy the file here.',
  );
}

/** Turns `{ url, ssh }` into a URL, or into a knex config that names its SSH host. `given` wins over its own host. */
export function settled(connection: Connection, given?: Ssh): string | Knex.Config | Knex {
  if (isOverSsh(connection)) {
    const fault = overSsh(connection, 'The database');
    if (fault) throw badSsh(fault.problem, fault.fix ?? 'Write it as { url, ssh }.');
    if (connection.url?.trim()) return settled(connection.url.trim(), given ?? connection.ssh);
    throw new ReadviewError('NO_DATABASE', 'The database has no URL.', {
      fix: 'If it comes from an environment variable, set that, or put it in .env.',
    });
  }
  const ssh = given ?? (connection as Partial<TunnelledConfig> | null)?.ssh;
  if (typeof connection === 'string' && /[?&]ssh=/.test(connection)) refuseFile(connection);
  if (ssh === undefined) return connection;
  refuseFile(connection);
  const config = typeof connection === 'string' ? { connection } : connection;
  if (typeof config === 'function' || typeof config.connection !== 'string') {
    throw badSsh('Only a database that is named by a URL can be reached through SSH.', 'Give its URL.');
  }
  const { client } = destinationOf(config.connection, ssh).driver;
  return { client, ...config, ssh } as TunnelledConfig;
}

/** The URL that reaches the same database through an SSH host. */
export function urlOverSsh(url: string, ssh: string): string {
  settled(url, ssh);
  return withParam(url.trim(), 'ssh', ssh);
}
