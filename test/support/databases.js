import { randomBytes } from 'node:crypto';
import { identify, openClient, withClient, withDatabase } from '../../scripts/servers/client.js';
import { localUrl, onlyNamed, variables } from '../../scripts/servers/local.js';
import { mysqlConnections } from './connections.js';
import { embeddedDatabase } from './embedded.js';
import { sqliteDatabase } from './sqlite.js';
import { Unavailable } from './unavailable.js';

// `npm test` finds or starts the servers and sets the variables. A bare `vitest` only looks at the usual ports.
const find = async (service) => process.env[variables[service]] || (onlyNamed ? undefined : await localUrl(service));
const [mysql, postgres, redis] = await Promise.all(['mysql', 'postgres', 'redis'].map(find));
const urls = { mysql, postgres };

/** The engines that have a server: 'mysql' (MySQL or MariaDB) and 'postgres'. Only these can hold a copy or a store. */
export const serverEngines = Object.keys(urls).filter((engine) => urls[engine]);

/** With no server at all, tests read from the embedded PostgreSQL. A benchmark never does. */
export const embedded = serverEngines.length === 0 && Boolean(process.env.VITEST);

/** The engines that can be read from. */
export const engines = embedded ? ['postgres'] : serverEngines;

/** Skips a test, or from `beforeAll` all of them, on the embedded PostgreSQL: one session, no accounts, no cancelling. */
export function needsServer() {
  if (embedded) throw new Unavailable('a postgres server');
}

/** The URL of an account that may make databases. Tests work in `scratchDatabase`, never in this URL's own. */
export function serverUrl(engine) {
  if (!urls[engine]) throw new Unavailable(`a ${engine} server`);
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
export async function scratchDatabase(engine, { create, on } = {}) {
  const name = scratchName();
  if (engine === 'sqlite') return sqliteDatabase(name);
  if (engine === 'postgres' && embedded && !create && !on) return embeddedDatabase(name, needsServer);
  on ??= serverUrl(engine);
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
