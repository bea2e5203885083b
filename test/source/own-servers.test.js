import { readFileSync, writeFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { identify, withClient } from '../../scripts/servers/client.js';
import { openWritable } from '../../src/writable/writable.js';
import { engines, scratchDatabase, serverUrl } from '../support/databases.js';
import { startServer } from '../support/servers.js';
import { numbers, slowView, startExports, whats } from './exports.js';
import { failureOf, patiently, rowsOf, running, sessionOn, slowQuery, sourceOn, urlWith } from './support.js';

async function isEncrypted(url) {
  const sql = url.startsWith('mysql')
    ? "show session status like 'Ssl_cipher'"
    : 'select pid, cipher from pg_stat_ssl where pid = pg_backend_pid()';
  const { rows } = await (await sessionOn(url)).fetch(sql);
  return Boolean(rows[0][1]);
}

describe.each(engines)('a %s server of our own', (engine) => {
  let server;
  let onlyOldTls;
  beforeAll(async () => {
    server = await startServer(engine, { tls: true });
    onlyOldTls =
      engine === 'mysql' &&
      (await withClient(server.url, (client) => client.rows("show variables like 'tls_version'")))[0][1] ===
        'TLSv1,TLSv1.1';
  });
  afterAll(() => server?.stop());

  const at = (hostname, search) =>
    urlWith(server.url, {
      hostname,
      search: onlyOldTls && /ssl/.test(search) ? `${search}&tls-version=TLSv1.1` : search,
    });

  test('is reached over TLS when the URL asks for it', async () => {
    expect(await isEncrypted(at('127.0.0.1', 'sslmode=disable'))).toBe(false);
    expect(await isEncrypted(at('127.0.0.1', 'sslmode=prefer'))).toBe(true);
    expect(await isEncrypted(at('127.0.0.1', 'sslmode=require'))).toBe(true);
    expect(await isEncrypted(at('127.0.0.1', `sslmode=verify-ca&sslrootcert=${server.ca}`))).toBe(true);
    expect(await isEncrypted(at('localhost', `sslmode=verify-full&sslrootcert=${server.ca}`))).toBe(true);
  });

  test.each([
    ['an unknown authority', () => at('localhost', 'sslmode=verify-ca')],
    ['another name', () => at('127.0.0.1', `sslmode=verify-full&sslrootcert=${server.ca}`)],
    ['another name, given only a CA file', () => at('127.0.0.1', `sslrootcert=${server.ca}`)],
  ])('is refused for a certificate with %s', async (_, url) => {
    expect((await failureOf(sessionOn(url()))).code).toBe('TLS_FAILED');
  });

  test('is reached, and its query cancelled, through a Unix socket and over TLS', async () => {
    for (const url of [at('localhost', `host=${server.socket}`), at('localhost', 'sslmode=require')]) {
      const session = await sessionOn(url);
      const failure = failureOf(session.readSql(slowQuery(engine, 'far')));
      await withClient(server.url, async (client) => {
        const db = { engine, name: engine, rows: client.rows };
        await expect.poll(() => running(db, 'far'), { timeout: 20_000 }).toHaveLength(1);
        await session.close();
        expect(await running(db, 'far')).toEqual([]);
      });
      expect((await failure).code).toBe('CLOSED');
    }
  });

  test('takes a password with special characters, and refuses a wrong one without showing it', async () => {
    const password = 'p@ss:w/rd#?% é';
    await withClient(server.url, async (client) => {
      if (engine === 'mysql')
        return client.run(
          `create user ann@'127.0.0.1' identified by '${password}'; create user ann@localhost identified by '${password}'`,
        );
      const [[rules]] = await client.rows('show hba_file');
      writeFileSync(rules, `host all ann 127.0.0.1/32 md5\n${readFileSync(rules)}`);
      await client.run(`create user ann password '${password}'; select pg_reload_conf()`);
    });
    const url = (secret) =>
      `${engine}://ann:${secret}@127.0.0.1:${server.port}/${engine === 'mysql' ? '' : 'postgres'}`;
    // PostgreSQL reads its rules again a moment after it is told to.
    const attempt = () => sessionOn(url('s3cret')).catch((error) => error);
    await expect.poll(async () => (await attempt()).code, { timeout: 20_000 }).toBe('LOGIN_FAILED');
    expect(inspect(await attempt(), { depth: 9, showHidden: true })).not.toContain('s3cret');
    for (const secret of [password, encodeURIComponent(password)]) {
      expect(await rowsOf((await sessionOn(url(secret))).readSql('select 1'))).toEqual([['1']]);
    }
  });

  test.runIf(engine === 'mysql')('lets in an account that needs TLS, also once its password is cached', async () => {
    await withClient(server.url, (client) =>
      client.run(
        "create user bo@localhost identified by 's3cret' require ssl; create user bo@'127.0.0.1' identified by 's3cret' require ssl",
      ),
    );
    const plain = `mysql://bo:s3cret@127.0.0.1:${server.port}/`;
    const url = onlyOldTls ? `${plain}?sslmode=allow&tls-version=TLSv1.1` : plain;
    expect([await isEncrypted(url), await isEncrypted(url)]).toEqual([true, true]);
    await (await openWritable(url)).destroy();
    expect((await failureOf(sessionOn(`${plain}?sslmode=disable`))).code).toBe('LOGIN_FAILED');
    expect((await failureOf(sessionOn(url.replace('s3cret', 'wrong')))).code).toBe('LOGIN_FAILED');
    if (!onlyOldTls) return;
    for (const open of [sessionOn, openWritable]) {
      expect((await failureOf(open(plain))).fix).toMatch(/password.*ssl_min_protocol_version/);
    }
  });

  test('fails the read that its restart cuts off, and serves the next', async () => {
    const db = await scratchDatabase(engine, { on: server.url });
    await db.run(numbers(engine));
    const exports = startExports(db.url, await slowView(db), Object.keys(whats));
    await exports.halfway();
    const source = sourceOn(server.url);
    const [session, idle] = [await source.open(), await source.open()];
    await idle.close();
    const failure = failureOf(rowsOf(session.readSql(slowQuery(engine, 'cut'))));
    await server.restart();
    expect(await failure).toMatchObject({ code: 'CONNECTION_LOST', transient: true });
    await exports.expectEnd(1, /connection to the database was lost|cancelled on the server/);
    await session.close();
    expect(await rowsOf((await source.open()).readSql('select 1'))).toEqual([['1']]);
  });

  // Last, since it shuts out every client that has no TLS.
  test('is read and written over TLS once it insists on that', async () => {
    await withClient(server.url, async (client) => {
      if (engine === 'mysql') return client.run('set global require_secure_transport = on');
      const [[rules]] = await client.rows('show hba_file');
      writeFileSync(rules, 'hostssl all all 127.0.0.1/32 trust\n');
      await client.run('select pg_reload_conf()');
    });
    const plain = () => sessionOn(at('127.0.0.1', 'sslmode=disable')).catch((error) => error);
    await expect.poll(async () => (await plain()).fix, patiently).toContain('sslmode');
    const url = onlyOldTls ? at('127.0.0.1', 'sslmode=allow') : server.url;
    expect(await isEncrypted(url)).toBe(true);
    await (await openWritable(url)).destroy();
  });
});

describe.each(engines)('a %s server with only old TLS', (engine) => {
  test('is refused with the cause, until the URL allows it', async ({ skip }) => {
    const { engine: product, version } = await withClient(serverUrl(engine), identify);
    const [name, args] =
      engine === 'postgres'
        ? [
            version[0] >= 12 && 'postgres',
            [
              'ssl_min_protocol_version=TLSv1',
              'ssl_max_protocol_version=TLSv1.1',
              'ssl_ciphers=DEFAULT:@SECLEVEL=0',
            ].flatMap((setting) => ['-c', setting]),
          ]
        : [product === 'mysql' && version[0] < 8 && 'mysql', ['--tls-version=TLSv1,TLSv1.1']];
    skip(!name, 'this server cannot be kept to old TLS');
    const server = await startServer(name, { tls: true, args });
    onTestFinished(() => server.stop());
    const at = (search) => urlWith(server.url, { hostname: 'localhost', search });
    for (const open of [sessionOn, openWritable]) {
      expect((await failureOf(open(at('sslmode=require')))).message).toMatch(
        /TLS 1.0.*\n.*ssl_min_protocol_version=TLSv1/,
      );
    }
    expect(await isEncrypted(at('sslmode=prefer'))).toBe(false);
    for (const search of ['ssl_min_protocol_version=TLSv1', `tls-version=TLSv1.1&sslrootcert=${server.ca}`]) {
      expect(await isEncrypted(at(search))).toBe(true);
      await (await openWritable(at(search))).destroy();
    }
    const unknownAuthority = at('sslmode=verify-ca&tls-version=TLSv1.1');
    expect((await failureOf(sessionOn(unknownAuthority))).message).toMatch(/certificate/);
  });
});
