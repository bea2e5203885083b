import { col, concat, count, table } from 'readview';
import { describe, expect, it } from 'vitest';
import { queryEngines, thrownBy, useDatabase } from './support.js';

const create = (datetime, instant, odd) => `
  create table days (id int, d date, clock ${datetime}, moment ${instant} null, note varchar(5));
  insert into days values (1, '0099-01-02', '2024-12-31 23:59:59.999', '2024-07-01 01:04:05', 'a'), (2, null, null, null, 'b');
  create table odd (d date); insert into odd values ${odd.map((day) => `('${day}')`)};`;
const partial = ['2013-03-00', '2023-02-31'];
const setup = {
  mysql: `set time_zone = '+02:00', sql_mode = 'ALLOW_INVALID_DATES'; ${create('datetime(3)', 'timestamp', partial)}
    alter table days modify note varchar(5) charset latin1`,
  postgres: `set timezone = 'Europe/Paris'; ${create('timestamp', 'timestamptz', ['infinity', '0044-03-15 BC'])}`,
  sqlite: `${create('datetime', 'timestamp', partial)} update days set moment = moment || '+02:00'`,
};
const Days = table('days', {
  id: col.int(),
  d: col.date().nullable(),
  clock: col.datetime().nullable(),
  moment: col.instant().nullable(),
  note: col.text(),
});
const Odd = table('odd', { d: col.date() });

describe.each(queryEngines)('format on %s', (engine) => {
  const db = useDatabase(engine, setup);

  it('writes any of the parts', async () => {
    const query = Days.orderBy((r) => r.id).select((r) => ({
      month: r.d.format('yyyy-MM'),
      loose: r.d.format('d/M/yyyy H:mm'),
      hour: r.d.format('H'),
      packed: r.clock.format("yyyyMMdd'T'HHmmss"),
      signs: concat(r.note, r.clock.format('yyyy年M月, (dd%) 1')),
      utc: r.moment.format('dd HH:mm'),
      local: r.moment.inZone('Asia/Tokyo').format('dd H:mm'),
    }));
    expect(await db.rows(query)).toEqual([
      ['0099-01', '2/1/0099 0:00', '0', '20241231T235959', 'a2024年12月, (31%) 1', '30 23:04', '01 8:04'],
      Array(7).fill(null),
    ]);
  });

  it('writes a date that no calendar has as it is stored, or fails', async () => {
    const written = (rows) =>
      rows.groupBy((r) => ({ day: r.d.format('yyyy-MM-dd') })).aggregate(() => ({ n: count() }));
    if (engine !== 'postgres') return expect(await db.column(written(Odd).orderBy((r) => r.day))).toEqual(partial);
    for (const side of ['lt', 'gt'])
      expect((await db.failure(written(Odd.where((r) => r.d[side]('2000-01-01'))))).message).toMatch(
        /infinity or before/,
      );
  });
});

it.each(['yy', 'MMM', 'YYYY-MM', '', '--', 'd "M"'])('the format %j is refused', (format) => {
  expect(thrownBy(() => col.date().format(format)).code).toBe('BAD_DATE_FORMAT');
});
