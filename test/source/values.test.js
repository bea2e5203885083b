import { describe, expect, onTestFinished, test } from 'vitest';
import { engines, scratchDatabase } from '../support/databases.js';
import { route } from './drivers.js';
import { csvOf, failureOf, rowsOf, sessionOn, useDatabase } from './support.js';

/** The one value of `select <expression>`, read as a declared column. */
const declared = async (session, expression, column) =>
  (await rowsOf(session.read({ sql: `select ${expression}`, columns: [{ name: 'v', ...column }] })))[0][0];

describe.each(engines)('values from %s', (engine) => {
  const db = useDatabase(engine);
  const timestamp = (text) => `cast('${text}' as ${engine === 'mysql' ? 'datetime(3)' : 'timestamp'})`;

  test('a declared kind wins over the type that the server sends', async () => {
    const session = await sessionOn(db.url);
    const cases = [
      ['1', { kind: 'bool' }, 'true'],
      ['0', { kind: 'bool' }, 'false'],
      ["'1'", { kind: 'bool' }, 'true'],
      ["'007'", { kind: 'int' }, '7'],
      ["' -0 '", { kind: 'int' }, '0'],
      ['12.00', { kind: 'int' }, '12'],
      ["'1e3'", { kind: 'bigint' }, '1000'],
      ["'+.50'", { kind: 'decimal' }, '0.50'],
      ["'-1.5e-3'", { kind: 'decimal' }, '-0.0015'],
      ['3.5000', { kind: 'decimal', trimZeros: true }, '3.5'],
      ['100.00', { kind: 'decimal', trimZeros: true }, '100'],
      ['100', { kind: 'decimal', trimZeros: true }, '100'],
      ['0.000', { kind: 'decimal', trimZeros: true }, '0'],
      ['-0.0100', { kind: 'decimal', trimZeros: true }, '-0.01'],
      ['3.5000', { kind: 'float' }, '3.5'],
      ['0.00000010', { kind: 'float' }, '1e-7'],
      ['0.10000000149011612', { kind: 'float', single: true }, '0.1'],
      ['1.50', { kind: 'text' }, '1.50'],
      [timestamp('2024-03-15 00:00:00'), { kind: 'date' }, '2024-03-15'],
      ["date '2024-03-15'", { kind: 'datetime' }, '2024-03-15 00:00:00'],
      [timestamp('2024-03-15 10:00:00.120'), { kind: 'instant' }, '2024-03-15T10:00:00.12Z'],
      ["'2024-03-15T01:00:00.50+05:30'", { kind: 'instant' }, '2024-03-14T19:30:00.5Z'],
      ["'0000-00-00'", { kind: 'date' }, null],
      [`'{"a": 1}'`, { kind: 'json' }, '{"a": 1}'],
      ["'é'", { kind: 'bytes' }, '\\xc3a9'],
      ['null', { kind: 'date' }, null],
    ];
    const found = [];
    for (const [sql, column] of cases) found.push([sql, column, await declared(session, sql, column)]);
    expect(found).toEqual(cases);
  });

  test.each([
    ['2', 'bool'],
    ['1.5', 'int'],
    ["''", 'int'],
    ["'12 kg'", 'decimal'],
    ["'0x10'", 'float'],
    ["'2024-13-01'", 'date'],
    [timestamp('2024-03-15 10:00:00'), 'date'],
    ["'noon'", 'time'],
    ["'{'", 'json'],
  ])('%s as a declared %s is an error that names the column and the key', async (sql, kind) => {
    const columns = [
      { name: 'amount', kind },
      { name: 'id', kind: 'text' },
    ];
    const read = (await sessionOn(db.url)).read({ sql: `select ${sql}, cast('A1' as char(4))`, columns, key: ['id'] });
    const error = await failureOf(csvOf(read));
    expect(error.code).toBe('BAD_VALUE');
    expect(error.message).toMatch(new RegExp(`amount of the row with id = "A1" holds .* no ${kind}`));
  });

  test('columns keep their order, their duplicates and their odd names', async () => {
    const sql = `create table "o.d d"("Paid?" text, "Amt. due" int, "é" text); insert into "o.d d" values ('why?', 1, 'A')`;
    await db.run(engine === 'mysql' ? sql.replaceAll('"', '`') : sql);
    const session = await sessionOn(db.url);
    const duplicates = session.readSql(`select 'why?' as name, 1 as "2024", 2 as "2023", 3 as name`);
    expect(await csvOf(duplicates)).toBe('name,2024,2023,name\nwhy?,1,2,3\n');
    expect(await csvOf(session.readTable({ name: 'o.d d' }))).toBe('Paid?,Amt. due,é\nwhy?,1,A\n');
  });

  test('a result with no rows still has its columns', async () => {
    await db.run('create table bare (a int, b int)');
    expect(await csvOf((await sessionOn(db.url)).readTable({ name: 'bare' }))).toBe('a,b\n');
  });

  test('a row that spans many packets arrives whole', async () => {
    const part = "repeat('ab', 1500000)";
    const sql = `select 1, ${Array(6).fill(part)} union all select 2, ${Array(6).fill("'c'")}`;
    const [large, small] = await rowsOf((await sessionOn(db.url)).readSql(sql));
    expect(large.slice(1).filter((cell) => cell === 'ab'.repeat(1_500_000))).toHaveLength(6);
    expect(small).toEqual(['2', ...'cccccc']);
  });
});

describe.runIf(engines.includes('mysql'))('values from MySQL alone', () => {
  const db = useDatabase(
    'mysql',
    `create table filled (n int(5) zerofill, m decimal(5,2) zerofill, f float); insert into filled values (42, 0.5, 1);
     create table bits (b bit(1), w bit(8)); insert into bits values (1, 49), (0, 7)`,
  );

  test('ZEROFILL stays unless the column is declared a number', async () => {
    const session = await sessionOn(db.url);
    expect(await rowsOf(session.readTable({ name: 'filled' }))).toEqual([['00042', '000.50', '1']]);
    expect(await rowsOf(session.readSql('select * from filled'))).toEqual([['00042', '000.50', '1']]);
    expect(await declared(session, 'n from filled', { kind: 'int' })).toBe('42');
    expect(await declared(session, 'n from filled', { kind: 'text' })).toBe('00042');
    expect(await declared(session, 'm from filled', { kind: 'decimal' })).toBe('0.50');
  });

  test.each([
    'select max(b), max(w) from bits',
    'select coalesce(b, b), coalesce(w, w) from bits where b = 1',
    'select (select b from bits where b = 1), (select w from bits where b = 1)',
    'select * from (select b, w from bits where b = 1 union select b, w from bits where b = 1) t',
    'select max(b), max(w) from bits where b = 1 group by w + 1',
  ])('a BIT keeps its value through %s', async (sql) => {
    const columns = [
      { name: 'b', kind: 'bool' },
      { name: 'w', kind: 'bigint' },
    ];
    expect(await rowsOf((await sessionOn(db.url)).read({ sql, columns }))).toEqual([['true', '49']]);
  });

  test('GROUP_CONCAT is whole', async () => {
    await db.run(
      "create table long_texts (s longtext); insert into long_texts values (repeat('a', 700000)), (repeat('b', 700000))",
    );
    const read = (await sessionOn(db.url)).readSql('select length(group_concat(s)) n from long_texts');
    expect(await rowsOf(read)).toEqual([['1400001']]);
  });

  test('a value lost to max_allowed_packet is an error, also among many harmless warnings', async () => {
    const noise = Array.from({ length: 100 }, (_, i) => `'x${i}' + 0`);
    const session = await sessionOn(db.url);
    expect(await rowsOf(session.readSql(`select ${noise}`))).toEqual([noise.map(() => '0')]);
    const error = await failureOf(rowsOf(session.readSql(`select ${noise}, repeat('a', @@max_allowed_packet + 1)`)));
    expect(error).toMatchObject({ code: 'INCOMPLETE_RESULT', message: expect.stringContaining('max_allowed_packet') });
  });

  test('a recursion goes past the usual limit, and is an error where it is cut', async ({ skip }) => {
    skip(db.server.version[0] < 8, 'MySQL 5.7 has no WITH');
    const session = await sessionOn(db.url);
    const upTo = (n) =>
      `with recursive r (n) as (select 1 union all select n + 1 from r where n < ${n}) select max(n) from r`;
    expect(await rowsOf(session.readSql(upTo(5000)))).toEqual([['5000']]);
    expect((await failureOf(rowsOf(session.readSql(upTo(2_000_000))))).message).toMatch(/recursi/i);
  });

  test('texts that differ only after a kilobyte are sorted', async () => {
    await db.run(
      `create table alike (s text); insert into alike values ${[...'bca'].map((s) => `(concat(repeat('x', 1500), '${s}'))`)}`,
    );
    const read = (await sessionOn(db.url)).readSql('select right(s, 1) from alike order by s');
    expect(await rowsOf(read)).toEqual([['a'], ['b'], ['c']]);
  });

  test("pasted SQL is parsed in the server's own mode, and a rendered query in a plain one", async () => {
    const modes = `ANSI_QUOTES,NO_BACKSLASH_ESCAPES,PIPES_AS_CONCAT,HIGH_NOT_PRECEDENCE${db.server.engine === 'mariadb' ? ',EMPTY_STRING_IS_NULL' : ''}`;
    const afterCreate = (connection, done) => connection.query(`set sql_mode = '${modes}'`, (error) => done(error));
    const session = await sessionOn({ client: 'mysql2', connection: db.url, pool: { afterCreate } });
    const pasted = () => rowsOf(session.readSql(`select "f", 'C:\\' || ';', not 1 between -5 and 5 from filled;`));
    expect(await pasted()).toEqual([['1', 'C:\\;', '1']]);
    expect(await declared(session, 'not 1 between -5 and 5', { kind: 'bool' })).toBe('false');
    expect(await declared(session, "''", { kind: 'text' })).toBe('');
    expect(await declared(session, 'n - 50 from filled', { kind: 'int' })).toBe('-8');
    expect(await pasted()).toEqual([['1', 'C:\\;', '1']]);
  });

  test('the stored encoding applies to every column that does not claim Unicode', async () => {
    await db.run(`create table mixed (\`é\` varchar(9) charset latin1, u varchar(9), w varchar(9) charset utf16, n int, d date);
      insert into mixed values (x'52656EC3A965', 'Zoë', 'Zoë', 1, '2024-03-15');
      create table russian (s varchar(9) charset latin1, u varchar(9)); insert into russian values (x'C4E0', 'Zoë')`);
    const session = await sessionOn(db.url, { storedEncoding: 'utf-8' });
    const csv = 'é,u,w,n,d\nRenée,Zoë,Zoë,1,2024-03-15\n';
    expect(await csvOf(session.readTable({ name: 'mixed' }))).toBe(csv);
    expect(await csvOf(session.readSql('select * from mixed'))).toBe(csv);
    const error = await failureOf(rowsOf(session.readTable({ name: 'russian' })));
    expect(error).toMatchObject({
      code: 'BAD_ENCODING',
      message: expect.stringMatching(/Column s of row 1 holds \\xc4e0/),
    });
    const cyrillic = await sessionOn(db.url, { storedEncoding: 'windows-1251' });
    expect(await rowsOf(cyrillic.readTable({ name: 'russian' }))).toEqual([['Да', 'Zoë']]);
  });

  test('bytes that are no text are never passed off as text', async () => {
    const session = await sessionOn(db.url);
    expect(await declared(session, "x'c3a9'", { kind: 'text' })).toBe('é');
    expect((await failureOf(declared(session, "x'e9'", { kind: 'text' }))).code).toBe('BAD_ENCODING');
    // ucs2 lets a lone surrogate in.
    const surrogate = "select convert(x'd800' using ucs2) as s";
    expect((await failureOf(rowsOf(session.readSql(surrogate)))).message).toMatch(/Column s /);
    expect((await failureOf(csvOf(session.readSql(surrogate)))).message).toMatch(/Column s /);
  });
});

describe.runIf(engines.includes('postgres'))('values from PostgreSQL alone', () => {
  async function encodedIn(encoding, setup) {
    const db = await scratchDatabase('postgres', {
      create: `encoding '${encoding}' lc_collate 'C' lc_ctype 'C' template template0`,
    });
    onTestFinished(() => db.drop());
    await db.run(setup);
    return db;
  }

  test('an SQL_ASCII database that holds no UTF-8 names the option, and is read with it', async () => {
    const db = await encodedIn('SQL_ASCII', "create table t (s char(9)); insert into t values (E'Ren\\xe9e \\x80')");
    const error = await failureOf(rowsOf((await sessionOn(db.url)).readTable({ name: 't' })));
    expect(error).toMatchObject({ code: 'BAD_ENCODING', message: expect.stringContaining('--stored-encoding') });
    const opening = sessionOn(db.url, { storedEncoding: 'windows-1252' });
    if (route.public)
      return expect((await failureOf(opening)).message).toMatch(/public API.* stored bytes.* SQL_ASCII/);
    const session = await opening;
    expect(await csvOf(session.readTable({ name: 't' }))).toBe('s\nRenée €\n');
    expect(await csvOf(session.readSql(`select s as "é" from t where s like 'René%'`))).toBe('é\nRenée €\n');
    expect((await failureOf(session.readSql("select 'Да'"))).code).toBe('BAD_ENCODING');
  });

  test('an SQL_ASCII database that holds UTF-8 is read as that', async () => {
    const db = await encodedIn('SQL_ASCII', "create table t (s text); insert into t values (E'Ren\\xc3\\xa9e')");
    const session = await sessionOn(db.url, { storedEncoding: 'utf-8' });
    expect(await csvOf(session.readSql(`select s as "é" from t where s = 'Renée'`))).toBe('é\nRenée\n');
  });

  test('a LATIN1 database is converted, unless it is said to hold UTF-8', async () => {
    const db = await encodedIn('LATIN1', "create table t (s text); insert into t values (E'Ren\\xc3\\xa9e')");
    expect(await rowsOf((await sessionOn(db.url)).readTable({ name: 't' }))).toEqual([['RenÃ©e']]);
    const session = await sessionOn(db.url, { storedEncoding: 'utf-8' });
    expect(await rowsOf(session.readTable({ name: 't' }))).toEqual([['Renée']]);
    await failureOf(session.readSql('select nothing'));
    expect(await csvOf(session.readSql(`select s as "é" from t where s = 'Renée'`))).toBe('é\nRenée\n');
  });

  test("pasted SQL is parsed by the database's own settings", async () => {
    const db = await encodedIn('UTF8', 'select 1');
    await db.run(
      `alter database ${db.name} set standard_conforming_strings = off; alter database ${db.name} set datestyle = 'SQL, DMY'`,
    );
    const read = (await sessionOn(db.url)).readSql("select 'it\\'s; fine', date '05/03/2024'");
    expect(await rowsOf(read)).toEqual([["it's; fine", '2024-03-05']]);
  });
});

describe.runIf(engines.includes('postgres'))('a character that a PostgreSQL database cannot hold', () => {
  test('is blamed on the query where it is in the query, and on the data where it is stored', async () => {
    const db = await scratchDatabase('postgres', {
      create: "encoding 'WIN1252' lc_collate 'C' lc_ctype 'C' template template0",
    });
    onTestFinished(() => db.drop());
    await db.run("create table t (s text); insert into t values (E'\\x81')");
    const session = await sessionOn(db.url);
    const failure = (sql) => failureOf(rowsOf(session.readSql(sql)));
    for (const sql of ["select 'Д'", 'select 1 as "Д"', "select E'\\x00'", "select convert_from('\\xd094', 'UTF8')"]) {
      expect((await failure(sql)).message, sql).toMatch(/^The query has a character/);
    }
    expect((await failure('select s from t')).fix).toContain('--stored-encoding');
  });
});
