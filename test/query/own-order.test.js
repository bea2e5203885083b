// Types that are read as text, and sort in a way that their text does not show.
import { coalesce, col, count, from, greatest, literal, max, min, rank, table, unionAll, values } from 'readview';
import { describe, expect, it } from 'vitest';
import { identify, withClient } from '../../scripts/servers/client.js';
import { engines, serverUrl } from '../support/databases.js';
import { useDatabase } from './support.js';

/** For each type, four values whose order as text is another. */
const types = {
  interval: ['10 days', '9 days', '1 year', '05:00:00'],
  money: ['$10.00', '$9.00', '$1,000.00', '-$5.00'],
  inet: ['10.0.0.10', '10.0.0.9', '192.168.0.1/24', '9.1.1.1'],
  cidr: ['10.10.0.0/16', '10.9.0.0/16', '192.168.0.0/24', '9.0.0.0/8'],
  'int[]': ['{10}', '{9,1}', '{100}', '{}'],
  int4range: ['[10,12)', '[9,20)', '[100,101)', 'empty'],
  pg_lsn: ['10/A0000000', 'F/A0000000', '100/A0000000', '9/A0000000'],
  span: ['10 days', '9 days', '1 year', '05:00:00'],
  pair: ['(10,a)', '(9,b)', '(100,)', '(8,c)'],
};
const columns = Object.keys(types).map((type, i) => [type, `c${i}`]);

/** The rows are 1 to 4 as listed, and 5 with a null. In their own order they are 4, 2, 1, 3. */
function ranksInItsOwnOrder(test, column, [second, first, highest, lowest]) {
  const Own = table('own', { id: col.int(), v: col.text(column).nullable() });
  const ids = (rows) => test.column(rows.select((r) => ({ id: r.id })));
  const matching = (condition) => ids(Own.where(condition).orderBy((r) => r.id));

  it('sorts, also through a union and a group', async () => {
    expect(await ids(Own.orderBy((r) => r.v))).toEqual([4, 2, 1, 3, 5]);
    const twice = unionAll(Own, Own);
    expect(await ids(twice.orderBy((r) => r.v.desc({ nulls: 'last' })).limit(3))).toEqual([3, 3, 1]);
    const groups = twice.groupBy((r) => ({ v: r.v })).aggregate(() => ({ n: count() }));
    expect(await test.column(groups.orderBy((r) => r.v))).toEqual([lowest, first, second, highest, null]);
    const ranked = Own.extend((r) => ({ place: rank().over({ orderBy: r.v }) })).orderBy((r) => r.id);
    expect(await test.column(ranked.select((r) => ({ place: r.place })))).toEqual([3, 2, 4, 1, 5]);
  });

  it('compares with constants and with other text', async () => {
    expect(await matching((r) => r.v.gt(first))).toEqual([1, 3]);
    expect(await matching((r) => r.v.between(lowest, first))).toEqual([2, 4]);
    expect(await matching((r) => literal(second).lt(r.v))).toEqual([3]);
    expect(await matching((r) => r.v.in([first, 'none']))).toEqual([2]);
    expect(await matching((r) => r.v.in([first, highest]))).toEqual([2, 3]);
    expect(await matching((r) => r.v.eq('none'))).toEqual([]);
    const above = from({ own: Own }).join({ bound: values([{ v: first }]) }, ({ own, bound }) => own.v.gt(bound.v));
    expect(await ids(above.select(({ own }) => own).orderBy((r) => r.id))).toEqual([1, 3]);
  });

  it('has its own smallest and largest', async () => {
    const extremes = (r) => ({ low: min(r.v), high: max(r.v) });
    expect(await test.rows(Own.aggregate(extremes))).toEqual([[lowest, highest]]);
    expect(await test.rows(unionAll(Own, Own.limit(0)).aggregate(extremes))).toEqual([[lowest, highest]]);
    const byId = Own.orderBy((r) => r.id);
    const running = byId.select((r) => ({ v: max(r.v).over({ orderBy: r.id }) }));
    expect(await test.column(running)).toEqual([second, second, highest, highest, highest]);
    expect(await test.column(byId.select((r) => ({ v: greatest(r.v, first) })))).toEqual([
      second,
      first,
      highest,
      first,
      null,
    ]);
  });

  it('keeps its order beside a fallback of its type, and is plain text beside another', async () => {
    expect(await ids(Own.orderBy((r) => [coalesce(r.v, first), r.id]))).toEqual([4, 2, 5, 1, 3]);
    const named = Own.select((r) => ({ v: coalesce(r.v, 'none') })).orderBy((r) => r.v.exact());
    expect(await test.column(named)).toEqual([second, first, highest, lowest, 'none'].sort());
  });
}

const rowsOf = (lists) =>
  [0, 1, 2, 3, 4].map((i) => `(${i + 1}, ${lists.map((list) => (list[i] ? `'${list[i]}'` : 'null'))})`);

describe.runIf(engines.includes('postgres'))('on postgres', () => {
  const test = useDatabase(
    'postgres',
    `set lc_monetary = 'C'; create domain span as interval check (value > '0'); create type pair as (n int, s text);
     create table own (id int, ${columns.map(([type, name]) => `${name} ${type}`)}); insert into own values ${rowsOf(Object.values(types))};
     create type mood as enum ('shut', 'open'); create domain state as mood;
     create table odd (id int, took interval, tag uuid, at point, c "char", s state);
     insert into odd values (1, '1 day', 'a0000000-0000-1000-8000-00000000000b', '(9,1)', 'a', 'open'), (2, '24 hours', null, '(10,1)', null, 'shut')`,
  );
  describe.each(columns)('%s', (type, name) => ranksInItsOwnOrder(test, name, types[type]));

  const text = () => col.text().nullable();
  const Odd = table('odd', { id: col.int(), took: text(), tag: text(), at: text(), c: text(), s: text() });
  const matching = (condition) => test.column(Odd.where(condition).orderBy((r) => r.id));

  it('equal values match however they are spelt', async () => {
    expect(await matching((r) => r.took.eq('1440 minutes'))).toEqual([1, 2]);
    expect(await matching((r) => r.took.in(Odd.where((o) => o.id.eq(1)).select((o) => ({ took: o.took }))))).toEqual([
      1, 2,
    ]);
    expect(await matching((r) => r.took.exact().eq('1 day'))).toEqual([1]);
    expect(await matching((r) => r.tag.eq('A000000000001000800000000000000B'))).toEqual([1]);
  });

  it('a comparison reads the bare column, which its index can serve', async () => {
    expect(await test.db.sql(Odd.where((r) => r.took.gt('2 days')))).toContain(
      `"odd"."took" > CAST('2 days' AS interval)`,
    );
  });

  it('a type with no order sorts as its text', async () => {
    expect(await test.column(Odd.orderBy((r) => r.at))).toEqual([2, 1]);
  });

  it('a one-byte "char" cuts no text that meets it', async () => {
    expect(await test.column(Odd.orderBy((r) => r.id).select((r) => ({ c: coalesce(r.c, 'none') })))).toEqual([
      'a',
      'none',
    ]);
    expect(await matching((r) => r.c.in(['ab', 'ac']))).toEqual([]);
  });

  it('a domain over an enum is filtered and joined like the enum', async () => {
    expect(await matching((r) => r.s.eq('open'))).toEqual([1]);
    expect(await matching((r) => r.s.in(['open', 'shut']))).toEqual([1, 2]);
    expect(
      await test.db.count(
        from({ a: Odd })
          .join({ b: Odd }, { using: ['s'] })
          .select(({ a }) => a),
      ),
    ).toBe(2);
  });
});

const mariadbTypes = {
  inet4: ['10.0.0.10', '10.0.0.9', '192.168.0.1', '9.1.1.1'],
  inet6: ['10::1', 'f::1', '100::', '::1'],
};

describe.runIf(engines.includes('mysql') && (await withClient(serverUrl('mysql'), identify)).engine === 'mariadb')(
  'on MariaDB',
  () => {
    const test = useDatabase(
      'mysql',
      `create table own (id int, inet4 inet4, inet6 inet6); insert into own values ${rowsOf(Object.values(mariadbTypes))}`,
    );
    describe.each(Object.keys(mariadbTypes))('%s', (type) => ranksInItsOwnOrder(test, type, mariadbTypes[type]));

    it('text that is no address is an error in a comparison, and never a row that is dropped', async () => {
      const Own = table('own', { v: col.text('inet4').nullable() });
      expect((await test.failure(Own.where((r) => r.v.gt('none')))).message).toMatch(/"none" is no inet4/);
      const joined = from({ own: Own }).join({ bound: values([{ v: 'none' }]) }, ({ own, bound }) => own.v.gt(bound.v));
      expect((await test.failure(joined.select(({ own }) => own))).message).toMatch(/is no inet4/);
    });
  },
);
