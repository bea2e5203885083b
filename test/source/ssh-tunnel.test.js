import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { Server, Socket } from 'node:net';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { chooseDatabase } from '../../src/project/databases.js';
import { openSource } from '../../src/source/open.js';
import { openStore } from '../../src/store/open.js';
import { execute } from '../../src/writable/driver.js';
import { isSameDatabase } from '../../src/writable/same-database.js';
import { openWritable } from '../../src/writable/writable.js';
import { projectRoot, report, startReport, tempFolder, tempProject } from '../support/command.js';
import { serverEngines } from '../support/databases.js';
import { freePort, startServer } from '../support/servers.js';
import { startSshd } from '../support/ssh.js';
import {
  endlessQuery,
  failureOf,
  patiently,
  proxyTo,
  rowsOf,
  running,
  sessionOn,
  slowQuery,
  sourceOn,
  urlWith,
  useDatabase,
} from './support.js';

let sshd;
beforeAll(async () => {
  sshd = await startSshd();
});
afterAll(() => sshd?.stop());
beforeEach(() => {
  for (const [name, value] of Object.entries(sshd.env)) vi.stubEnv(name, value);
});
afterEach(() => {
  vi.unstubAllEnvs();
  vi.restoreAllMocks();
});

const logins = () => sshd.log().split('Accepted publickey').length - 1;
const noSessions = () => expect.poll(sshd.sessions, patiently).toBe(0);
const read = async (source, sql) => {
  const session = await source.open();
  return rowsOf(session.readSql(sql)).finally(() => session.close());
};
const pupils =
  "create table pupil (id int primary key, name varchar(20)); insert into pupil values (1, 'Zoé'), (2, 'Li')";
const names = 'select name from pupil order by id';

describe.each(serverEngines)('a tunnel on %s', (engine) => {
  const db = useDatabase(engine, pupils);
  const other = useDatabase(engine);
  const far = (url = db.url) => ({ url, ssh: sshd.address });

  test('reads and cancels over one login, dials only the SSH host, listens nowhere, and ends', async () => {
    const [dial, listen] = [vi.spyOn(Socket.prototype, 'connect'), vi.spyOn(Server.prototype, 'listen')];
    const before = logins();
    const source = sourceOn(far());
    expect(await Promise.all([read(source, names), read(source, names)])).toEqual(Array(2).fill([['Zoé'], ['Li']]));
    const stop = new AbortController();
    const session = await source.open({ signal: stop.signal });
    const failure = failureOf(rowsOf(session.readSql(slowQuery(engine, 'to_cancel'))));
    await expect.poll(() => running(db, 'to_cancel'), patiently).toHaveLength(1);
    stop.abort();
    expect((await failure).code).toBe('CANCELLED');
    await expect.poll(() => running(db, 'to_cancel'), { timeout: 10_000 }).toEqual([]);
    await source.close();
    await noSessions();
    expect(logins() - before).toBe(1);
    expect(dial.mock.calls.map(([given]) => [given].flat()[0].port)).toEqual([sshd.port]);
    expect(listen).not.toHaveBeenCalled();
  });

  test('keeps to a time limit, and waits for a slow query and a slow reader', async () => {
    const limited = await sessionOn(far(), { timeout: 0.2 });
    expect((await failureOf(rowsOf(limited.readSql(slowQuery(engine, 'too_long'))))).code).toBe('TIMEOUT');
    const patient = sourceOn(far(`${db.url}?connect_timeout=20`), { patience: 1 });
    expect(
      await read(patient, `select 'late' from (select ${engine === 'postgres' ? 'pg_' : ''}sleep(1.6)) t`),
    ).toEqual([['late']]);
    const many = Array.from({ length: 12 }, (_, i) => `select ${i} as n`).join(' union all ');
    const session = await patient.open();
    const stream = await session.readSql(`select repeat('x', 1000000) from (${many}) t`);
    await new Promise((resolve) => setTimeout(resolve, 300));
    expect((await rowsOf(stream)).map(([text]) => text.length)).toEqual(Array(12).fill(1e6));
  });

  test.each([
    ['is cut', () => sshd.signalSessions('SIGKILL')],
    ['goes silent', () => sshd.signalSessions('SIGSTOP')],
  ])('that %s halfway is a transient fault, and the next read logs in again', async (_, fault) => {
    onTestFinished(() => sshd.signalSessions('SIGKILL'));
    const source = sourceOn(far(`${db.url}?connect_timeout=20`), { patience: 1 });
    const session = await source.open();
    let faulty = false;
    const error = await failureOf(
      (async () => {
        for await (const _ of (await session.readSql(endlessQuery(engine, 'halfway'))).batches()) {
          if (!faulty) fault();
          faulty = true;
        }
      })(),
    );
    expect(error).toMatchObject({ code: 'CONNECTION_LOST', transient: true });
    await session.close();
    expect(await read(source, names)).toHaveLength(2);
  });

  test('notices a database that goes silent behind a host that still answers', async () => {
    const proxy = await proxyTo(db.url);
    const session = await sessionOn(far(`${proxy.url}?connect_timeout=20`), { patience: 1 });
    proxy.silence();
    expect(await failureOf(rowsOf(session.readSql(names)))).toMatchObject({ code: 'CONNECTION_LOST', transient: true });
  });

  test('says which side failed', async () => {
    const down = await failureOf(sessionOn(far(urlWith(db.url, { port: await freePort() }))));
    expect(down).toMatchObject({ code: 'CONNECTION_REFUSED', transient: true });
    expect(down.message).toMatch(/^The SSH host 127.0.0.1:\d+ cannot reach/);
    const ssh = { host: sshd.address, user: sshd.user, fingerprint: sshd.key.fingerprint, password: 'hush-hush' };
    for (const open of [sessionOn, openWritable]) {
      const error = await failureOf(open({ url: db.url, ssh }));
      expect(error).toMatchObject({ code: 'HOST_KEY_CHANGED', transient: false });
      expect(inspect(error, { depth: 9 })).not.toContain('hush');
    }
    expect((await failureOf(sessionOn(far(urlWith(db.url, { pathname: '/readview_none' }))))).code).toBe(
      'UNKNOWN_DATABASE',
    );
    await noSessions();
  });

  test('does not hide the source from the guard, whichever side it is on', async () => {
    for (const [source, target, same] of [
      [far(), far(), true],
      [far(), db.url, true],
      [db.url, far(), true],
      [far(), far(other.url), false],
    ]) {
      const writable = await openWritable(target);
      expect(await isSameDatabase(writable, await sessionOn(source))).toBe(same);
      await writable.destroy();
    }
  });

  test('holds a store, which outlives a cut', async () => {
    const store = await openStore(far(other.url));
    onTestFinished(() => store.close());
    const waiting = failureOf(execute(store.knex, slowQuery(engine, 'in_store')));
    await expect.poll(() => running(other, 'in_store'), patiently).toHaveLength(1);
    sshd.signalSessions('SIGKILL');
    expect(await waiting).toMatchObject({ code: 'CONNECTION_LOST', transient: true });
    expect(await execute(store.knex, "select 'back'")).toEqual([['back']]);
  });

  test("holds the certificate against the database's own name, and reaches a Unix socket", async () => {
    const server = await startServer(engine, { tls: true });
    onTestFinished(server.stop);
    // MySQL 5.7.20 has no TLS 1.2.
    const search = `sslmode=verify-full&sslrootcert=${server.ca}&ssl_min_protocol_version=TLSv1`;
    const at = (hostname) => far(`${urlWith(server.url, { hostname })}?${search}`);
    const source = sourceOn(at('localhost'));
    expect(await read(source, "select 'safe'")).toEqual([['safe']]);
    expect((await failureOf(sessionOn(at('127.0.0.1')))).message).toMatch(/does not match/);
    const session = await source.open();
    const cut = failureOf(rowsOf(session.readSql(slowQuery(engine, 'in_tls'))));
    sshd.signalSessions('SIGKILL');
    expect(await cut).toMatchObject({ code: 'CONNECTION_LOST', transient: true });
    await session.close();
    expect(await read(source, "select 'again'")).toEqual([['again']]);
    await source.close();
    await noSessions();
    execFileSync('chmod', ['a+x', server.folder]);
    expect(await read(sourceOn(far(`${server.url}?host=${server.socket}`)), "select 'near'")).toEqual([['near']]);
  }, 120_000);

  test('is saved by init, and serves a copy, a store and a list', async () => {
    const cwd = tempProject();
    const run = (...args) => report(args, { cwd });
    expect(await run('init', db.url, '--ssh', sshd.address, '-q')).toMatchObject({ code: 0, stderr: '' });
    const before = logins();
    const copy = (url) => run('export', 'pupil', '--to', url, '--to-ssh', sshd.address, '--into', 'copied');
    expect((await copy(other.url)).code).toBe(0);
    expect(logins() - before).toBe(2);
    expect(await other.rows('select name from copied order by id')).toEqual([['Zoé'], ['Li']]);
    const refused = await run('snapshot', 'pupil', '--store', db.url, '--store-ssh', sshd.address);
    expect(refused.stderr).toMatch(/never writes/);
    const config = { databases: { far: far(other.url) }, store: far(other.url) };
    writeFileSync(join(cwd, 'readview.config.js'), `export default ${JSON.stringify(config)};`);
    writeFileSync(
      join(cwd, 'reports/listed.ts'),
      `import { col, fromDatabase, report, table } from 'readview';
      export default report({ rows: fromDatabase('far', table('copied', { name: col.text() })) });`,
    );
    expect((await run('export', 'listed', '-f', 'csv')).stdout).toContain('Zoé');
    expect((await run('snapshot', 'pupil')).code).toBe(0);
    expect((await run('history', 'list', '-f', 'csv')).stdout).toContain(`127.0.0.1:${sshd.port}/`);
  }, 120_000);

  test('leaves no file when sshd is killed halfway, and works once it is back', async () => {
    const cwd = tempFolder();
    const args = (sql) => ['export', '--db', db.url, '--ssh', sshd.address, '--sql', sql, '-o', 'out.csv'];
    const child = startReport(args(endlessQuery(engine, 'killed')), { cwd });
    let said = '';
    child.stderr.on('data', (data) => (said += data));
    const ended = new Promise((resolve) => child.on('close', resolve));
    await expect.poll(() => readdirSync(cwd), patiently).not.toEqual([]);
    await sshd.kill();
    const code = await ended;
    await sshd.start();
    expect([code, said, readdirSync(cwd)]).toEqual([1, expect.stringMatching(/SSH host.*was lost/), []]);
    expect((await report(args(names), { cwd })).code).toBe(0);
    expect(readFileSync(join(cwd, 'out.csv'), 'utf8')).toMatch(/^name\s+Zoé\s+Li\s+$/);
  }, 120_000);

  test('lets a program end by itself', () => {
    const program = `import { col, connect, table } from 'readview';
      const db = connect(${JSON.stringify(db.url)}, { ssh: '${sshd.address}' });
      console.log((await db.all(table('pupil', { id: col.int() }))).length);
      await db.close();`;
    const options = { cwd: projectRoot, encoding: 'utf8', timeout: 30_000 };
    expect(execFileSync(process.execPath, ['--input-type=module', '-e', program], options)).toBe('2\n');
  });
});

describe('naming a database behind an SSH host', () => {
  const url = 'postgres://reader@localhost/school';

  test('tells localhost behind two hosts apart, and not two spellings of one', () => {
    const identity = (given, ssh) => chooseDatabase({ databases: { main: url } }, given, { ssh }).identity;
    expect([identity(url), identity(url, 'ann@one'), identity(url, 'two:2222'), identity('main', 'one')]).toEqual([
      'localhost:5432/school',
      'one:22/localhost:5432/school',
      'two:2222/localhost:5432/school',
      'one:22/main',
    ]);
    for (const same of [`${url}?ssh=bob@one:22`, { url, ssh: { host: 'ONE' } }])
      expect(identity(same)).toBe('one:22/localhost:5432/school');
    expect(identity({ url, ssh: { host: 'one', jump: 'gate' } })).toBe('gate:22/one:22/localhost:5432/school');
    expect(identity({ url, ssh: undefined })).toBe('localhost:5432/school');
  });

  test('refuses a SQLite file, and what would go directly by mistake', async () => {
    const file = join(tempFolder(), 'a.sqlite');
    expect(() => openSource(`sqlite:${file}`, { ssh: 'one' })).toThrow('SQLite file cannot be reached');
    for (const target of [{ url: `sqlite:${file}`, ssh: 'one' }, `sqlite:${file}?ssh=one`])
      await expect(openWritable(target)).rejects.toThrow('SQLite file cannot be reached');
    expect(existsSync(file)).toBe(false);
    expect(() => openSource({ url, shh: 'one' })).toThrow('no field called shh');
    expect(() => openSource(`${url}?ssh=`)).toThrow('user@host:port');
    expect(() => openSource({ client: 'pg', connection: { host: 'localhost' } }, { ssh: 'one' })).toThrow('by a URL');
  });

  test('says so when the host forwards nothing', async () => {
    const strict = await startSshd({ config: ['AllowTcpForwarding no'] });
    onTestFinished(strict.stop);
    vi.stubEnv('HOME', strict.home);
    const error = await failureOf(sessionOn({ url: `mysql://127.0.0.1:${strict.port}/school`, ssh: strict.address }));
    expect(error).toMatchObject({ code: 'SSH_FORWARDING_REFUSED', transient: false });
  });
});
