import { readdirSync } from 'node:fs';
import { Socket } from 'node:net';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { openClient } from '../../scripts/servers/client.js';
import { tempFolder } from '../support/command.js';
import { engines, needsServer, scratchName } from '../support/databases.js';
import { freePort } from '../support/servers.js';
import { route } from './drivers.js';
import { numbers } from './exports.js';
import {
  endlessQuery,
  failureOf,
  proxyTo,
  rowsOf,
  running,
  sessionOn,
  showsStuckRows,
  slowQuery,
  sourceOn,
  urlWith,
  useDatabase,
} from './support.js';

/** Thirty megabytes: more than memory and the sockets hold between the server and a reader that waits. */
const large = "select a.n * 100 + b.n as n, repeat('x', 3000) as filler from t a, t b";

describe.each(engines)('a guest of %s', (engine) => {
  beforeAll(needsServer);
  const db = useDatabase(engine, numbers(engine));
  const waitFor = (mark, count) =>
    expect.poll(() => running(db, mark), { timeout: 20_000, interval: 20 }).toHaveLength(count);

  function useTemp(folder) {
    vi.stubEnv('TMPDIR', folder);
    onTestFinished(() => vi.unstubAllEnvs());
  }

  test.runIf(engine === 'postgres')('gives its name while it reads, and while it idles', async () => {
    const session = await sessionOn(db.url);
    const { rows } = await session.fetch('select pg_backend_pid()');
    const name = () => db.rows(`select application_name from pg_stat_activity where pid = ${rows}`);
    expect(await name()).toEqual([['readview']]);
    await session.close();
    // The public API does not show whether a pooler is in between, which would pass the name on.
    expect(await name()).toEqual([[route.public ? '' : 'readview']]);
  });

  test('has the server enforce its timeout, and reads on afterwards', async () => {
    const session = await sessionOn(db.url, { timeout: 60 }, { timeout: 0.2 });
    const error = await failureOf(rowsOf(session.readSql(slowQuery(engine, 'late'))));
    expect(error).toMatchObject({ code: 'TIMEOUT', message: expect.stringContaining('--timeout') });
    expect(error.cause.errno ?? error.cause.code).toBeOneOf([1969, 3024, '57014']);
    expect(await rowsOf(session.readSql('select 1'))).toEqual([['1']]);
  });

  test("does not carry one read's timeout over to the next", async () => {
    const source = sourceOn(`${db.url}?max_connections=1`);
    await (await source.open({ timeout: 0.05 })).close();
    const read = (await source.open()).readSql(
      engine === 'mysql' ? 'select sleep(0.2)' : 'select 0 from pg_sleep(0.2)',
    );
    expect(await rowsOf(read)).toEqual([['0']]);
  });

  test('cancels the query on the server when the signal aborts, even with its pool full', async () => {
    const [mark, controller] = [scratchName(), new AbortController()];
    const session = await sessionOn(`${db.url}?max_connections=1`, {}, { signal: controller.signal });
    const failure = failureOf(session.readSql(slowQuery(engine, mark)));
    await waitFor(mark, 1);
    controller.abort();
    expect((await failure).code).toBe('CANCELLED');
    expect(await running(db, mark)).toEqual([]);
    expect((await failureOf(session.readSql('select 1'))).code).toBe('CANCELLED');
  });

  test('cancels the query when its loop is left, and goes on in the same session', async () => {
    const mark = scratchName();
    const session = await sessionOn(db.url);
    for await (const _ of (await session.readSql(endlessQuery(engine, mark))).batches()) break;
    expect(await running(db, mark)).toEqual([]);
    expect(await rowsOf(session.readSql('select 1'))).toEqual([['1']]);
  });

  test.runIf(engine === 'postgres')('cancels through a stream that the config opens, such as a tunnel', async () => {
    const { hostname, port } = new URL(db.url);
    const stream = () => {
      const socket = new Socket();
      return Object.assign(socket, { connect: () => Socket.prototype.connect.call(socket, port || 5432, hostname) });
    };
    const connectionString = urlWith(db.url, { hostname: '127.0.0.1', port: await freePort() });
    const session = await sessionOn({ client: 'pg', connection: { connectionString, stream } });
    for await (const _ of (await session.readSql(endlessQuery(engine, 'tunnel'))).batches()) break;
    // A query that could not be cancelled would have cost the connection.
    expect(await rowsOf(session.readSql('select 1'))).toEqual([['1']]);
  });

  test('cancels the query when its source is closed', async () => {
    const mark = scratchName();
    const source = sourceOn(db.url);
    const failure = failureOf((await source.open()).readSql(slowQuery(engine, mark)));
    await waitFor(mark, 1);
    await source.close();
    expect((await failure).code).toBe('CLOSED');
    expect(await running(db, mark)).toEqual([]);
  });

  test('waits for a lock, and for a free connection, only so long', async () => {
    const owner = await openClient(db.url);
    onTestFinished(() => owner.close());
    await owner.run(engine === 'mysql' ? 'lock tables t write' : 'begin; lock table t');
    const source = sourceOn(`${db.url}?max_connections=1&connect_timeout=10`, { patience: 0.33 });
    const session = await source.open();
    const [lock, pool] = await Promise.all([failureOf(session.readSql('select * from t')), failureOf(source.open())]);
    expect(lock).toMatchObject({ code: 'LOCK_TIMEOUT', transient: true });
    expect(pool).toMatchObject({ code: 'TOO_MANY_CONNECTIONS', transient: true });
  });

  test('lets the server finish while its reader waits, and leaves no file to be seen', async () => {
    const [mark, folder] = [scratchName(), tempFolder()];
    useTemp(folder);
    const session = await sessionOn(db.url);
    const stream = await session.readSql(`${large} where '${mark}' <> ''`);
    await waitFor(mark, 0);
    // On MyISAM this would wait for the reader.
    await db.run('update t set n = n');
    expect(await rowsOf(session.readSql('select 1'))).toEqual([['1']]);
    expect(readdirSync(folder)).toEqual([]);
    const rows = await rowsOf(stream);
    expect(rows.map(([n]) => Number(n)).sort((a, b) => a - b)).toEqual([...Array(10_000).keys()]);
    expect(new Set(rows.map(([, filler]) => filler))).toEqual(new Set(['x'.repeat(3000)]));
  });

  test('fails when the rows that wait have nowhere to go', async () => {
    useTemp(`${tempFolder()}/missing`);
    const session = await sessionOn(db.url);
    const stream = await session.readSql(large);
    await session.fetch('select 1');
    expect(await failureOf(rowsOf(stream))).toMatchObject({
      code: 'SPOOL_FAILED',
      fix: expect.stringContaining('TMPDIR'),
    });
  });

  test('fails on an error halfway, in the words that the query gives it', async () => {
    const sql = `select n, repeat('x', 3000), (select u.n from t u where u.n = t.n or t.n = 99) from t`;
    const session = await sessionOn(db.url);
    const explain = async (error) =>
      new Error(`${error.code} after ${(await session.fetch('select max(n) from t')).rows}`);
    const columns = ['int', 'text', 'int'].map((kind, i) => ({ name: `c${i}`, kind }));
    expect((await failureOf(rowsOf(session.readSql(sql)))).message).toMatch(/more than (one|1) row/);
    expect((await failureOf(rowsOf(session.read({ sql, columns, explain })))).message).toBe('SUBQUERY_ROWS after 99');
  });

  test('fails when its connection is killed, and gets a new one next time', async () => {
    const mark = scratchName();
    const source = sourceOn(`${db.url}?max_connections=1`);
    const session = await source.open();
    const failure = failureOf(rowsOf(session.readSql(slowQuery(engine, mark))));
    await waitFor(mark, 1);
    const [id] = await running(db, mark);
    await db.run(engine === 'mysql' ? `kill ${id}` : `select pg_terminate_backend(${id})`);
    expect(await failure).toMatchObject({ code: 'CONNECTION_LOST', transient: true });
    await session.close();
    expect(await rowsOf((await source.open()).readSql('select 1'))).toEqual([['1']]);
  });

  test.for([
    ['is cut', (proxy) => proxy.cut()],
    ['goes silent', (proxy) => proxy.silence()],
    ['goes silent with the whole network', (proxy) => proxy.silence({ newOnes: true })],
  ])('fails when the connection %s in the middle of the rows', async ([how, fault], { skip }) => {
    skip(how === 'goes silent' && !showsStuckRows(db));
    const proxy = await proxyTo(db.url);
    const session = await sessionOn(proxy.url, { patience: 0.4 });
    const stream = await session.readSql(large);
    fault(proxy);
    expect(await failureOf(rowsOf(stream))).toMatchObject({ code: 'CONNECTION_LOST', transient: true });
  });

  test('does not take a long query for a silent connection', async () => {
    const session = await sessionOn(db.url, { patience: 0.4 });
    const read = session.readSql(engine === 'mysql' ? 'select sleep(0.9)' : 'select 0 from pg_sleep(0.9)');
    expect(await rowsOf(read)).toEqual([['0']]);
  });

  test('replaces a connection that went silent in the pool', async () => {
    const proxy = await proxyTo(db.url);
    const source = sourceOn(`${proxy.url}?connect_timeout=10`, { patience: 0.4 });
    await (await source.open()).close();
    proxy.silence();
    expect(await rowsOf((await source.open()).readSql('select 1'))).toEqual([['1']]);
  });
});
