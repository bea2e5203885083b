/**
 * The other connections to one database of a MySQL server, as `{ id, state, sql }`. On MySQL 9.6 every read of
 * information_schema.processlist fails while any connection runs a statement with an emoji in it.
 */
export async function mysqlConnections(client, database = client.name) {
  const [[own]] = await client.rows('SELECT connection_id()');
  return (await client.rows('SHOW FULL PROCESSLIST'))
    .filter(([id, , , db]) => id !== own && db === database)
    .map(([id, , , , , , state, sql]) => ({ id, state, sql: sql ?? '' }));
}
