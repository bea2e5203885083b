import { inspect } from 'node:util';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { openSource } from '../../src/source/open.js';
import { destinationOf, knexConfigOf } from '../../src/source/server/destination.js';
import { redact } from '../../src/source/server/url.js';
import { engines, needsServer, scratchName } from '../support/databases.js';
import { freePort } from '../support/servers.js';
import { failureOf, proxyTo, rowsOf, sessionOn, sourceOn, urlWith, useDatabase } from './support.js';

const settingsOf = (url) => knexConfigOf(destinationOf(url)).connection;

describe('a URL', () => {
  test.each([
    [
      'postgres://ann:p%40ss%2F@db.example.org:6432/sch%C3%B6n',
      { user: 'ann', password: 'p@ss/', port: 6432, database: 'schön' },
    ],
    [
      'mysql://ann:p@s#s/w?x%:y@db.example.org/school',
      { password: 'p@s#s/w?x%:y', host: 'db.example.org', port: 3306 },
    ],
    ['mariadb://ann@[::1]:3307/school', { user: 'ann', host: '::1', port: 3307 }],
    ['postgresql://ann@/school?host=/run/postgresql', { user: 'ann', host: '/run/postgresql', database: 'school' }],
    ['postgres://%2Frun%2Fpostgresql/school', { host: '/run/postgresql' }],
    ['mysql://ann@localhost/school?socket=/run/mysqld.sock', { socketPath: '/run/mysqld.sock' }],
    [
      'postgres://db.example.org/school?user=ann@corp&password=a@b',
      { user: 'ann@corp', password: 'a@b', host: 'db.example.org' },
    ],
    ['mysql://db.example.org/school?ssl-mode=REQUIRED', { ssl: { rejectUnauthorized: false } }],
    ['postgres://db.example.org/school?ssl=true', { ssl: { rejectUnauthorized: true } }],
    ['postgres://db.example.org/school?ssl_min_protocol_version=TLSv1.1', { ssl: { minVersion: 'TLSv1.1' } }],
    [
      'mysql://db.example.org/school?tls-version=TLSv1.2,tlsv1',
      { ssl: { minVersion: 'TLSv1', maxVersion: 'TLSv1.2' } },
    ],
  ])('%s is understood', (url, settings) => expect(settingsOf(url)).toMatchObject(settings));

  test('for MySQL takes MYSQL_PWD only where it has no password', () => {
    vi.stubEnv('MYSQL_PWD', 'kept apart');
    onTestFinished(() => vi.unstubAllEnvs());
    expect(settingsOf('mysql://ann@db.example.org/x').password).toBe('kept apart');
    expect(settingsOf('mysql://ann:own@db.example.org/x').password).toBe('own');
  });

  test.each([
    ['ann:s3cret@db.example.org/school', /must begin with mysql:/],
    ['oracle://ann:s3cret@db.example.org/school', /must begin with mysql:/],
    ['postgres://ann:s3cret/school', /host and port/],
    ['postgres://ann:s3cret@db.example.org:99999/school', /port/],
    ['postgres://ann:s3cret@db.example.org/school?sslmod=require', /Did you mean sslmode/],
    ['mysql://ann:s3cret@db.example.org/school?sslmode=verify-ful', /Did you mean verify-full/],
    ['mysql://ann:s3cret@db.example.org/school?sslrootcert=no-such.pem', /no-such.pem/],
    ['mysql://ann:s3cret@db.example.org/school?tls-version=SSLv3', /Give one of TLSv1, /],
  ])('%s is refused without its password being shown', async (url, message) => {
    const error = await failureOf((async () => openSource(url))());
    expect(error).toMatchObject({ code: 'BAD_URL', usage: true, message: expect.stringMatching(message) });
    expect(inspect(error)).not.toContain('s3cret');
  });

  test('gives an address with no login in it', () => {
    expect(openSource('postgres://ann:s3cret@db.example.org/school').address).toBe('db.example.org:5432/school');
    const connection = { host: 'db.example.org', password: 's3cret', database: 'school' };
    expect(openSource({ client: 'mysql', connection }).address).toBe('db.example.org:3306/school');
  });

  test.each([
    ['at mysql://ann:a@b/c#d@db.example.org/x now', 'at mysql://ann:***@db.example.org/x now'],
    ['smtp://ann@example.org:s3cret@mail.example.org', 'smtp://ann@example.org:***@mail.example.org'],
    ['postgres://ann:two words@db.example.org/x', 'postgres://ann:***@db.example.org/x'],
    ['postgres://db.example.org/x?password=a@b&port=1', 'postgres://db.example.org/x?password=***&port=1'],
    ['http://db.example.org:80/x failed for ann@example.org', 'http://db.example.org:80/x failed for ann@example.org'],
  ])('in %s loses its password', (text, hidden) => expect(redact(text)).toBe(hidden));
});

test('a knex config for another engine, or a timeout of no length, is refused at once', () => {
  expect(() => openSource({ client: 'mssql', connection: { host: 'x' } })).toThrow(/mysql2/);
  expect(() => openSource('mysql://db.example.org/x', { timeout: 0 })).toThrow(/above zero/);
});

describe.each(engines)('connecting to %s', (engine) => {
  const db = useDatabase(
    engine,
    'create table student_year (n int); insert into student_year values (1); create table secret (n int)',
  );

  test('works from a knex config whose settings come from a function', async () => {
    const { hostname: host, port, username: user, password } = new URL(db.url);
    const connection = async () => ({
      host,
      port: Number(port),
      user,
      password: decodeURIComponent(password),
      database: db.name,
    });
    const session = await sessionOn({ client: engine, connection });
    expect(session.server).toEqual(db.server);
    expect(await rowsOf(session.readTable({ name: 'student_year' }))).toEqual([['1']]);
  });

  test('reads SQL that was pasted with no-break spaces, and keeps those in quotes', async () => {
    const sql = "--_names\nselect_n,\u202f'x_y'\u200bfrom_student~year;_".replaceAll('_', '\u00a0').replace('~', '_');
    expect(await rowsOf((await sessionOn(db.url)).readSql(sql))).toEqual([['1', 'x\u00a0y']]);
  });

  test('goes without TLS where that is only preferred', async () => {
    const session = await sessionOn(urlWith(db.url, { search: 'sslmode=prefer' }));
    expect(await rowsOf(session.readTable({ name: 'student_year' }))).toEqual([['1']]);
  });

  test('needs only SELECT, and says when that is missing', async () => {
    const [user, password] = [scratchName(), 'p@ss:w/rd#?% é'];
    const account = engine === 'mysql' ? `${user}@'%'` : user;
    await db.run(`create user ${account} ${engine === 'mysql' ? 'identified by' : 'password'} '${password}';
      grant select on student_year to ${account}`);
    onTestFinished(() => db.run(`${engine === 'mysql' ? '' : `drop owned by ${user};`} drop user ${account}`));
    const session = await sessionOn(urlWith(db.url, { username: user, password: encodeURIComponent(password) }), {
      timeout: 9,
    });
    expect(await rowsOf(session.readTable({ name: 'student_year' }))).toEqual([['1']]);
    expect(await failureOf(session.readSql('select * from secret'))).toMatchObject({
      code: 'PERMISSION_DENIED',
      message: expect.stringMatching(/secret.*\n.*GRANT/),
    });
    expect((await failureOf(session.readTable({ name: 'secret' }))).message).toMatch(/privilege/);
  });

  test('names the nearest table for a misspelt one', async () => {
    const session = await sessionOn(db.url);
    for (const read of [session.readTable({ name: 'student_yaer' }), session.readSql('select * from student_yaer')].map(
      failureOf,
    )) {
      expect(await read).toMatchObject({
        code: 'UNKNOWN_TABLE',
        message: expect.stringMatching(/Did you mean \S*student_year\?/),
      });
    }
  });

  test("remembers a table's columns from one session to the next", async () => {
    const source = sourceOn(db.url);
    const names = async () => {
      const session = await source.open();
      const facts = await session.columnsOf([{ name: 'secret' }, { name: 'secret' }]);
      await session.close();
      return facts.map((columns) => columns.map(({ name }) => name));
    };
    expect(await names()).toEqual([['n'], ['n']]);
    await db.run('alter table secret add m int');
    expect(await names()).toEqual([['n'], ['n']]);
    const now = vi.spyOn(performance, 'now').mockReturnValue(performance.now() + 600_000);
    onTestFinished(() => now.mockRestore());
    expect(await names()).toEqual([
      ['n', 'm'],
      ['n', 'm'],
    ]);
  });

  test.each([
    ['LOGIN_FAILED', async () => ({ username: 'nobody_at_all', password: 's3cret' })],
    ['UNKNOWN_DATABASE', async () => ({ pathname: '/no_such_database' })],
    ['CONNECTION_REFUSED', async () => ({ hostname: '127.0.0.1', port: await freePort(), password: 's3cret' })],
  ])('says %s with the address and no password', async (code, parts) => {
    needsServer();
    const source = sourceOn(urlWith(db.url, await parts()));
    const error = await failureOf(source.open());
    expect(error).toMatchObject({ code, message: expect.stringContaining(source.address) });
    expect(inspect(error, { depth: 9, showHidden: true })).not.toContain('s3cret');
  });

  test('gives up on a server that does not answer, or sooner if the signal aborts', async () => {
    const proxy = await proxyTo(db.url);
    proxy.silence({ newOnes: true });
    expect((await failureOf(sessionOn(proxy.url, { patience: 0.2 }))).code).toBe('CONNECTION_TIMEOUT');
    expect((await failureOf(sessionOn(proxy.url, { patience: 0.4 }, { signal: AbortSignal.timeout(30) }))).code).toBe(
      'CANCELLED',
    );
  });
});
