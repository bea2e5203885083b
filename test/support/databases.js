import { randomBytes } from 'node:crypto';
import { identify, openClient, withClient, withDatabase } from '../../scripts/servers/client.js';
import { localUrl, variables } from '../../scripts/servers/local.js';
import { mysqlConnections } from './connections.js';

// `npm test` finds or starts the servers and sets the variables. A bare `vitest` only looks at the usual ports.
const find = async (service) => process.env[variables[service]] || (await localUrl(service));
const [mysql, postgres, redis] = await Promise.all(['mysql', 'postgres', 'redis'].map(find));
const urls = { mysql, postgres };

/** The engines that can be had: 'mysql' (MySQL or MariaDB) and 'postgres'. */
export const engines = Object.keys(urls).filter((engine) => urls[engine]);

/** The URL of an account that may make databases. Tests work in `scratchDatabase`, never in this URL's own. */
export function serverUrl(engine) {
  if (!urls[engine]) throw new Error(`No ${engine} server answers. Set ${variables[engine]}, or run npm test.`);
  return urls[engine];
}

/** The URL of a Redis, or undefined if there is none. It is shared: give your keys a prefix of their own. */
export const redisUrl = () => redis;

/** A name that no other run uses, for a database, an account or a queue. */
export const scratchName = () => `readview_${randomBytes(5).toString('hex')}`;

// A connection that a test left open would block the drop.
async function dropDatabase(client, engine, name) {
  if (engine === 'postgres') {
    await client.run(`SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '${name}'`);
  } else {
    for (const { id } of await mysqlConnections(client, name)) {
      await client.run(`KILL ${id}`).catch(() => {});
    }
  }
  await client.run(`DROP DATABASE IF EXISTS ${name}`);
}

/**
 * Makes an empty database. `run` and `rows` share one connection, so a SET holds from one call to the next.
 * `create` follows CREATE DATABASE's name; `on` is the URL of another server than the suite's.
 */
export async function scratchDatabase(engine, { create, on = serverUrl(engine) } = {}) {
  const name = scratchName();
  const options = create ?? (engine === 'mysql' ? 'CHARACTER SET utf8mb4 COLLATE utf8mb4_general_ci' : '');
  await withClient(on, (admin) => admin.run(`CREATE DATABASE ${name} ${options}`));
  const url = withDatabase(on, name);
  const client = await openClient(url);
  return {
    url,
    name,
    engine,
    server: await identify(client),
    run: client.run,
    rows: client.rows,
    async drop() {
      await client.close();
      await withClient(on, (admin) => dropDatabase(admin, engine, name));
    },
  };
}
