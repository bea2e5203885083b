import { describe, expect, onTestFinished, test } from 'vitest';
import { engines, needsServer, scratchName } from '../support/databases.js';
import { failureOf, rowsOf, sessionOn, urlWith, useDatabase } from './support.js';

const lift = "set_config('transaction_read_only', null, true)";

describe.runIf(engines.includes('postgres'))('read-only on postgres', () => {
  const db = useDatabase(
    'postgres',
    `create sequence n; create table t (a int); insert into t values (1), (2);
    create function by_call() returns text language sql as $$ select ${lift} $$;
    create function "By Reset"() returns int language plpgsql as $$ begin reset /* */ transaction_read_only; return 1; end $$;
    create function by_update() returns int language plpgsql as
      $$ begin update pg_settings set setting = null where name like 'transaction_read%'; return 1; end $$;
    create function by_name(name text) returns text language sql as 'select set_config(name, null, true)';
    create function run(statement text) returns int language plpgsql as $$ begin execute statement; return 1; end $$;
    create function through() returns text language plpgsql as $$ begin return by_call(); end $$;
    create function step(int, int) returns int language sql as 'select length(by_call())';
    create operator <+> (procedure = step, leftarg = int, rightarg = int);
    create aggregate total(int) (sfunc = step, stype = int, initcond = 0);
    create domain lifts as int check (${lift} is not null);
    create view direct as select ${lift} as a; create view far as select through() as a;
    create view farther as select a, nextval('n') from far;
    create function rows_in(name text) returns int language plpgsql as
      $$ declare n int; begin execute 'select count(*) from ' || quote_ident(name) into n; return n; end $$;
    create function tenant() returns text language sql as $$ select set_config('app.tenant', 'one', true) $$;
    create type wrapped as (a int);
    create function wrap(int) returns wrapped language sql as 'select length(by_call())';
    create cast (int as wrapped) with function wrap(int)`,
  );

  test.each([
    lift,
    "pg_catalog.SET_CONFIG/**/('Transaction_Read_Only', null, false)",
    "set_config('transaction_' || 'read_only', null, true)",
    "set_config('transaction_'\n'read_only', null, true)",
    String.raw`set_config(E'transaction\137read_only', null, true)`,
    String.raw`U&"set\005fconfig"(U&'transaction!005fread_only' UESCAPE '!', null, true)`,
    `U&"set!005fconfig" UESCAPE '!' ($x$transaction_read_only$x$, null, true)`,
    `query_to_xml($$select ${lift}$$, true, true, '')`,
    "query_to_xml('select by_' || 'call()', true, true, '')",
    "query_to_xml(format('select %I()', 'by_' || 'call'), true, true, '')",
    'by_call()',
    '"By Reset"()',
    'by_update()',
    "by_name('transaction_' || 'read_only')",
    "run('re' || 'set transaction_read' || '_only')",
    'through()',
    '1 <+> 2',
    '(select total(a) from t)',
    '1::lifts',
    '(select a from direct)',
    '(select a from far)',
  ])('is not lifted by %s', async (call) => {
    const session = await sessionOn(db.url);
    const error = await failureOf(rowsOf(session.readSql(`select ${call}, nextval('n')`)));
    expect(error).toMatchObject({ code: 'READ_ONLY', message: expect.stringContaining('read-only') });
    await session.close();
    expect(await db.rows('select is_called::int from n')).toEqual([['0']]);
  });

  test('is not lifted by a view that is read as a table, or explained', async () => {
    const session = await sessionOn(db.url);
    expect((await failureOf(session.readTable({ name: 'farther' }))).code).toBe('READ_ONLY');
    expect((await failureOf(session.explain('explain analyze', 'table farther'))).code).toBe('READ_ONLY');
    await session.close();
    expect(await db.rows('select is_called::int from n')).toEqual([['0']]);
  });

  test('is checked afterwards, and holds again, where no name leads to the function', async () => {
    const session = await sessionOn(db.url);
    expect((await failureOf(rowsOf(session.readSql('select 1::wrapped')))).code).toBe('READ_ONLY');
    expect((await failureOf(rowsOf(session.readSql("select nextval('n')")))).code).toBe('READ_ONLY');
  });

  test.each([
    ["current_setting('transaction_read_only')", 'on'],
    [`$$${lift}$$`, lift],
    ['tenant()', 'one'],
    ["rows_in('t')", '2'],
    ["count(*) from ts_stat(format('select a::text::tsvector from %I', 't'))", '2'],
  ])('leaves %s alone', async (call, value) => {
    expect(await rowsOf((await sessionOn(db.url)).readSql(`select ${call}`))).toEqual([[value]]);
  });

  test('lets an account that can move no sequence run SQL that is made at run time', async () => {
    needsServer();
    const user = scratchName();
    await db.run(`create user ${user} password 'x'`);
    onTestFinished(() => db.run(`drop user ${user}`));
    const session = await sessionOn(urlWith(db.url, { username: user, password: 'x' }));
    const sql = "select count(*) = 2 from ts_stat('select ' || '$$a b$$::tsvector')";
    expect(await rowsOf(session.readSql(sql))).toEqual([['true']]);
  });
});
