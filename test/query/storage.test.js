// Columns whose stored type would change an answer, if the query were written plainly.
import { coalesce, col, count, from, greatest, many, max, sum, table, values } from 'readview';
import { describe, expect, it } from 'vitest';
import { engines } from '../support/databases.js';
import { thrownBy, useDatabase } from './support.js';

const rows = `insert into odd values (1, 0.1, 1.25, 3, 'm', ' 20240315', '2024-03-15 10:30:00'), (2, -999.9, 0.07, 5, 'M', '20240315 ', null),
  (3, 0.1, 0, 9, 'm', '20240316', null)`;
const create = (single, double, unsigned) =>
  `create table odd (id int primary key, f ${single}, d ${double}, u ${unsigned}, unit varchar(1), day varchar(10), clock varchar(19)); ${rows}`;
const Odd = table(
  'odd',
  {
    id: col.int(),
    f: col.float(),
    measured: col.float('f').nullIf(-999.9),
    d: col.float(),
    u: col.int(),
    unit: col.text().labels({ m: 'minute', M: 'month' }),
    day: col.text().parseDate('yyyyMMdd'),
    clock: col.text().parseDate('yyyy-MM-dd HH:mm:ss'),
  },
  { key: ['id'] },
).orderBy((r) => r.id);

describe.each(engines)('stored types on %s', (engine) => {
  const test = useDatabase(engine, {
    mysql: create('float', 'double(8,2)', 'int unsigned'),
    postgres: create('real', 'double precision', 'int'),
  });
  const each = (value) => test.column(Odd.select((r) => ({ value: value(r) })));
  const ids = (condition) => test.column(Odd.where(condition).select((r) => ({ id: r.id })));

  it('a single-precision float equals the value that its row shows', async () => {
    expect(await ids((r) => r.f.eq(0.1))).toEqual([1, 3]);
    expect(await ids((r) => r.f.in([-999.9, 7.5]))).toEqual([2]);
    expect(await each((r) => r.measured)).toEqual([0.1, null, 0.1]);
    const found = await test.db.all(Odd.include((r) => ({ alike: many(Odd.where((o) => o.f.eq(r.f))) })));
    expect(found.map((r) => r.alike.length)).toEqual([2, 1, 2]);
  });

  it('a single-precision float keeps that value in a rollup and with oncePer', async () => {
    const rolled = Odd.groupBy((r) => ({ f: r.f }))
      .rollup()
      .aggregate((r) => ({ most: max(r.f).oncePer(r.id) }));
    expect(await test.rows(rolled)).toEqual([
      [-999.9, -999.9, 0],
      [0.1, 0.1, 0],
      [null, 0.1, 1],
    ]);
    expect(await test.rows(rolled.where((r) => r.f.eq(0.1)))).toEqual([[0.1, 0.1, 0]]);
  });

  it("arithmetic is not rounded to a column's places", async () => {
    expect(await each((r) => r.d.times(r.d))).toEqual([1.5625, 0.07 * 0.07, 0]);
    expect(await test.column(Odd.aggregate((r) => ({ total: sum(r.d.times(r.d)) })))).toEqual([1.5625 + 0.07 * 0.07]);
  });

  it('arithmetic on an unsigned column may go below zero', async () => {
    expect(await each((r) => r.u.times(-1))).toEqual([-3, -5, -9]);
    expect(await each((r) => coalesce(r.u, 0).plus(-4))).toEqual([-1, 1, 5]);
    expect(await each((r) => count().over({ orderBy: r.u, frame: { range: [-4, 0] } }))).toEqual([1, 2, 2]);
  });

  it('codes that differ only in case keep their own labels', async () => {
    expect(await each((r) => r.unit)).toEqual(['minute', 'month', 'minute']);
    expect(await ids((r) => r.unit.eq('month'))).toEqual([2]);
  });

  it('a date in text is found with spaces around it', async () => {
    expect(await ids((r) => r.day.eq('2024-03-15'))).toEqual([1, 2]);
    expect(await ids((r) => r.day.lte('2024-03-15'))).toEqual([1, 2]);
    expect(await ids((r) => r.day.between('2024-03-15', '9999-12-31'))).toEqual([1, 2, 3]);
    expect(await ids((r) => r.day.gt('2024-03-15'))).toEqual([3]);
    expect(await each((r) => r.clock)).toEqual(['2024-03-15 10:30:00', null, null]);
  });
});

describe.runIf(engines.includes('mysql'))('types of its own on mysql', () => {
  const test = useDatabase(
    'mysql',
    `create table own (big bigint unsigned, y year, ends date); insert into own values (18446744073709551615, 2024, '9999-12-31')`,
  );
  const Own = table('own', { big: col.bigint(), y: col.int(), ends: col.date() });

  it('the largest unsigned number keeps its digits beside a negative one', async () => {
    const computed = Own.select((r) => ({
      most: greatest(r.big, -1),
      first: coalesce(r.big, -1),
      less: r.big.minus(1),
    }));
    expect(await test.rows(computed)).toEqual([
      ['18446744073709551615', '18446744073709551615', '18446744073709551614'],
    ]);
  });

  it('a YEAR is a plain number', async () => {
    expect(
      await test.rows(Own.select((r) => ({ y: r.y, short: r.y.eq(24), later: r.y.gt(50), less: r.y.plus(-3000) }))),
    ).toEqual([[2024, false, true, -976]]);
  });

  it('a date past the year 9999 is an error, and never a row that a filter drops', async () => {
    expect((await test.failure(Own.where((r) => r.ends.add({ days: 30 }).gt('2025-01-01')))).message).toMatch(
      /past the year 9999.*nullIf/s,
    );
  });
});

describe.runIf(engines.includes('postgres'))('types of its own on postgres', () => {
  const test = useDatabase('postgres');
  const Own = table('own', { mail: col.text() });

  it('a citext ignores case beside values from the program, until it is exact', async ({ skip }) => {
    const available = await test.scratch.rows("select 1 from pg_available_extensions where name = 'citext'");
    skip(available.length === 0, 'This build of the server has no citext');
    await test.scratch.run(
      `create extension citext; create table own (mail citext); insert into own values ('ann@x'), ('ANN@x')`,
    );
    const given = values([{ mail: 'Ann@X' }]);
    expect(
      await test.column(
        from({ a: Own })
          .join({ given }, { using: ['mail'] })
          .aggregate(() => ({ n: count() })),
      ),
    ).toEqual([2]);
    expect(
      (await test.db.all(Own.include((r) => ({ same: many(Own.where((o) => o.mail.eq(r.mail))) })))).map(
        (r) => r.same.length,
      ),
    ).toEqual([2, 2]);
    expect(await test.column(Own.where((r) => r.mail.exact().eq('ann@x')))).toEqual(['ann@x']);
  });
});

describe.each(engines)('datetimes, uuids and zeros on %s', (engine) => {
  const [a, b] = ['a', 'b'].map((digit) => `00000000-0000-1000-8000-00000000000${digit}`);
  const test = useDatabase(engine, ({ run, server }) =>
    run(`create table visit (id int primary key, at ${engine === 'mysql' ? 'datetime' : 'timestamp'}, tag ${server.engine === 'mysql' ? 'char(36)' : 'uuid'}, day varchar(8));
      insert into visit values (1, '2024-01-01 00:00:00', '${b}', '20240101'), (2, '2024-02-01 10:00:00', '${a}', 'junk'), (3, null, '${a}', null)`),
  );
  const Visit = table(
    'visit',
    { id: col.int(), on: col.date('at').nullIf('0000-00-00'), tag: col.text(), day: col.text().parseDate('yyyyMMdd') },
    { key: ['id'] },
  );
  const ids = (visits) => visits.select((v) => ({ id: v.id }));

  it('a time of day in a column declared as a date is an error, and never a row that a filter drops', async () => {
    expect(await test.rows(Visit.where((v) => v.on.eq('2024-01-01')))).toEqual([[1, '2024-01-01', b, '2024-01-01']]);
    expect((await test.failure(ids(Visit.where((v) => v.on.eq('2024-02-01'))))).message).toMatch(
      /time of day.*id\W+2.*cast\('date'\)/s,
    );
  });

  it('a uuid is matched and sorted as its text, with no cast that would hide its index', async () => {
    const tags = (visits) => visits.select((v) => ({ tag: v.tag }));
    const queries = [
      [
        from({ given: values([{ tag: b }]) })
          .join({ v: Visit }, { using: ['tag'] })
          .select(({ v }) => ({ id: v.id })),
        [1],
      ],
      [ids(Visit.where((v) => v.tag.in(tags(Visit.where((o) => o.id.eq(3))))).orderBy((v) => v.id)), [2, 3]],
    ];
    for (const [rows, expected] of queries) {
      expect(await test.column(rows)).toEqual(expected);
      expect(await test.db.sql(rows)).not.toMatch(/tag. AS (text|CHAR)/);
    }
    expect(await test.column(ids(Visit.orderBy((v) => [v.tag, v.id]).limit(2)))).toEqual([2, 3]);
    expect(await test.column(ids(Visit.where((v) => v.tag.in(values([{ tag: b }, { tag: 'none' }])))))).toEqual([1]);
  });

  it('a habit is not read on rows that no outer row asks for', async () => {
    const last = ({ v }) => ({ own: Visit.where((o) => o.id.eq(v.id)).aggregate((o) => ({ day: max(o.day) })) });
    expect(
      await test.column(
        from({ v: Visit.where((v) => v.id.eq(1)) })
          .join(last)
          .select(({ own }) => own),
      ),
    ).toEqual(['2024-01-01']);
  });
});

describe.runIf(engines.includes('mysql'))('text of its own on mysql', () => {
  const test = useDatabase('mysql', ({ run, server }) =>
    run(`set sql_mode = ''; create table own (id int, doc json, code int(5) zerofill, d date,
           mark char(1) ${server.engine === 'mariadb' ? 'collate utf8mb4_general_nopad_ci' : ''});
      insert into own values (1, '{"a": 1}', 42, '2013-03-00', ' '), (2, '{"A": 1}', 123456, '2013-03-09', 'Y')`),
  );
  const Own = table('own', {
    id: col.int(),
    doc: col.json(),
    code: col.text(),
    d: col.date().nullable(),
    blank: col.text('mark').nullIf(' '),
    marked: col.text('mark').flag('Y', ' '),
  }).orderBy((r) => r.id);

  it('JSON values that differ in case stay apart', async () => {
    expect(await test.db.count(Own.select((r) => ({ doc: r.doc })).distinct())).toBe(2);
  });

  it('ZEROFILL read as text keeps its zeros through a full join', async () => {
    const joined = from({ a: Own })
      .fullJoin({ b: Own }, { using: ['id'] })
      .select(({ a }) => ({ code: a.code }));
    expect(await test.column(joined.orderBy((r) => r.code))).toEqual(['00042', '123456']);
  });

  it('a blank CHAR matches a declared space, whatever the collation', async () => {
    expect(await test.rows(Own.select((r) => ({ blank: r.blank, marked: r.marked })))).toEqual([
      [null, false],
      ['Y', true],
    ]);
  });
});

it('values() refuses rows that lack a column', () => {
  expect(thrownBy(() => values([{ a: 1 }, { a: 2, b: 3 }])).code).toBe('BAD_VALUE');
});

it('what the engines would answer differently is refused', () => {
  expect(thrownBy(() => col.datetime().toInstant('CET')).message).toMatch(/Europe\/Paris/);
  expect(thrownBy(() => col.float().cast('text')).message).toMatch(/cast\('decimal'\)/);
});
