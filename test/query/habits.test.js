import { col, count, from, table, union, unionAll, values } from 'readview';
import { describe, expect, it } from 'vitest';
import { engines } from '../support/databases.js';
import { queryEngines, useDatabase } from './support.js';

const create = (datetime) => `
  create table member (id int primary key, phone varchar(9) not null, ends date not null, active char(1), born varchar(10),
    joined int, seen bigint, state char(1), wall ${datetime});
  insert into member values
    (1, '555', '2024-05-01', 'Y', '31/12/1990', 20240229, 1719828000, 'A', '2024-07-01 06:00:00'),
    (2, '',    '9999-01-01', 'N', '01/02/1991', 0,        0,          'W', '2024-01-01 06:00:00'),
    (3, 'N/A', '9999-01-01', null, null,        19991231, null,       'A', null);
  create table junk (id int primary key, active char(1), born varchar(10), joined int, n varchar(5), needed int);
  insert into junk values (1, 'Y', '31/12/1990', 20240229, '12', 1), (42, '?', '30/02/1990', 20231301, '1x', null);`;

const Member = table(
  'member',
  {
    id: col.int(),
    phone: col.text().nullIf('', 'N/A'),
    ends: col.date().nullIf('9999-01-01'),
    active: col.text().flag('Y', 'N').nullable(),
    born: col.text().parseDate('dd/MM/yyyy'),
    joined: col.int().parseDate('yyyyMMdd'),
    seen: col.bigint().nullIf(0).fromUnix(),
    state: col.text().labels({ A: 'admitted', W: 'withdrawn' }),
    wall: col.datetime().toInstant('America/Montreal').nullable(),
  },
  { key: ['id'] },
);
const junk = (columns) => table('junk', { id: col.int(), ...columns }, { key: ['id'] });
const idsOf = (rows) => rows.orderBy((r) => r.id).select((r) => ({ id: r.id }));

describe.each(queryEngines)('declared habits on %s', (engine) => {
  const test = useDatabase(engine, {
    mysql: create('datetime'),
    postgres: create('timestamp'),
    sqlite: create('datetime'),
  });

  it('hold on rows', async () => {
    expect(await test.rows(Member.orderBy((m) => m.id))).toEqual([
      [
        1,
        '555',
        '2024-05-01',
        true,
        '1990-12-31',
        '2024-02-29',
        '2024-07-01T10:00:00Z',
        'admitted',
        '2024-07-01T10:00:00Z',
      ],
      [2, null, null, false, '1991-02-01', null, null, 'withdrawn', '2024-01-01T11:00:00Z'],
      [3, null, null, null, null, '1999-12-31', null, 'admitted', null],
    ]);
  });

  it.each([
    ['a stand-in is null', (m) => m.phone.isNull(), [2, 3]],
    ['a stand-in is no value', (m) => m.ends.gt('2024-01-01'), [1]],
    ['a stand-in equals nothing', (m) => m.phone.eq('N/A'), []],
    ['a flag is a condition', (m) => m.active, [1]],
    ['a flag is a boolean', (m) => m.active.eq(false), [2]],
    ['a date in text compares as a date', (m) => m.born.lt('1991-01-01'), [1]],
    ['a date in a number compares as a date', (m) => m.joined.lt('2024-01-01'), [3]],
    ['a Unix time is an instant', (m) => m.seen.lte('2024-07-01T06:00:00-04:00'), [1]],
    ['a label stands for its code', (m) => m.state.in(['withdrawn']), [2]],
    ['a label is text', (m) => m.state.startsWith('adm'), [1, 3]],
    ['a wall clock is an instant', (m) => m.wall.eq(m.seen), [1]],
  ])('hold in filters: %s', async (_, condition, expected) => {
    expect(await test.column(idsOf(Member.where(condition)))).toEqual(expected);
  });

  it('a Julian day is an instant, to the millisecond', async () => {
    const days = values([2460492.9166666665, 2440587.5, 2451545.000001].map((day) => ({ day })));
    expect(await test.column(days.orderBy((d) => d.day).select((d) => ({ at: d.day.fromJulian() })))).toEqual([
      '1970-01-01T00:00:00Z',
      '2000-01-01T12:00:00.086Z',
      '2024-07-01T10:00:00Z',
    ]);
    expect((await test.failure(values([{ day: 0.5 }]).select((d) => ({ at: d.day.fromJulian() })))).message).toMatch(
      /not a Julian day/,
    );
  });

  it('hold in joins and groups', async () => {
    const pairs = from({ a: Member })
      .join({ b: Member }, { using: ['ends'] })
      .aggregate(() => ({ n: count() }));
    expect(await test.column(pairs)).toEqual([1]);
    const phones = Member.groupBy((m) => ({ phone: m.phone })).aggregate(() => ({ n: count() }));
    expect(await test.rows(phones.orderBy((p) => p.phone))).toEqual([
      ['555', 1],
      [null, 2],
    ]);
  });

  it('leave a filter on a label to the stored column, which may have an index', async () => {
    expect(await test.db.sql(idsOf(Member.where((m) => m.state.eq('admitted'))))).toMatch(
      /WHERE .member.\..state. = 'A'/,
    );
  });

  it.each([
    ['active', col.text().flag('Y', 'N'), '"?"'],
    ['born', col.text().parseDate('dd/MM/yyyy'), '"30/02/1990"'],
    ['joined', col.int().parseDate('yyyyMMdd'), '"20231301"'],
    ['n', col.int(), '"1x"'],
  ])('a value of %s that cannot be read is an error with its column and key', async (name, column, shown) => {
    const { code, message } = await test.failure(junk({ [name]: column }));
    // SQLite leaves a column that is only selected to the reader.
    expect(code).toBe(engine === 'sqlite' && name === 'n' ? 'BAD_VALUE' : 'UNREADABLE_VALUE');
    for (const part of [name, shown, ...(code === 'BAD_VALUE' ? [] : ['junk'])]) expect(message).toContain(part);
    expect(message).toMatch(/id\W+42/);
    expect(await test.rows(junk({ [name]: column }).where((r) => r.id.eq(1)))).toHaveLength(1);
  });

  it('a null in a column declared not null is an error on a row', async () => {
    expect((await test.failure(junk({ needed: col.int() }))).message).toMatch(/needed of junk.*id\W+42.*nullable\(\)/s);
  });

  it('a column that the table lacks gets the nearest name', async () => {
    expect((await test.failure(junk({ neded: col.int() }))).message).toMatch(/no column neded.*needed/s);
  });
});

const named = (name) => table(name, { id: col.int(), s: col.text() }, { key: ['id'] });
const words = (rows) => rows.select((r) => ({ s: r.s }));

describe.runIf(engines.includes('mysql'))('old ways of storing on mysql', () => {
  const test = useDatabase(
    'mysql',
    `set sql_mode = '';
     create table general (id int, s varchar(9) collate utf8mb4_general_ci);
     create table unicode (id int, s varchar(9) collate utf8mb4_unicode_ci);
     create table cased (id int, s varchar(9) collate utf8mb4_bin);
     create table western (id int, s varchar(9) charset latin1);
     create table sized (id int, s enum('small', 'medium', 'large'));
     create table dated (id int, d date not null);
     create table mangled (id int, s varchar(9) charset latin1);
     insert into general values (1, 'abc'), (2, 'é'); insert into unicode values (3, 'abc'); insert into cased values (4, 'ABC');
     insert into western values (5, 'é'); insert into sized values (1, 'small'), (2, 'medium'), (3, 'large');
     insert into dated values (1, '0000-00-00'), (2, '2024-01-01'), (3, '2013-03-00'); insert into mangled values (1, x'c3a9'), (2, x'e9')`,
  );
  const Dated = table('dated', { id: col.int(), d: col.date().nullable() }, { key: ['id'] });

  it('unions and joins work across collations and character sets', async () => {
    expect(
      await test.column(
        union(...['general', 'unicode', 'western'].map((name) => words(named(name)))).orderBy((r) => r.s),
      ),
    ).toEqual(['abc', 'é']);
    const joined = (other) =>
      from({ a: named('general') })
        .join({ b: named(other) }, { using: ['s'] })
        .select(({ b }) => ({ id: b.id }));
    expect(await test.column(joined('unicode'))).toEqual([3]);
    expect(await test.column(joined('western'))).toEqual([5]);
  });

  it("text that a column's character set lacks matches nothing", async () => {
    expect(await test.column(idsOf(named('western').where((r) => r.s.in(['😀', 'é']))))).toEqual([5]);
  });

  it('a filter over branches of different collations finds the same rows inside as outside', async () => {
    expect(await test.column(idsOf(unionAll(named('general'), named('cased')).where((r) => r.s.eq('ABC'))))).toEqual([
      4,
    ]);
  });

  it('an ENUM sorts as its text, inside a branch too', async () => {
    expect(
      await test.column(
        words(
          unionAll(named('sized'), named('sized'))
            .orderBy((r) => r.s)
            .limit(1),
        ),
      ),
    ).toEqual(['large']);
  });

  it('a zero date is null in filters, inside a branch and outside', async () => {
    expect(await test.column(idsOf(unionAll(Dated, Dated).where((r) => r.d.isNull())))).toEqual([1, 1]);
    expect(await test.column(idsOf(Dated.where((r) => r.d.lt('2020-01-01'))))).toEqual([3]);
  });

  it('a date with a zero day says how to read it as text', async () => {
    expect((await test.failure(Dated)).message).toMatch(/Column d of dated.*id\W+3.*2013-03-00.*col\.text\(\)/s);
    expect(
      await test.column(words(table('dated', { id: col.int(), s: col.text('d') }).where((r) => r.id.eq(3)))),
    ).toEqual(['2013-03-00']);
  });

  it('UTF-8 in a latin1 column is read, and compared, as what it is', async () => {
    const Mangled = table('mangled', { id: col.int(), s: col.text().storedAs('utf-8') }, { key: ['id'] });
    expect(await test.rows(Mangled.where((r) => r.id.eq(1)).where((r) => r.s.eq('é')))).toEqual([[1, 'é']]);
    expect((await test.failure(Mangled)).message).toMatch(/not valid utf-8.*id\W+2/s);
  });
});

describe.runIf(engines.includes('postgres'))('old ways of storing on postgres', () => {
  const test = useDatabase(
    'postgres',
    `create type size as enum ('small', 'medium', 'large');
     create table padded (id int, s char(5)); create table bytewise (id int, s text collate "C"); create table posix (id int, s text collate "POSIX");
     create table sized (id int, s size); create table marked (id int, s uuid);
     insert into padded values (1, 'abc'); insert into bytewise values (2, 'abc'); insert into posix values (3, 'abc');
     insert into sized values (1, 'small'), (2, 'large'); insert into marked values (1, '00000000-0000-0000-0000-00000000000a')`,
  );

  it('unions and joins work across collations and padding', async () => {
    expect(await test.column(union(...['padded', 'bytewise', 'posix'].map((name) => words(named(name)))))).toEqual([
      'abc',
    ]);
    const joined = from({ a: named('padded') })
      .join({ b: named('bytewise') }, { using: ['s'] })
      .join({ c: named('posix') }, ({ b, c }) => b.s.eq(c.s));
    expect(await test.column(joined.select(({ c }) => ({ id: c.id })))).toEqual([3]);
  });

  it('a full join on any condition keeps an enum', async () => {
    const joined = from({ a: named('sized') }).fullJoin({ b: named('bytewise') }, ({ a, b }) => a.id.gt(b.id));
    expect(await test.column(joined.orderBy(({ a }) => a.s).select(({ a }) => ({ s: a.s })))).toEqual([
      'large',
      'small',
      null,
    ]);
  });

  it('an enum and a uuid are text, so a value that they cannot hold matches nothing', async () => {
    expect(await test.column(words(named('sized').orderBy((r) => r.s)))).toEqual(['large', 'small']);
    expect(await test.column(idsOf(named('sized').where((r) => r.s.in(['huge', 'small']))))).toEqual([1]);
    expect(await test.column(idsOf(named('marked').where((r) => r.s.eq('nonsense'))))).toEqual([]);
  });
});
