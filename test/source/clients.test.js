// Each case is put to readview and to the engine's own client, with every default pointing at a server of this test's.
import { execFile } from 'node:child_process';
import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { makeCertificates } from '../../scripts/servers/certificates.js';
import { identify, withClient } from '../../scripts/servers/client.js';
import { openSource } from '../../src/source/open.js';
import { destinationOf } from '../../src/source/server/destination.js';
import { execute } from '../../src/writable/driver.js';
import { openWritable } from '../../src/writable/writable.js';
import { tempFolder } from '../support/command.js';
import { serverEngines } from '../support/databases.js';
import { freePort, installed, startServer } from '../support/servers.js';
import { Unavailable } from '../support/unavailable.js';
import { warningsOf } from '../support/warnings.js';
import { failureOf, rowsOf, sessionOn } from './support.js';

afterEach(() => vi.unstubAllEnvs());

/** A new home with these files, and none of the clients' variables but these. */
function settle({ files = {}, ...variables }) {
  const home = tempFolder(files);
  for (const name of Object.keys(files)) chmodSync(join(home, name), 0o600);
  for (const name of Object.keys(process.env)) if (/^(PG|MYSQL_(?!URL))/.test(name)) vi.stubEnv(name, undefined);
  for (const [name, value] of Object.entries({ HOME: home, PGSYSCONFDIR: home, ...variables }))
    vi.stubEnv(name, String(value));
  return home;
}

async function clientSays(name, args) {
  if (!installed(name)) throw new Unavailable(`the client ${name}`);
  return promisify(execFile)(installed(name), args).then(
    ({ stdout }) => stdout.trim(),
    () => 'refused',
  );
}

/** What a query gives as a source and as a target, or why it could not connect. */
async function readviewSays(url, sql) {
  const read = async () => (await rowsOf((await sessionOn(url)).readSql(sql)))[0][0];
  const write = async () => {
    const db = await openWritable(url);
    return (await execute(db, sql).finally(() => db.destroy()))[0][0];
  };
  return [await read().catch(String), await write().catch(String)];
}

function expectBoth(said, client, expected) {
  const refused = expected instanceof RegExp;
  expect(client).toBe(refused ? 'refused' : expected);
  expect(said).toEqual(Array(2).fill(refused ? expect.stringMatching(expected) : expected));
}

describe.runIf(serverEngines.includes('postgres'))('beside psql, on postgres', () => {
  let server;
  let port;
  let closed;
  let wrongCa;
  let scram;
  beforeAll(async () => {
    server = await startServer('postgres', { tls: true });
    [port, closed, wrongCa] = [server.port, await freePort(), (await makeCertificates(tempFolder())).ca];
    await withClient(server.url, async (client) => {
      scram = (await identify(client)).version[0] >= 11;
      const [[rules]] = await client.rows('show hba_file');
      const methods = `host all ann 127.0.0.1/32 md5\nhost all bob 127.0.0.1/32 password\n`;
      writeFileSync(rules, methods + readFileSync(rules));
      for (const name of ['one', 'two', 'frozen']) await client.run(`create database ${name}`);
      await client.run(`${scram ? "set password_encryption = 'scram-sha-256';" : ''}
        create user ann password 'a:b'; create user bob password 'b'; create schema "Sales";
        alter database frozen set default_transaction_read_only = on; select pg_reload_conf()`);
    });
    // PostgreSQL reads its rules again a moment after it is told to.
    const wrongLogin = () => withClient(server.url.replace('postgres@', 'bob:no@'), async () => {});
    await vi.waitFor(() => failureOf(wrongLogin()), { timeout: 20_000 });
  });
  afterAll(() => server?.stop());

  const who = "select concat_ws(' ', user, current_database(), case when inet_server_port() is null then 'socket' end)";
  const base = () => ({ PGHOST: '127.0.0.1', PGPORT: port, PGUSER: 'postgres', PGDATABASE: 'one' });
  const service = () => ({ '.pg_service.conf': `[a]\nport=1\n\n[b]\n# School\nport=${port}\ndbname=two\n` });

  test.each(
    Object.entries({
      'variables alone': () => ['', {}, 'postgres one'],
      'PGPORT under a named host': () => ['127.0.0.1/two', {}, 'postgres two'],
      'a URL over variables': () => [`127.0.0.1:${port}/two`, { PGPORT: closed }, 'postgres two'],
      'a PGPORT where nothing listens': () => ['/one', { PGPORT: closed }, /refused/i],
      'a socket in PGHOST': () => ['', { PGHOST: server.socket }, 'postgres one socket'],
      "the user's own database": () => ['', { PGDATABASE: '' }, 'postgres postgres'],
      'a service over variables': () => ['', { files: service(), PGSERVICE: 'b', PGPORT: closed }, 'postgres two'],
      'a URL over its service': () => ['/one?service=b', { files: service() }, 'postgres one'],
      'an unknown service': () => ['?service=c', { files: service() }, /service c/],
      '.pgpass': () => ['ann@', { files: { '.pgpass': `*:1:*:ann:no\n127.0.0.1:${port}:one:ann:a\\:b\n` } }, 'ann one'],
      'no password': () => ['ann@', { files: { '.pgpass': '*:*:two:ann:a\\:b\n' } }, /password/],
      'several hosts': () => [`127.0.0.1:${closed},127.0.0.1:${port}/two?connect_timeout=0`, {}, 'postgres two'],
      'several hosts in variables': () => [
        '',
        { PGHOST: '127.0.0.1,127.0.0.1', PGPORT: `${closed},${port}` },
        'postgres one',
      ],
      'read-write of a read-only one': () => ['/frozen?target_session_attrs=read-write', {}, /session is read-only/],
      'read-only': () => ['/frozen', { PGTARGETSESSIONATTRS: 'read-only' }, 'postgres frozen'],
      'a standby where there is none': () => ['?target_session_attrs=standby', {}, /not a standby/],
      'a standby if there is one': () => ['?target_session_attrs=prefer-standby', {}, 'postgres one'],
      hostaddr: () => [`localhost?hostaddr=127.0.0.1&sslmode=verify-full&sslrootcert=${server.ca}`, {}, 'postgres one'],
      'the right PGSSLROOTCERT': () => ['', { PGSSLMODE: 'require', PGSSLROOTCERT: server.ca }, 'postgres one'],
      'a wrong PGSSLROOTCERT': () => ['', { PGSSLMODE: 'require', PGSSLROOTCERT: wrongCa }, /certificate/],
      'a wrong root.crt': () => [
        '?sslmode=require',
        { files: { '.postgresql/root.crt': readFileSync(wrongCa) } },
        /certificate/,
      ],
      'the system authorities and a weak mode': () => ['?sslmode=verify-ca&sslrootcert=system', {}, /weak sslmode/],
      'channel binding': () => ['ann:a%3Ab@?channel_binding=require', {}, scram ? 'ann one' : /no channel binding/],
      'channel binding and a password in clear': () => [
        'bob:b@',
        { PGCHANNELBINDING: 'require' },
        /no channel binding/,
      ],
      'channel binding and no password': () => ['?channel_binding=require', {}, /no channel binding/],
      'a method that is ruled out': () => ['bob:b@?require_auth=!password', {}, /require_auth/],
      Kerberos: () => ['', { PGGSSENCMODE: 'require' }, /gssencmode=require in PGGSSENCMODE/],
    }),
  )('%s', async (_, make) => {
    const [rest, variables, expected] = make();
    settle({ ...base(), ...variables });
    const url = `postgres://${rest}`;
    expectBoth(await readviewSays(url, who), await clientSays('psql', ['-XAtwc', who, url]), expected);
  });

  test('a .pgpass that others can read is passed over with a warning', async () => {
    chmodSync(join(settle({ ...base(), files: { '.pgpass': '*:*:*:bob:b' } }), '.pgpass'), 0o644);
    const warnings = await warningsOf(async () =>
      expect((await failureOf(sessionOn('postgres://bob@'))).code).toBe('LOGIN_FAILED'),
    );
    expect(warnings).toEqual([expect.stringMatching(/^OPEN_PASSWORD_FILE/)]);
  });

  test("the URLs of Prisma, Supabase and Neon work, and Prisma's schema is where names are looked for", async () => {
    settle(base());
    const query = 'schema=Sales&pgbouncer=true&connection_limit=1&pool_timeout=0&supa=base-pooler.x&sslmode=require';
    expect(await readviewSays(`postgresql:///postgres?${query}`, 'select current_schema()')).toEqual([
      'Sales',
      'Sales',
    ]);
  });
});

describe.runIf(serverEngines.includes('mysql'))('beside the client, on mysql', () => {
  let server;
  let closed;
  beforeAll(async () => {
    [server, closed] = [await startServer('mysql'), await freePort()];
    const users = ['localhost', '127.0.0.1'].map((host) => `create user ann@'${host}' identified by 'a #"b'`);
    await withClient(server.url, (client) => client.run(users.join('; ')));
  });
  afterAll(() => server?.stop());

  const who = `select concat(substring_index(user(), '@', 1), if(host like '%:%', '', ' socket'))
    from information_schema.processlist where id = connection_id()`;
  const ann = `[mysqldump]\nuser=other\n[client]\nuser = ann # me\npassword='a #"b'\n[mysqld]\nport=1\n`;

  test.each(
    Object.entries({
      'MYSQL_HOST and MYSQL_TCP_PORT': () => ['root@', ['-uroot'], {}, 'root'],
      'a port where nothing listens': () => ['root@', ['-uroot'], { MYSQL_TCP_PORT: closed }, /refused/i],
      'a URL over variables': () => [
        `root@127.0.0.1:${server.port}`,
        ['-uroot', `-P${server.port}`],
        { MYSQL_TCP_PORT: closed },
        'root',
      ],
      MYSQL_UNIX_PORT: () => ['root@localhost', ['-uroot', '-hlocalhost'], {}, 'root socket'],
      'the login in .my.cnf': () => ['', [], { files: { '.my.cnf': ann } }, 'ann'],
      '.my.cnf over variables': () => [
        '',
        [],
        { files: { '.my.cnf': `${ann}[mysql]\nport=${server.port}` }, MYSQL_TCP_PORT: closed, MYSQL_PWD: 'no' },
        'ann',
      ],
      'a password in the URL over .my.cnf': () => ['ann:no@', ['-pno'], { files: { '.my.cnf': ann } }, /Access denied/],
    }),
  )('%s', async (_, make) => {
    const [rest, args, variables, expected] = make();
    const home = settle({
      MYSQL_HOST: '127.0.0.1',
      MYSQL_TCP_PORT: server.port,
      MYSQL_UNIX_PORT: server.socket,
      ...variables,
    });
    const only = variables.files ? `--defaults-file=${join(home, '.my.cnf')}` : '--no-defaults';
    const client = await clientSays(installed('mariadb') ? 'mariadb' : 'mysql', [only, ...args, '-Ne', who]);
    expectBoth(await readviewSays(`mysql://${rest}`, who), client, expected);
  });
});

describe('with no connection made', () => {
  test("the system's user stands in for a missing one, whatever USER says", async () => {
    settle({ USER: 'someone_else' });
    const name = (await promisify(execFile)('id', ['-un'])).stdout.trim();
    expect(['postgres://h/d', 'mysql://h/d'].map((url) => destinationOf(url).user)).toEqual([name, name]);
  });

  test("one account's password in .my.cnf is not sent for another", () => {
    settle({ files: { '.my.cnf': '[client]\nuser=ann\npassword=hers' } });
    expect(['ann', 'bob'].map((user) => destinationOf(`mysql://${user}@h/d`).params.get('password'))).toEqual([
      'hers',
      undefined,
    ]);
  });

  test.each([
    ['mysql://u@h/d', { '.my.cnf': '[client]\nssl-crl=x' }, /ssl-crl in .*\.my\.cnf:2/],
    ['mysql://h/d', { '.mylogin.cnf': 'x' }, /\.mylogin\.cnf/],
    ['mysql://u@a,b/d', {}, /several hosts/],
    ['mysql://u@h/d?channel_binding=require', {}, /channel_binding/],
    ['mysql://u@h/d?target_session_attrs=primary', {}, /parameter target_session_attrs/],
    ['postgres://u@h/d?colour=red', {}, /parameter colour/],
    ['postgres://u@h/d?requirepeer=postgres', {}, /requirepeer/],
    ['postgres://u:1?s3cret=x@h/d', {}, /^(?!.*s3cret).*password with \?/s],
  ])('%s is refused by name', (url, files, message) => {
    settle({ files });
    expect(() => openSource(url)).toThrow(message);
  });
});
