import knex from 'knex';
import { describe, expect, onTestFinished, test } from 'vitest';
import { engines, needsServer } from '../support/databases.js';
import { failureOf, rowsOf, sessionOn, sourceOn, useDatabase } from './support.js';

const writers = {
  mysql: 'create function bump() returns int deterministic begin insert into t values (2); return 1; end',
  postgres: "create function bump() returns int language sql as 'insert into t values (2) returning 1'",
};

describe.each(engines)('an account that could write to %s', (engine) => {
  const db = useDatabase(engine, `create table t (n int); insert into t values (1); ${writers[engine]}`);
  const expectUnchanged = async () => expect(await db.rows('select * from t')).toEqual([['1']]);

  test.each([
    'delete from t',
    'truncate table t',
    'drop table t',
    'select 1; commit; start transaction read write; delete from t; commit',
    'select n into copied from t',
    'select * from t for update',
    'select bump()',
  ])('is refused %s, pasted or inside a view', async (sql) => {
    const session = await sessionOn(db.url);
    for (const read of [
      () => session.readSql(sql),
      () => session.read({ sql, columns: [{ name: 'n', kind: 'int' }] }),
    ]) {
      const error = await failureOf(rowsOf(read()));
      expect(error).toMatchObject({ code: 'READ_ONLY', message: expect.stringMatching(/read.only/) });
    }
    await session.close();
    await expectUnchanged();
  });

  // `fetch` is for readview's own statements and has no lexical guard, so it shows what the layers below it stop.
  test.each([
    'delete from t',
    'truncate table t',
    'drop table t',
    'create table other (n int)',
    'select 1; commit; start transaction read write; delete from t; commit',
  ])('is refused %s by the server too', async (sql) => {
    const session = await sessionOn(db.url);
    expect((await failureOf(session.fetch(sql))).code).toMatch(/READ_ONLY|BAD_SQL/);
    await session.close();
    await expectUnchanged();
  });

  test('is refused the next value of a sequence, which no rollback would give back', async ({ skip }) => {
    needsServer();
    skip(db.server.engine === 'mysql');
    await db.run('create sequence counter');
    const next = `select nextval(${engine === 'mysql' ? 'counter' : "'counter'"})`;
    expect((await failureOf(rowsOf((await sessionOn(db.url)).readSql(next)))).code).toBe('READ_ONLY');
    expect(await db.rows(next)).toEqual([['1']]);
  });

  test('runs pasted SQL with comments and a final semicolon', async () => {
    const read = (await sessionOn(db.url)).readSql("-- delete?\n/* ; */ select n, ';' from t; -- done\n");
    expect(await rowsOf(read)).toEqual([['1', ';']]);
  });

  test('reads one snapshot, also after a query that failed', async () => {
    needsServer();
    await db.run('create table moving (n int); insert into moving values (1)');
    const source = sourceOn(db.url);
    const session = await source.open();
    await db.run('insert into moving values (2)');
    expect(await rowsOf(session.readTable({ name: 'moving' }))).toEqual([['1']]);
    expect((await failureOf(session.readSql('select nothing from moving'))).code).toBe('UNKNOWN_COLUMN');
    expect(await rowsOf(session.readTable({ name: 'moving' }))).toEqual([['1']]);
    await session.close();
    expect(await rowsOf((await source.open()).readTable({ name: 'moving' }))).toEqual([['1'], ['2']]);
  });

  function application(connection = {}) {
    const client = engine === 'mysql' ? 'mysql2' : 'pg';
    const url = engine === 'mysql' ? { uri: db.url } : { connectionString: db.url };
    const instance = knex({
      client,
      version: db.server.version.join('.'),
      connection: { ...url, ...connection },
      pool: { min: 0, max: 1 },
    });
    onTestFinished(() => instance.destroy());
    const rows = async (sql) => {
      const result = await instance.raw(sql);
      return result.rows ?? result[0];
    };
    return { instance, rows };
  }

  test('gives a borrowed connection back as it was, and leaves its pool open', async () => {
    const { instance, rows } = application();
    const state = async () =>
      engine === 'mysql'
        ? (await rows('show session variables')).filter(
            (v) =>
              !/timestamp|_count$|rand_seed|gtid|statement_id/.test(v.Variable_name) || /max_/.test(v.Variable_name),
          )
        : rows('select name, setting, pg_backend_pid() from pg_settings');
    await rows(
      engine === 'mysql'
        ? "set time_zone = '+05:00', sql_mode = '', character_set_results = null, group_concat_max_len = 77"
        : "set timezone = 'Asia/Tokyo'",
    );
    const before = await state();
    const source = sourceOn(instance, { timeout: 5, storedEncoding: 'utf-8' });
    const session = await source.open();
    await rowsOf(session.readSql('select * from t'));
    await failureOf(session.readSql('select nothing'));
    await source.close();
    expect(await state()).toEqual(before);
    await rows('create table theirs (n int)');
    expect(await rows("select 'é' as s")).toEqual([{ s: 'é' }]);
  });

  test("is untouched by a borrowed driver's own ideas about values", async () => {
    const { instance } = application(
      engine === 'mysql'
        ? {
            charset: 'latin1_swedish_ci',
            compress: true,
            multipleStatements: true,
            typeCast: () => 0,
            queryFormat: (sql) => sql.replace('😀', ''),
          }
        : { types: { getTypeParser: () => () => 0 }, binary: true },
    );
    const session = await sessionOn(instance);
    expect(
      await rowsOf(session.readSql("select '😀 :a ?', 9007199254740993, date '2024-03-15', repeat('x', 200000)")),
    ).toEqual([['😀 :a ?', '9007199254740993', '2024-03-15', 'x'.repeat(200_000)]]);
    expect((await failureOf(session.readSql('select 1; select 2'))).code).toBe('READ_ONLY');
    await session.close();
  });

  test("neither commits nor rolls back the application's own transaction", async () => {
    needsServer();
    const { instance, rows } = application();
    await instance.transaction(async (transaction) => expect(() => sourceOn(transaction)).toThrow(/transaction/));
    await rows('begin');
    await rows('insert into t values (3)');
    expect((await failureOf(sessionOn(instance))).code).toBe('OPEN_TRANSACTION');
    await expectUnchanged();
    expect(await rows('select n from t where n = 3')).toEqual([{ n: 3 }]);
    await rows('rollback');
  });

  test('lets go of a named lock that pasted SQL took', async () => {
    const [take, free] =
      engine === 'mysql'
        ? [`select get_lock('${db.name}', 0)`, `select get_lock('${db.name}', 10) = 1`]
        : ['select pg_advisory_lock(7)', "set lock_timeout = '10s'; select 1 from pg_advisory_lock(7)"];
    const session = await sessionOn(db.url);
    await rowsOf(session.readSql(take));
    await session.close();
    expect(await db.rows(free)).toEqual([['1']]);
  });

  test.runIf(engine === 'mysql')('starts each read with no user variables from the one before', async () => {
    const source = sourceOn(`${db.url}?max_connections=1`);
    for (let i = 0; i < 2; i++) {
      const session = await source.open();
      expect(await rowsOf(session.readSql('select @n := coalesce(@n, 0) + 1 from t'))).toEqual([['1']]);
      await session.close();
    }
  });
});
