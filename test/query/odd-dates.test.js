// Dates that a server stores and no calendar has.
import { coalesce, col, count, greatest, max, min, table, union } from 'readview';
import { describe, expect, it } from 'vitest';
import { sessionOf } from '../../src/read/database.js';
import { engines } from '../support/databases.js';
import { useDatabase } from './support.js';

const Day = table('day', { id: col.int(), d: col.date().nullable(), at: col.datetime().nullable() }, { key: ['id'] });
const asText = (rows, value) => rows.select((r) => ({ value: value(r).cast('text') }));

describe.runIf(engines.includes('mysql'))('on mysql', () => {
  const test = useDatabase(
    'mysql',
    `set sql_mode = 'ALLOW_INVALID_DATES'; create table day (id int primary key, d date, at datetime);
     insert into day values (1, '2013-03-00', '2013-00-05 10:00'), (2, '0000-00-00', null), (3, '2020-05-05', '2020-05-05 10:00'),
       (4, '2023-02-31', '2023-04-31 10:00'), (5, '2023-02-31', null)`,
  );
  const ids = (condition) =>
    test.column(
      Day.where(condition)
        .orderBy((r) => r.id)
        .select((r) => ({ id: r.id })),
    );
  const days = Day.select((r) => ({ d: r.d }));

  it('they survive a group, a union and a sort', async () => {
    const sorted = ['2013-03-00', '2020-05-05', '2023-02-31', null];
    for (const rows of [union(days, days), days.distinct()]) {
      expect(
        await test.column(
          asText(
            rows.orderBy((r) => r.d),
            (r) => r.d,
          ),
        ),
      ).toEqual(sorted);
    }
  });

  it('they survive a group in pasted SQL, which can still ask whether text is a date', async () => {
    const session = await sessionOf(test.db);
    const rowsOf = async (sql) => {
      const rows = [];
      for await (const batch of (await session.readSql(sql)).batches()) rows.push(...batch);
      return rows;
    };
    try {
      expect(await rowsOf('select d, count(*) from day where id in (1, 4, 5) group by d order by d')).toEqual([
        ['2013-03-00', '1'],
        ['2023-02-31', '2'],
      ]);
      expect(await rowsOf("select cast('2023-02-31' as date)")).toEqual([[null]]);
    } finally {
      await session.close();
    }
  });

  it('they are not null', async () => {
    expect(await ids((r) => r.d.isNull())).toEqual([2]);
    expect(await ids((r) => coalesce(r.d, r.d).isNotNull())).toEqual([1, 3, 4, 5]);
    expect(await ids((r) => r.d.sameAs(r.at.cast('date')))).toEqual([2, 3]);
    expect(await ids((r) => r.d.in(days))).toEqual([1, 3, 4, 5]);
    expect(await test.column(Day.aggregate((r) => ({ n: count(r.d) })))).toEqual([4]);
  });

  it('they can be the smallest and the largest', async () => {
    const extremes = Day.aggregate((r) => ({ a: min(r.d), b: max(r.d), c: max(r.at) }));
    expect(
      await test.rows(extremes.select((r) => ({ a: r.a.cast('text'), b: r.b.cast('text'), c: r.c.cast('text') }))),
    ).toEqual([['2013-03-00', '2023-02-31', '2023-04-31 10:00:00']]);
    expect(
      await test.column(
        asText(
          Day.where((r) => r.id.eq(4)),
          (r) => greatest(r.d, '2021-01-01'),
        ),
      ),
    ).toEqual(['2023-02-31']);
  });

  it.each([
    ['add', (d) => d.add({ days: 1 })],
    ['diff', (d) => d.diff('2020-01-01', 'days')],
    ['startOf', (d) => d.startOf('month')],
    ['weekday', (d) => d.part('weekday')],
    ['week', (d) => coalesce(d, '2020-01-01').part('week')],
  ])('%s of one is an error that names its row, until it is filtered out', async (_, compute) => {
    for (const [id, column] of [
      [1, 'd'],
      [4, 'd'],
      [1, 'at'],
      [4, 'at'],
    ]) {
      const error = await test.failure(
        asText(
          Day.where((r) => r.id.eq(id)),
          (r) => compute(r[column]),
        ),
      );
      expect(error.message).toMatch(new RegExp(`column ${column} of day is no date.*"2013-.*id\\W+1`, 's'));
    }
    const real = Day.where((r) => r.d.part('day').between(1, 28));
    expect(await test.column(asText(real, (r) => compute(r.d)))).toEqual([expect.any(String)]);
  });
});

describe.runIf(engines.includes('postgres'))('on postgres', () => {
  const test = useDatabase(
    'postgres',
    `create table day (id int primary key, d date, at timestamp, moment timestamptz);
     insert into day values (1, 'infinity', 'infinity', 'infinity'), (2, '-infinity', '-infinity', '-infinity'),
       (3, '0044-03-15 BC', '0044-03-15 10:00 BC', '0044-03-15 10:00+00 BC'), (4, '2020-05-05', '2020-05-05 10:00', '2020-05-05 10:00+00')`,
  );
  const byId = table('day', { id: col.int(), d: col.date(), at: col.datetime(), moment: col.instant() }).orderBy(
    (r) => r.id,
  );

  it('their text is that of an export', async () => {
    expect(
      await test.rows(
        byId.select((r) => ({ d: r.d.cast('text'), at: r.at.cast('text'), moment: r.moment.cast('text') })),
      ),
    ).toEqual([
      ['infinity', 'infinity', 'infinity'],
      ['-infinity', '-infinity', '-infinity'],
      ['0044-03-15 BC', '0044-03-15 10:00:00 BC', '0044-03-15 10:00:00+00 BC'],
      ['2020-05-05', '2020-05-05 10:00:00', '2020-05-05T10:00:00Z'],
    ]);
  });

  it('a part of infinity, or a distance from it, is an error and never a null', async () => {
    for (const compute of [(r) => r.d.part('month'), (r) => r.at.diff('2020-01-01', 'years')]) {
      expect((await test.failure(asText(Day, compute))).message).toMatch(/no date of the calendar.*infinity.*id\W+1/s);
    }
    expect(
      await test.column(
        asText(
          Day.where((r) => r.id.eq(1)),
          (r) => r.d.add({ days: 1 }),
        ),
      ),
    ).toEqual(['infinity']);
  });
});
