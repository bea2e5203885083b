import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { encodeCsv } from '../../src/formats/csv.js';
import { openSource } from '../../src/source/open.js';
import { mysqlConnections } from '../support/connections.js';
import { scratchDatabase } from '../support/databases.js';

/** For `expect.poll`, on a machine that may be busy. */
export const patiently = { timeout: 30_000, interval: 25 };

/** A scratch database for the tests of one `describe`. The object is filled in before they run. */
export function useDatabase(engine, setup) {
  const db = {};
  beforeAll(async () => {
    Object.assign(db, await scratchDatabase(engine));
    if (setup) await db.run(setup);
  });
  afterAll(() => db.drop?.());
  return db;
}

/** A source that is closed when the test ends. */
export function sourceOn(connection, options) {
  const source = openSource(connection, options);
  onTestFinished(() => source.close());
  return source;
}

export const sessionOn = (connection, options, readOptions) => sourceOn(connection, options).open(readOptions);

export async function rowsOf(stream) {
  const rows = [];
  for await (const batch of (await stream).batches()) for (const row of batch) rows.push(row);
  return rows;
}

export async function csvBytes(stream, options = {}) {
  const pieces = [];
  for await (const piece of encodeCsv(await stream, options)) pieces.push(piece);
  return Buffer.concat(pieces);
}

export const csvOf = async (stream, options) => (await csvBytes(stream, options)).toString();

/** The error that a promise fails with. */
export const failureOf = (promise) =>
  promise.then(
    () => Promise.reject(new Error('It did not fail.')),
    (error) => error,
  );

export function urlWith(url, parts) {
  return Object.assign(new URL(url), parts).href;
}

/** A query that takes a minute and gives nothing meanwhile. `mark` finds it among the server's queries. */
export const slowQuery = (engine, mark) =>
  `select '${mark}' as mark from (select 1 as n union all select 2) t where ${
    engine === 'postgres' ? 'pg_sleep(30 + n) is null' : 'sleep(30 + n) = 2'
  }`;

/** A query whose rows keep coming for much longer than any test runs. */
export function endlessQuery(engine, mark) {
  if (engine === 'postgres') return `select '${mark}', generate_series(1, 2000000000), pg_sleep(0)`;
  // Few tables, because MySQL 8 joins all but the last before it gives a row.
  const digits = Array.from({ length: 600 }, (_, i) => `select ${i} as n`).join(' union all ');
  return `select '${mark}', a.n from ${[...'abc'].map((name) => `(${digits}) ${name}`).join(', ')}`;
}

/** PostgreSQL 9.6 does not show that a query waits for its client, so one whose rows are stuck looks to be at work. */
export const showsStuckRows = ({ server }) => server.engine !== 'postgres' || server.version[0] >= 10;

/** The ids of the connections that are running a query with `mark` in it. */
export async function running(db, mark) {
  if (db.engine !== 'postgres') {
    return (await mysqlConnections(db)).filter(({ sql }) => sql.includes(mark)).map(({ id }) => id);
  }
  const rows = await db.rows(
    `select pid from pg_stat_activity where state = 'active' and query like '%${mark}%' and pid <> pg_backend_pid()`,
  );
  return rows.flat();
}

/** A TCP proxy on loopback in front of a test server, whose connections can be cut or made to go silent. */
export async function proxyTo(url) {
  const target = new URL(url);
  const pairs = new Set();
  let dark = false;
  const proxy = createServer({ noDelay: true }, (near) => {
    const pair = [near.on('error', () => {})];
    pairs.add(pair);
    if (dark) return;
    const far = connect({ host: target.hostname, port: target.port, noDelay: true }).on('error', () => {});
    pair.push(far);
    near.pipe(far).pipe(near);
  }).listen(0, '127.0.0.1');
  await once(proxy, 'listening');
  const each = (act) => [...pairs].flat().forEach(act);
  const cut = () => each((socket) => socket.destroy());
  onTestFinished(() => {
    cut();
    proxy.close();
  });
  return {
    url: urlWith(url, { hostname: '127.0.0.1', port: proxy.address().port }),
    cut,
    /** Passes nothing more on the connections that are open, nor, with `newOnes`, on later ones. */
    silence({ newOnes = false } = {}) {
      dark = newOnes;
      each((socket) => socket.unpipe().pause());
    },
  };
}
