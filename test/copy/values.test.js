import { col, report, table } from 'readview';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { engines, scratchDatabase } from '../support/databases.js';
import { refusal } from '../targets/delivery.js';
import { copy, numbersSql, rowsSql, scratchTarget, tablesIn, targetEngines } from './tables.js';

const awkward = `tab\there 'single' "double" back\\slash \\N \\.\r\nnext ? :name $1 é 😀 `;
const hexOf = (text) => Buffer.from(text).toString('hex');

const tables = {
  postgres: `create table everything (id int primary key, note text, code varchar(7), big bigint, price numeric(12,2),
      exact numeric(30,8), ratio float8, flag boolean, day date, stamp timestamp, moment timestamptz, span time, doc json, raw bytea);
    insert into everything values
      (1, convert_from('\\x${hexOf(awkward)}', 'utf8'), '0012345', -9223372036854775808, -5.10, 1234567890123456789012.00000001,
        0.30000000000000004, true, '1899-12-31', '2024-03-31 02:30:00.123456', '2038-01-01 06:00:00.5-04', '23:59:59.25',
        '{"b": 12345678901234567890123, "a": "\\n"}', '\\x00ff275c'),
      (2, '', 'null', 9223372036854775807, 0, 0, 1e300, false, '9999-12-31', '1000-01-01', '2000-01-01 00:00Z', '00:00', '[]', '');
    insert into everything (id) values (3)`,
  mysql: `set time_zone = '-04:00';
    create table everything (id int primary key, note text, code varchar(7), big bigint, price decimal(12,2),
      exact decimal(30,8), ratio double, flag bit(1), day date, stamp datetime(6), moment timestamp(6) null, span time(2), doc text, raw blob);
    insert into everything values
      (1, x'${hexOf(awkward)}', '0012345', -9223372036854775808, -5.10, 1234567890123456789012.00000001,
        0.30000000000000004e0, 1, '1899-12-31', '2024-03-31 02:30:00.123456', '2038-01-01 06:00:00.5', '23:59:59.25',
        '{"b": 12345678901234567890123, "a": "\\\\n"}', x'00ff275c'),
      (2, '', 'null', 9223372036854775807, 0, 0, 1e300, 0, '9999-12-31', '1000-01-01', '1999-12-31 20:00', '00:00', '[]', '');
    insert into everything (id) values (3)`,
};

/** For each column, how the target's two values are read and what they must be. */
const doc = ['doc', '{"b": 12345678901234567890123, "a": "\\n"}', '[]'];
const everywhere = [
  ['note', awkward, ''],
  ['code', '0012345', 'null'],
  ['big', '-9223372036854775808', '9223372036854775807'],
  ['exact', '1234567890123456789012.00000001', '0.00000000'],
  ['day', '1899-12-31', '9999-12-31'],
  doc,
];
const expected = {
  postgres: [
    ['price', '-5.10', '0.00'],
    ['ratio in (0.30000000000000004, 1e300)', 't', 't'],
    ['flag', 't', 'f'],
    ['stamp', '2024-03-31 02:30:00.123456', '1000-01-01 00:00:00'],
    ["moment at time zone 'UTC'", '2038-01-01 10:00:00.5', '2000-01-01 00:00:00'],
    ['span', '23:59:59.25', '00:00:00'],
    ["encode(raw, 'hex')", '00ff275c', ''],
  ],
  mysql: [
    ['price', '-5.10', '0.00'],
    ['ratio in (0.30000000000000004e0, 1e300)', '1', '1'],
    ['flag', '1', '0'],
    ['stamp', '2024-03-31 02:30:00.123456', '1000-01-01 00:00:00.000000'],
    ['moment', '2038-01-01 10:00:00.500000', '2000-01-01 00:00:00.000000'],
    ['span', '23:59:59.250000', '00:00:00.000000'],
    ['hex(raw)', '00FF275C', ''],
  ],
  sqlite: [
    ['price', '-5.1', '0'],
    ['ratio', '0.30000000000000004', '1e+300'],
    ['flag', '1', '0'],
    ['stamp', '2024-03-31 02:30:00.123456', '1000-01-01 00:00:00'],
    ['moment', '2038-01-01T10:00:00.5Z', '2000-01-01T00:00:00Z'],
    ['substr(span, 1, 8)', '23:59:59', '00:00:00'],
    ['iif(raw is null, null, typeof(raw) || hex(raw))', 'blob00FF275C', 'blob'],
  ],
};

const [sources, targets] = [{}, {}];
beforeAll(async () => {
  for (const engine of engines) {
    sources[engine] = await scratchDatabase(engine);
    await sources[engine].run(tables[engine]);
  }
  for (const engine of targetEngines) targets[engine] = await scratchTarget(engine);
});
afterAll(() => Promise.all([...Object.values(sources), ...Object.values(targets)].map((db) => db.drop())));

let made = 0;
const newName = () => `t${++made}`;

describe.each(engines.flatMap((from) => targetEngines.map((to) => [from, to])))('from %s into %s', (from, to) => {
  it('keeps every kind of value, the nulls and the key, in a new table and through an upsert', async () => {
    const [source, target, name] = [sources[from], targets[to], newName()];
    const columns = [...everywhere, ...expected[to]];
    for (const mode of ['replace', 'upsert']) {
      expect(await copy(source, { table: 'everything' }, target, name, { mode })).toMatchObject({ rows: 3 });
      expect(await target.rows(`select ${columns.map(([sql]) => sql)} from ${name} order by id`)).toEqual([
        columns.map((column) => column[1]),
        columns.map((column) => column[2]),
        columns.map(() => null),
      ]);
      await target.run(`delete from ${name} where id = 1; update ${name} set note = 'old', big = 0`);
    }
    await expect(target.run(`insert into ${name} (id) values (2)`)).rejects.toThrow(/duplicate|unique/i);
  });

  it('keeps keys apart that differ in case or accent, and takes names as they are', async () => {
    const quote = (engine, name) => (engine === 'postgres' ? `"${name}"` : `\`${name}\``);
    const column = "a.b as ? 'c' é";
    const sql = rowsSql([quote(from, column)], ["'a'"], ["'A'"], ["'á'"]);
    await copy(sources[from], sql, targets[to], `"select ${from}.?"`, { key: [column] });
    const rows = await targets[to].rows(`select ${quote(to, column)} from ${quote(to, `select ${from}.?`)}`);
    expect(rows.flat().sort()).toEqual(['A', 'a', 'á']);
  });
});

describe('a new table', () => {
  it.runIf(engines.length === 2)('has types that fit, on MySQL and on PostgreSQL', async () => {
    await copy(sources.mysql, { table: 'everything' }, targets.postgres, 'typed');
    await copy(sources.postgres, { table: 'everything' }, targets.mysql, 'typed');
    const postgres = await targets.postgres.rows(
      "select format_type(atttypid, atttypmod) from pg_attribute where attrelid = 'typed'::regclass and attnum > 0 order by attnum",
    );
    expect(postgres.join()).toBe(
      'bigint,text,text,bigint,numeric(12,2),numeric(30,8),double precision,boolean,date,timestamp without time zone,timestamp with time zone,interval,text,bytea',
    );
    const mysql = (await targets.mysql.rows('show columns from typed')).map((row) => row[1].replace('(20)', ''));
    expect(mysql.join()).toBe(
      'bigint,longtext,varchar(7),bigint,decimal(12,2),decimal(30,8),double,tinyint(1),date,datetime(6),datetime(6),time(6),longtext,longblob',
    );
  });

  it.runIf(engines.includes('mysql')).each(engines)(
    "on %s holds MySQL's extremes, however they are read",
    async (to) => {
      const name = newName();
      await sources.mysql.run(`set sql_mode = '';
      create table ${name} (big bigint unsigned, span time, day date, code int(5) zerofill);
      insert into ${name} values (18446744073709551615, '-838:59:59', '0000-00-00', 12)`);
      const rows = table(name, { big: col.bigint(), span: col.time(), day: col.date().nullable(), code: col.int() });
      for (const what of [{ table: name }, `select * from ${name}`, { report: report({ rows }) }]) {
        const into = newName();
        await copy(sources.mysql, what, targets[to], into);
        const [[big, span, day, code]] = await targets[to].rows(`select * from ${into}`);
        expect([big, span.slice(0, 10), day, code]).toEqual(['18446744073709551615', '-838:59:59', null, '12']);
      }
    },
  );

  it.runIf(engines.includes('mysql'))('on MySQL holds 150 text columns, and a key of several', async () => {
    const names = Array.from({ length: 150 }, (_, i) => `c${i}`);
    const sql = rowsSql(
      names,
      names.map((_, i) => `cast(repeat('é', 60) as char(${i % 2 ? 60 : 250}))`),
    );
    await copy(sources.mysql, sql, targets.mysql, 'wide', { key: names.slice(0, 5) });
    expect(await targets.mysql.rows('select * from wide')).toEqual([names.map(() => 'é'.repeat(60))]);
  });
});

describe.runIf(engines.length === 2)('a value that does not fit', () => {
  it.each([
    ['a NUL', 'mysql', "concat('a', char(0 using utf8mb4))", 'postgres', /NUL/],
    ['a partial date', 'mysql', 'partial', 'postgres', /partial date/],
    ['a partial date', 'mysql', 'partial', 'mysql', /partial date/],
    ['a decimal with 31 places', 'postgres', `0.${'1'.repeat(31)}`, 'mysql', /rounded to 30 places/],
    ['a decimal with 70 digits', 'postgres', `${'9'.repeat(70)}`, 'mysql', /more than 35 digits/],
    ['an endless date', 'postgres', "date 'infinity'", 'mysql', /not a date/],
    ['a date BC', 'postgres', "date '0044-03-15 BC'", 'mysql', /year/],
    ['NaN', 'postgres', "float8 'NaN'", 'mysql', /finite/],
    ['NaN', 'postgres', "float8 'NaN'", 'sqlite', /null/],
    ['a number past 2^63', 'mysql', '18446744073709551615', 'sqlite', /digits/],
  ])('is named with its column and key, and leaves no table: %s from %s', async (_, from, value, to, reason) => {
    const name = newName();
    if (from === 'mysql') await sources.mysql.run("set sql_mode = ''");
    await sources[from].run(`create table ${name} (partial date);
      insert into ${name} values (${from === 'mysql' ? "'2013-03-00'" : 'null'})`);
    const copied = copy(sources[from], `select ${value} as amount, 7 as id from ${name}`, targets[to], name, {
      key: ['id'],
    });
    await refusal(copied, 'UNFIT_VALUE', 'column amount', 'id = "7"', reason);
    expect((await tablesIn(targets[to])).filter((table) => table === name || table.startsWith('readview'))).toEqual([]);
  });

  const servers = ['postgres', 'mysql'];
  const cases = [
    [servers, 'varchar(3)', "'abcd'"],
    [servers, 'varchar(3)', "'abc '"],
    [servers, 'char(3)', "'a '"],
    [servers, 'decimal(5,2)', '1.005'],
    [servers, 'decimal(5,2)', '1000.00'],
    [servers, 'int', '1.5'],
    [servers, 'smallint', '40000'],
    [targetEngines, 'int', "'0012'"],
    [targetEngines, 'float', '12345678901234567891'],
    [targetEngines, 'int not null', 'null::int'],
    [servers, 'date', "timestamp '2024-01-01 10:00'"],
    [servers, 'date', "'2024-02-30'"],
    [servers, 'time(0)', "time '10:00:00.5'"],
    [['postgres'], 'timestamp(0)', "timestamp '2024-01-01 10:00:00.5'"],
    [['postgres'], 'real', '0.123456789::float8'],
    [['postgres'], 'uuid', "'nope'"],
    [['mysql'], 'datetime', "timestamp '2024-01-01 10:00:00.5'"],
    [['mysql'], 'timestamp null', "timestamptz '2200-01-01 10:00Z'"],
    [['mysql'], 'varchar(9) charset latin1', "'😀'"],
    [['mysql'], "enum('a', 'b')", "'A'"],
    [['mysql'], "set('a', 'b')", "'B,a'"],
    [['mysql'], 'int unsigned', '-1'],
    [['mysql'], 'binary(3)', "'\\x01'::bytea"],
    [['mysql'], 'year', '24'],
    [['sqlite'], 'numeric', '1.00000000000000000001'],
  ];
  it.each(cases.flatMap(([tos, ...rest]) => tos.map((to) => [to, ...rest])))(
    "is never cut to fit one's own table: %s, %s, %s",
    async (to, type, value) => {
      const name = newName();
      await targets[to].run(`create table ${name} (id int primary key, amount ${type})`);
      const copied = copy(sources.postgres, `select 7 as id, ${value} as amount`, targets[to], name, {
        mode: 'append',
      });
      await refusal(copied, 'UNFIT_VALUE', 'amount', 'id = "7"');
      expect(await targets[to].rows(`select * from ${name}`)).toEqual([]);
    },
  );

  it('is a row that is too large for a packet of MySQL, and not one that is merely large', async () => {
    const [[packet]] = await targets.mysql.rows('select @@max_allowed_packet');
    const into = (size) =>
      copy(sources.postgres, `select 7 as id, repeat('é', ${size}) as note`, targets.mysql, 'large', { key: ['id'] });
    await into(1_000_000);
    await refusal(into(packet / 2), 'UNFIT_VALUE', 'max_allowed_packet', 'id = "7"');
    expect(await targets.mysql.rows('select char_length(note) from large')).toEqual([['1000000']]);
  });

  it.each(targetEngines)('is found among 100,000 rows when only %s itself refuses it', async (to) => {
    const name = newName();
    const type = to === 'sqlite' ? 'int check (amount < 32768)' : 'smallint';
    await targets[to].run(`create table ${name} (id text, amount ${type})`);
    const sql = `select concat('it''s\t\\', n) as id, case n when 91234 then 40000 else 1 end as amount from (${numbersSql(5)}) s`;
    const copied = copy(sources.postgres, sql, targets[to], name, { mode: 'append', key: ['id'] });
    await refusal(copied, 'UNFIT_VALUE', 'amount', `id = ${JSON.stringify("it's\t\\91234")}`);
    expect(await targets[to].rows(`select count(*) from ${name}`)).toEqual([['0']]);
  });
});
