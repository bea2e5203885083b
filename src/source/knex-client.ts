import type { Knex } from 'knex';
import type { Connection } from './types.js';

/** knex's name for the driver of a config or an instance. */
export function knexClientOf(connection: Exclude<Connection, string>): string {
  const client: unknown =
    typeof connection === 'function'
      ? connection.client.driverName
      : (connection?.client ?? (connection as Knex.Config)?.dialect);
  return String(typeof client === 'function' ? client.prototype.driverName : client);
}
