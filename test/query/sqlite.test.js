// What only SQLite needs: columns that hold any type, and decimals that it does not have.
import { avg, col, count, from, max, min, recursive, scalar, sum, table, union, values } from 'readview';
import { describe, expect, it } from 'vitest';
import { chooser } from './random/tables.js';
import { useDatabase } from './support.js';

describe('a value that does not fit its column on sqlite', () => {
  const test = useDatabase(
    'sqlite',
    `create table mixed (id integer primary key, n integer, f real, m decimal(6,2), d date, b boolean);
     create index mixed_n on mixed (n);
     insert into mixed values (1, 5, 1.5, 1.25, '2024-01-01', 1), (2, 7, 2, 3, '2024-01-02 00:00:00', 'false'),
       (42, 'n/a', 'n/a', 1.255, '02/01/2024', 'maybe')`,
  );
  const kinds = { n: col.int(), f: col.float(), m: col.decimal(), d: col.date(), b: col.bool() };
  const Mixed = table('mixed', { id: col.int(), ...kinds }, { key: ['id'] });
  const clean = Mixed.where((r) => r.id.lt(42));

  const uses = {
    selected: (name) => table('mixed', { id: col.int(), [name]: kinds[name] }, { key: ['id'] }),
    counted: (name) => Mixed.aggregate((r) => ({ n: count(r[name]).distinct() })),
    'sorted by': (name) => Mixed.orderBy((r) => r[name]).select((r) => ({ id: r.id })),
    'joined on': (name) =>
      from({ a: Mixed })
        .join({ b: Mixed }, { using: [name] })
        .aggregate(() => ({ n: count() })),
  };
  it.each(Object.keys(uses))('is an error that names its row where it is %s', async (use) => {
    for (const name of Object.keys(kinds))
      expect((await test.failure(uses[use](name))).message, name).toMatch(/id\W+42/);
  });

  it('is neither summed as zero nor found greater than every number', async () => {
    expect((await test.failure(Mixed.aggregate((r) => ({ n: sum(r.n) })))).message).toMatch(/"n\/a"/);
    for (const condition of [(r) => r.n.gt(6), (r) => r.n.lt(6), (r) => r.n.eq(5)])
      expect((await test.failure(Mixed.where(condition).select((r) => ({ id: r.id })))).code).toBe('UNREADABLE_VALUE');
  });

  it('does not trouble the rows beside it', async () => {
    expect(await test.rows(clean.orderBy((r) => r.id))).toEqual([
      [1, 5, 1.5, '1.25', '2024-01-01', true],
      [2, 7, 2, '3.00', '2024-01-02', false],
    ]);
  });

  it('can be read as text, and then given its habit', async () => {
    const Declared = table('mixed', { n: col.text().nullIf('n/a').cast('int') });
    expect(await test.rows(Declared.aggregate((r) => ({ n: sum(r.n), rows: count() })))).toEqual([[12, 3]]);
  });
});

describe('dates on sqlite', () => {
  const test = useDatabase(
    'sqlite',
    `create table event (id integer primary key, at datetime, zoned text, unix integer, julian real);
     insert into event values (1, '2024-07-01T10:00', '2024-07-01T06:00:00-04:00', 1719828000, julianday('2024-07-01 10:00')),
       (2, '2024-07-01 09:59:59.500', '2024-07-01 09:59:59.5Z', 0, julianday('1970-01-01')),
       (3, '2024-07-01', '2024-07-01 00:00:00', -1, julianday('1969-12-31 23:59:59'))`,
  );
  const Event = table('event', {
    id: col.int(),
    at: col.datetime(),
    zoned: col.instant(),
    unix: col.int().fromUnix(),
    julian: col.float().fromJulian(),
  });
  const ids = (rows) => test.column(rows.select((e) => ({ id: e.id })));

  it('sort and compare by their moment, however the text is spelt', async () => {
    expect(await ids(Event.orderBy((e) => e.at))).toEqual([3, 2, 1]);
    expect(await ids(Event.orderBy((e) => e.zoned))).toEqual([3, 2, 1]);
    expect(await ids(Event.where((e) => e.at.eq('2024-07-01 10:00:00')))).toEqual([1]);
    expect(await ids(Event.where((e) => e.zoned.eq(e.unix)))).toEqual([1]);
    expect(await ids(Event.where((e) => e.unix.eq(e.julian)).orderBy((e) => e.id))).toEqual([1, 2, 3]);
  });

  it('are read in the one form', async () => {
    expect(await test.rows(Event.orderBy((e) => e.id).select(({ at, zoned }) => ({ at, zoned })))).toEqual([
      ['2024-07-01 10:00:00', '2024-07-01T10:00:00Z'],
      ['2024-07-01 09:59:59.5', '2024-07-01T09:59:59.5Z'],
      ['2024-07-01 00:00:00', '2024-07-01T00:00:00Z'],
    ]);
  });
});

describe('decimals on sqlite', () => {
  const { below, chance } = chooser(12);
  const random = (digits) => {
    const units = BigInt(Array.from({ length: 1 + below(digits) }, () => below(10)).join(''));
    return chance(0.4) ? -units : units;
  };
  const shown = (units, places) => {
    const digits = String(units < 0n ? -units : units).padStart(places + 1, '0');
    return (units < 0n ? '-' : '') + (places ? `${digits.slice(0, -places)}.${digits.slice(-places)}` : digits);
  };
  /** Half goes away from zero. */
  const rounded = (a, b) => (2n * a + (a < 0n === b < 0n ? b : -b)) / (2n * b);
  const rows = Array.from({ length: 200 }, (_, id) => ({ id, a: random(7), b: random(6) || 1n, wide: random(40) }));
  const test = useDatabase(
    'sqlite',
    `create table amount (id integer primary key, a decimal(9,2), b decimal text(9,3), wide text, loose numeric);
     insert into amount values ${rows.map(({ id, a, b, wide }) => `(${id}, ${shown(a, 2)}, '${shown(b, 3)}', '${shown(wide, 6)}', ${shown(a, 2)})`)};
     create table huge (id integer primary key, n integer); insert into huge values (1, 9223372036854775807), (2, 1)`,
  );
  const Amount = table('amount', {
    id: col.int(),
    ...Object.fromEntries(['a', 'b', 'wide', 'loose'].map((name) => [name, col.decimal()])),
  });
  const each = (value) => test.column(Amount.orderBy((r) => r.id).select((r) => ({ value: value(r) })));
  const total = (name) => rows.reduce((all, row) => all + row[name], 0n);

  it('are added, multiplied, divided and rounded exactly', async () => {
    expect(await each((r) => r.a.minus(r.b))).toEqual(rows.map(({ a, b }) => shown(a * 10n - b, 3)));
    expect(await each((r) => r.a.times(r.b))).toEqual(rows.map(({ a, b }) => shown(a * b, 5)));
    expect(await each((r) => r.b.round(1))).toEqual(rows.map(({ b }) => shown(rounded(b, 100n), 1)));
    expect(await each((r) => r.a.div(r.b))).toEqual(
      rows.map(({ a, b }) => shown(rounded(a * 10n ** 11n, b), 10).replace(/\.?0*$/, '')),
    );
  });

  it('are summed exactly', async () => {
    const sums = Amount.aggregate((r) => ({ a: sum(r.a), b: sum(r.b), loose: sum(r.loose.round(2)), mean: avg(r.a) }));
    const [[a, b, loose, mean]] = await test.rows(sums);
    expect([a, b, loose]).toEqual([shown(total('a'), 2), shown(total('b'), 3), shown(total('a'), 2)]);
    expect(mean).toBe(shown(total('a') * 5n, 5).replace(/\.?0*$/, ''));
  });

  it('of any length, kept as text, sort and compare as numbers', async () => {
    const sorted = rows.toSorted((x, y) => (x.wide < y.wide ? -1 : x.wide > y.wide ? 1 : x.id - y.id));
    const ids = (found) => test.column(found.orderBy((r) => [r.wide, r.id]).select((r) => ({ id: r.id })));
    expect(await ids(Amount)).toEqual(sorted.map(({ id }) => id));
    expect(await ids(Amount.where((r) => r.wide.gt(r.a)))).toEqual(
      sorted.filter(({ a, wide }) => wide > a * 10_000n).map(({ id }) => id),
    );
    expect(await test.rows(Amount.aggregate((r) => ({ low: min(r.wide), high: max(r.wide) })))).toEqual([
      [shown(sorted[0].wide, 6), shown(sorted.at(-1).wide, 6)],
    ]);
  });

  it('are equal whatever their places', async () => {
    const listed = (...all) =>
      values(
        all.map((m) => ({ m })),
        { m: col.decimal() },
      );
    expect(await test.db.count(union(listed('1.5', '2'), listed('1.50', '2.000', `1.5${'0'.repeat(30)}`)))).toBe(2);
  });

  it('are refused where the answer could not be exact', async () => {
    expect((await test.failure(Amount.aggregate((r) => ({ n: sum(r.loose) })))).message).toMatch(/places.*round\(2\)/s);
    expect((await test.failure(Amount.select((r) => ({ n: r.wide.round(6).plus(1) })))).message).toMatch(/64 bits/);
    const growing = recursive(values([{ m: '1.5' }], { m: col.decimal() }), (self) =>
      self.where((r) => r.m.lt(9)).select((r) => ({ m: r.m.times('1.1') })),
    );
    expect((await test.failure(growing)).message).toMatch(/places of one grow/);
  });

  it('an integer past 64 bits is an error, never a float', async () => {
    const Huge = table('huge', { n: col.bigint() });
    expect(await test.db.one(Huge.aggregate((h) => ({ n: max(h.n) })))).toEqual({ n: 2n ** 63n - 1n });
    for (const query of [Huge.select((h) => ({ n: h.n.plus(1) })), Huge.aggregate((h) => ({ n: sum(h.n) }))])
      expect((await test.failure(query)).message).toMatch(/64 bits/);
  });

  it('a scalar subquery of several rows is an error, as on the servers', async () => {
    const several = Amount.select(() => ({ id: scalar(Amount.select((r) => ({ id: r.id }))) }));
    expect((await test.failure(several)).code).toBe('SUBQUERY_ROWS');
  });
});
