// A borrowed pool may bring any version of its driver.
import knex from 'knex';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { engines, needsServer, scratchName } from '../support/databases.js';
import { changed, clientWith, driverNamed, publicOnly } from './drivers.js';
import {
  csvOf,
  endlessQuery,
  failureOf,
  proxyTo,
  rowsOf,
  running,
  sessionOn,
  slowQuery,
  useDatabase,
} from './support.js';

const versions = { mysql: ['mysql2', 'mysql2-3.2', 'mysql2-2.3'], postgres: ['pg', 'pg-8.16', 'pg-8.7'] };

const tables = {
  mysql: `create table t (n bigint unsigned, f float, b bit(16), g point, y blob, d datetime(3), \`é\` text charset latin1);
    insert into t values (~0, 1.2345678, 13369, point(1, 2), x'00ff', '2024-03-15 10:00:00.120', '€')`,
  postgres: `create table t (n numeric, f real, b bigint, g text, y bytea, d timestamp(3), "é" text);
    insert into t values (18446744073709551615, 1.2345678, 13369, 'POINT(1 2)', '\\x00ff', '2024-03-15 10:00:00.120', '€')`,
};
const row = '18446744073709551615,1.2345678,13369,POINT(1 2),\\x00ff,2024-03-15 10:00:00.12,€';

const ownIdeas = {
  mysql: {
    compress: true,
    multipleStatements: true,
    namedPlaceholders: true,
    nestTables: true,
    decimalNumbers: true,
    typeCast: (field, next) => (field.name === 'n' ? field.string() && 0 : next()),
    queryFormat: (sql) => sql.replace('😀', ''),
  },
  postgres: { types: { getTypeParser: (oid) => (oid === 1700 ? () => 0 : String) }, binary: true },
};

describe.each(engines)("the driver of an application's pool on %s", (engine) => {
  beforeAll(needsServer);
  const db = useDatabase(engine, `${tables[engine]}; create table theirs (n int)`);
  const [current] = versions[engine];

  function lend(driver, settings = {}, url = db.url) {
    const instance = knex({
      client: clientWith(engine, driver),
      version: db.server.version.join('.'),
      connection: { [engine === 'mysql' ? 'uri' : 'connectionString']: url, ...settings },
      pool: { min: 0, max: 1 },
      log: { warn() {} },
    });
    onTestFinished(() => instance.destroy());
    return instance;
  }

  async function connectionOf({ client }) {
    const connection = await client.acquireConnection();
    await client.releaseConnection(connection);
    return connection;
  }

  describe.each([
    ...versions[engine].map((name) => [name, driverNamed(name)]),
    [`${current} with no private parts`, publicOnly(engine)],
  ])('%s', (_, driver) => {
    test('gives exact values whatever its options, and gets its connection back as it was', async () => {
      const instance = lend(driver, ownIdeas[engine]);
      const connection = await connectionOf(instance);
      const before = { ...connection.config };
      const session = await sessionOn(instance);
      expect(await csvOf(session.readTable({ name: 't' }))).toBe(`n,f,b,g,y,d,é\n${row}\n`);
      expect(await csvOf(session.readSql("select t.*, '😀 :a ?' as n, null as n from t"))).toBe(
        `n,f,b,g,y,d,é,n,n\n${row},😀 :a ?,\n`,
      );
      await session.close();
      expect(await connectionOf(instance)).toBe(connection);
      expect({ ...connection.config }).toEqual(before);
      await instance.raw('delete from theirs');
    });

    test('is refused inside a transaction, which goes on', async () => {
      const instance = lend(driver);
      await instance.raw('begin');
      expect((await failureOf(sessionOn(instance))).code).toBe('OPEN_TRANSACTION');
      await instance.raw('insert into theirs values (1)');
      expect((await failureOf(sessionOn(instance))).code).toBe('OPEN_TRANSACTION');
      expect([await instance('theirs').pluck('n'), await db.rows('select n from theirs')]).toEqual([[1], []]);
      await failureOf(instance.raw('select nothing'));
      expect((await failureOf(sessionOn(instance))).code).toBe('OPEN_TRANSACTION');
      await instance.raw('rollback');
      expect(await rowsOf((await sessionOn(instance)).readTable({ name: 'theirs' }))).toEqual([]);
    });

    test('has a query cancelled or timed out, and reads on', async () => {
      const [mark, instance] = [scratchName(), lend(driver)];
      const session = await sessionOn(instance);
      for await (const _ of (await session.readSql(endlessQuery(engine, mark))).batches()) break;
      expect(await running(db, mark)).toEqual([]);
      await session.close();
      const limited = await sessionOn(instance, { timeout: 0.2 });
      expect((await failureOf(rowsOf(limited.readSql(slowQuery(engine, mark))))).code).toBe('TIMEOUT');
      expect(await rowsOf(limited.readSql('select 1'))).toEqual([['1']]);
    });

    test('fails when the connection is cut in the middle of the rows, and leaves the pool in order', async () => {
      const proxy = await proxyTo(db.url);
      const instance = lend(driver, {}, proxy.url);
      const session = await sessionOn(instance);
      const stream = await session.readSql(endlessQuery(engine, 'cut'));
      proxy.cut();
      expect((await failureOf(rowsOf(stream))).code).toBe('CONNECTION_LOST');
      await session.close();
      expect(await instance('theirs').pluck('n')).toEqual([]);
    });

    test('waits for a query that the application left running', async () => {
      const instance = lend(driver);
      const sleep = engine === 'mysql' ? 'select sleep(0.1)' : 'select pg_sleep(0.1)';
      const connection = await connectionOf(instance);
      const theirs = new Promise((resolve) => connection.query(sleep, resolve));
      expect(await rowsOf((await sessionOn(instance)).readSql('select 7'))).toEqual([['7']]);
      expect(await theirs).toBeFalsy();
    });
  });

  async function readsThroughQuery(driver) {
    const instance = lend(driver);
    const query = vi.spyOn(await connectionOf(instance), 'query');
    const session = await sessionOn(instance);
    query.mockClear();
    expect(await rowsOf(session.readSql('select 1'))).toEqual([['1']]);
    return query.mock.calls.length > 0;
  }

  test.each(versions[engine])('%s is read by the fast route', async (name) => {
    expect(await readsThroughQuery(driverNamed(name))).toBe(false);
  });

  describe.runIf(engine === 'mysql')('through the public API of mysql2', () => {
    const refusalOf = async (instance, sql) => {
      const session = await sessionOn(instance);
      const error = await failureOf(rowsOf(session.readSql(sql)));
      await session.close();
      expect(error.code).toBe('UNSUPPORTED_DRIVER');
      return error.message;
    };

    test('reads a version whose packets have another form', async () => {
      const other = changed(engine, driverNamed(current), (connection) => {
        const add = connection.addCommand.bind(connection);
        connection.addCommand = (command) => {
          const { execute } = command;
          if (Object.hasOwn(command, 'execute'))
            command.execute = (packet) => execute(packet && { ...packet, start: 1 });
          return add(command);
        };
        return connection;
      });
      expect(await readsThroughQuery(other)).toBe(true);
    });

    test('does not blame a query for the warnings of the one before', async () => {
      const session = await sessionOn(lend(publicOnly(engine)));
      const cut = "select repeat('a', @@max_allowed_packet + 1)";
      expect((await failureOf(rowsOf(session.readSql(cut)))).code).toBe('INCOMPLETE_RESULT');
      expect(await rowsOf(session.readSql('select 1'))).toEqual([['1']]);
    });

    test.each(versions.mysql)('%s leaves no prepared statement behind', async (name) => {
      const session = await sessionOn(lend(publicOnly(engine, name)));
      for (let i = 0; i < 2; i++) {
        expect(await rowsOf(session.readSql('select b, y from t'))).toEqual([['13369', '\\x00ff']]);
        await rowsOf(session.readSql('select f from t')).catch(() => {});
      }
      const counts = Object.fromEntries((await session.fetch("show session status like 'Com_stmt_%'")).rows);
      expect(Number(counts.Com_stmt_close)).toBeGreaterThanOrEqual(Number(counts.Com_stmt_prepare));
    });

    test.each([
      ['select f from t', 'mysql2-2.3', {}, /FLOAT.*\n.*1e0/],
      ['select f from t', 'mysql2-3.2', {}, /FLOAT.*\n.*1e0/],
      ['select 1 as `é`', current, { charset: 'latin1_swedish_ci' }, /column names.*\n.*utf8mb4/],
      ['select 1 as __proto__', current, {}, /__proto__.*\n.*alias/],
      ["select 'set names', repeat('a', @@max_allowed_packet + 1)", current, {}, /warnings.*\n.*CONCAT/],
    ])('refuses %s with %s and %o', async (sql, name, settings, message) => {
      expect(await refusalOf(lend(publicOnly(engine, name), settings), sql)).toMatch(message);
    });
  });

  describe.runIf(engine === 'postgres')('through the public API of pg', () => {
    test('refuses a version that cannot have the server stop a second statement', async () => {
      expect(await failureOf(sessionOn(lend(publicOnly(engine, 'pg-8.7'))))).toMatchObject({
        code: 'UNSUPPORTED_DRIVER',
        message: expect.stringContaining('second statement'),
      });
    });

    test.each(['pg', 'pg-8.16'])("%s keeps no rows, and the pool's own time limit cuts no read short", async (name) => {
      let result;
      const watched = changed(engine, driverNamed(name), (client) => {
        const query = client.query.bind(client);
        client.query = (config, ...rest) => {
          config.once?.('row', (_, soFar) => {
            result = soFar;
          });
          return query(config, ...rest);
        };
        return client;
      });
      const session = await sessionOn(lend(publicOnly(engine, watched), { query_timeout: 500 }));
      expect(await rowsOf(session.readSql('select n from generate_series(1, 5000) n, pg_sleep(0.6)'))).toHaveLength(
        5000,
      );
      expect(result.rowCount).toBe(5000);
      expect(result.rows.length).toBeLessThan(2);
    });
  });
});
