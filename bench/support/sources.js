// The servers that are measured, and the tables that are kept on them from one benchmark and one run to the next.
import { identify, openClient, withClient, withDatabase } from '../../scripts/servers/client.js';
import { engines as allEngines, serverUrl } from '../../test/support/databases.js';
import { mixedTable } from './mixed-table.js';

const known = [
  ...allEngines.map((engine) => ({ name: engine, engine, on: serverUrl(engine) })),
  ...(process.env.MYSQL8_URL ? [{ name: 'mysql8', engine: 'mysql', on: process.env.MYSQL8_URL }] : []),
];

/** The servers that a variable lists, or `usual`. */
export function serversIn(variable, usual = known) {
  const names = process.env[variable]?.split(',');
  if (!names) return usual;
  return names.map((name) => {
    const server = known.find((one) => one.name === name);
    if (server) return server;
    throw new Error(`${variable} names ${name}. There are: ${known.map((one) => one.name).join(', ')}.`);
  });
}

/** `mysql` and `postgres` are the test suite's servers, and `mysql8` is the one in MYSQL8_URL. */
export const sources = serversIn('BENCH_SERVERS');
export const engines = allEngines.filter((engine) => sources.some(({ name }) => name === engine));

const prefix = 'readview_bench_';

const keptOn = async ({ engine, on }) => {
  const list = engine === 'postgres' ? 'select datname from pg_database' : 'show databases';
  return (await withClient(on, (admin) => admin.rows(list))).flat().filter((name) => name.startsWith(prefix));
};

export async function dropKept(source) {
  for (const name of await keptOn(source)) await withClient(source.on, (admin) => admin.run(`DROP DATABASE ${name}`));
}

/**
 * Calls `use` with a database whose table `mixed` has so many rows. It is loaded once and kept, so leave that table as
 * it is. A `variant` is another such database, whose `sql`, or `fill(db)`, is run once after loading.
 */
export async function withMixed(source, rows, use, variant) {
  const { engine, on } = source;
  const name = `${prefix}${rows}${variant ? `_${variant.name}` : ''}`;
  if (!(await keptOn(source)).includes(name)) {
    const options = engine === 'mysql' ? 'CHARACTER SET utf8mb4 COLLATE utf8mb4_general_ci' : '';
    await withClient(on, (admin) => admin.run(`CREATE DATABASE ${name} ${options}`));
  }
  // After a scan that was interrupted, every later one would start in the middle of the table.
  if (engine === 'postgres') {
    await withClient(on, (admin) => admin.run(`ALTER DATABASE ${name} SET synchronize_seqscans = off`));
  }
  const url = withDatabase(on, name);
  const client = await openClient(url);
  try {
    const server = await identify(client);
    const label = `${server.engine} ${server.version.join('.')}`;
    const db = { url, name, engine, server, label, run: client.run, rows: client.rows };
    // The table `loaded` is made last, so a load that was interrupted starts again.
    await db.rows('SELECT * FROM loaded').catch(async () => {
      await db.run('DROP TABLE IF EXISTS mixed CASCADE');
      await mixedTable(db, rows);
      if (variant) await (variant.fill?.(db) ?? db.run(variant.sql));
      await db.run('CREATE TABLE loaded (n int)');
    });
    return await use(db);
  } finally {
    await client.close();
  }
}

/** The same, and a second database with a tenth of the rows. */
export const withMixedAndTenth = (source, rows, use) =>
  withMixed(source, rows, (db) => withMixed(source, Math.ceil(rows / 10), (tenth) => use(db, tenth)));
