import { DateTime } from 'luxon';
import { col, count, from, max, min, row, scalar, series, table, values } from 'readview';
import { describe, expect, it } from 'vitest';
import { queryEngines, thrownBy, useDatabase } from './support.js';

const setup = `
  create table staff (id int primary key, roles varchar(40), jan int, feb decimal(4,1), hired date);
  insert into staff values (1, '002,004', 5, null, '2024-01-31'), (2, ' 004 ,,é"\\\\ ,', 7, 8.5, '2024-04-30'), (3, '', 0, 1, null), (4, null, 1, 2, null)`;
const Staff = table('staff', {
  id: col.int(),
  roles: col.text().nullable(),
  jan: col.int(),
  feb: col.decimal().nullable(),
  hired: col.date().nullable(),
}).orderBy((s) => s.id);
const itemsOf = (list, by) =>
  values([{ id: 1, list }])
    .orderBy((r) => r.id)
    .split('list', { into: 'item', by })
    .select((r) => ({ item: r.item }));

describe.each(queryEngines)('one row into several on %s', (engine) => {
  const test = useDatabase(engine, engine === 'mysql' ? setup : setup.replace('\\\\', '\\'));

  it('unpivot keeps nulls and the order, and gives one kind', async () => {
    const hours = Staff.limit(2)
      .select(({ id, jan, feb }) => ({ id, jan, feb }))
      .unpivot(['jan', 'feb'], { name: 'month', value: 'hours' });
    expect((await test.rows(hours)).map(([id, month, value]) => [id, month, value && Number(value)])).toEqual([
      [1, 'jan', 5],
      [1, 'feb', null],
      [2, 'jan', 7],
      [2, 'feb', 8.5],
    ]);
  });

  it('unpivoted columns are summed up one by one, and no rows give no groups', async () => {
    const hours = (staff) => staff.unpivot(['jan', 'feb'], { name: 'month', value: 'hours' });
    const byMonth = (staff) =>
      hours(staff)
        .groupBy(({ month }) => ({ month }))
        .aggregate((h) => ({ rows: count(), known: count(h.hours), most: max(h.hours) }))
        .orderBy((m) => m.month);
    const figures = async (rows) => (await test.rows(rows)).map(([month, ...rest]) => [month, ...rest.map(Number)]);
    expect(await figures(byMonth(Staff))).toEqual([
      ['feb', 4, 3, 8.5],
      ['jan', 4, 4, 7],
    ]);
    expect(await figures(byMonth(Staff.where((s) => s.id.gt(9))))).toEqual([]);
    const byValue = hours(Staff.where((s) => s.id.gt(2)))
      .groupBy(({ month, hours }) => ({ month, hours }))
      .aggregate((h) => ({ last: max(h.id) }))
      .orderBy((m) => [m.hours, m.month]);
    expect(await figures(byValue)).toEqual([
      ['jan', 0, 3],
      ['feb', 1, 3],
      ['jan', 1, 4],
      ['feb', 2, 4],
    ]);
  });

  it('split trims items, drops empty ones, and keeps their order', async () => {
    expect(await test.rows(Staff.split('roles', { into: 'role' }).select(({ id, role }) => ({ id, role })))).toEqual([
      [1, '002'],
      [1, '004'],
      [2, '004'],
      [2, 'é"\\'],
    ]);
  });

  it.each([
    ['a|||b||c', '||', ['a', '|b', 'c']],
    ['1x2X3', 'x', ['1', '2X3']],
    ['a b  c', ' ', ['a', 'b', 'c']],
    ['a\nb\\nc', 'n', ['a\nb\\', 'c']],
    ['a😀b', '😀', ['a', 'b']],
  ])('%j is split by %j from the left, and letter case counts', async (list, by, items) => {
    expect(await test.column(itemsOf(list, by))).toEqual(items);
  });

  it('a list of 10,000 is whole, and a longer one an error', async () => {
    const list = (length) => Array.from({ length }, (_, i) => i % 10).join();
    // SQLite reads a list anew for each item.
    const most = engine === 'sqlite' ? 1200 : 10_000;
    expect(await test.db.count(itemsOf(list(most)))).toBe(most);
    expect((await test.failure(itemsOf(list(10_001)))).message).toMatch(/more than 10,000 items/);
  });

  it.each([
    [{ from: 3, to: 5 }, [3, 4, 5]],
    [{ from: 10, to: -11, step: -10 }, [10, 0, -10]],
    [{ from: 1, to: 0 }, []],
    [
      { from: '2024-01-31', to: '2024-04-30', step: { months: 1 } },
      ['2024-01-31', '2024-02-29', '2024-03-31', '2024-04-30'],
    ],
    [{ from: DateTime.utc(2026, 10, 12), to: '2026-10-25', step: { weeks: 1 } }, ['2026-10-12', '2026-10-19']],
    [
      { from: '2026-01-01 23:00:00', to: '2026-01-02 00:30:00', step: { minutes: 90 } },
      ['2026-01-01 23:00:00', '2026-01-02 00:30:00'],
    ],
  ])('the series %j', async (range, expected) => expect(await test.column(series(range))).toEqual(expected));

  it('a series takes 100,000 rows, and its ends from the data', async () => {
    expect(await test.db.count(series({ from: 1, to: 100_000 }))).toBe(100_000);
    const end = (pick) => scalar(Staff.aggregate((s) => ({ day: pick(s.hired) })));
    const months = series({ from: end(min), to: end(max), step: { months: 1 } });
    expect(await test.column(months)).toEqual(['2024-01-31', '2024-02-29', '2024-03-31', '2024-04-30']);
    const long = series({ from: 0, to: scalar(Staff.aggregate(() => ({ n: count() }))).times(25_000) });
    expect((await test.failure(long)).code).toBe('TOO_LARGE');
    const each = from({ s: Staff }).join(({ s }) => ({ n: series({ from: 1, to: s.jan }) }));
    expect(await test.column(each.aggregate(() => ({ n: count() })))).toEqual([13]);
  });

  it('a row holds figures from subqueries', async () => {
    expect(await test.rows(row({ staff: scalar(Staff.aggregate(() => ({ n: count() }))), word: 'a' }))).toEqual([
      [4, 'a'],
    ]);
  });
});

it.each([
  [() => series({ from: 0, to: 100_000 }), /more than 100,000/],
  [() => series({ from: 0, to: 9, step: 0 }), /step/],
  [() => series({ from: '2026-01-01', to: '2026-02-01' }), /days: 1/],
  [() => series({ from: '2026-01-01', to: '2026-02-01', step: { week: 1 } }), /weeks/],
  [() => Staff.unpivot(['jan', 'roles'], { name: 'a', value: 'b' }), /cannot mix/],
  [() => Staff.unpivot(['jan'], { name: 'id', value: 'b' }), /column already/],
  [() => Staff.unpivot(['jan'], { name: 'a', value: 'b' }).where((r) => r.a.eq('jna')), /jan/],
  [() => Staff.split('jan', { into: 'a' }), /takes text/],
])('a slip is refused at once: %#', (make, message) => expect(thrownBy(make).message).toMatch(message));
