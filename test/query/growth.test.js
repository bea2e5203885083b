// Queries that a loop builds, which a server would multiply out.
import { coalesce, col, count, from, greatest, sum, table, union, unionAll, when } from 'readview';
import { afterAll, describe, expect, it } from 'vitest';
import { engines, scratchDatabase } from '../support/databases.js';
import { startServer } from '../support/servers.js';
import { queryEngines, useDatabase } from './support.js';

const range = (length) => Array.from({ length }, (_, i) => i);
const repeat = (times, start, step) => range(times).reduce(step, start);

const quantities = [0, 3, 12, 40];
const Stock = table('stock', { id: col.int(), qty: col.int() });
const script = `create table stock (id int primary key, qty int not null);
  insert into stock values ${quantities.map((qty, i) => `(${i}, ${qty})`)}`;

const lessStock = (qty, i) => greatest(qty.minus(1), when(qty.gt(i), 0).otherwise(1));
const expected = (steps) =>
  quantities.map((start) => repeat(steps, start, (qty, i) => Math.max(qty - 1, qty > i ? 0 : 1)));
const doubling = {
  steps: (n) => repeat(n, Stock, (rows, i) => rows.extend((s) => ({ qty: lessStock(s.qty, i) }))),
  'steps with filters between them': (n) =>
    repeat(n, Stock, (rows, i) => rows.extend((s) => ({ qty: lessStock(s.qty, i) })).where((s) => s.qty.gte(0))),
  'steps inside unions': (n) =>
    repeat(n, Stock, (rows, i) =>
      unionAll(
        rows.extend((s) => ({ qty: lessStock(s.qty, i) })),
        Stock.where((s) => s.id.lt(0)),
      ),
    ),
  'steps in one expression': (n) => Stock.extend((s) => ({ qty: repeat(n, s.qty, lessStock) })),
};
const inOrder = (rows) => rows.orderBy((s) => s.id).select((s) => ({ qty: s.qty }));

describe.runIf(engines.includes('postgres'))('with 1 GB of memory on postgres', () => {
  let server;
  afterAll(() => server?.stop());
  const test = useDatabase('postgres', script, async (engine) => {
    server = await startServer(engine, { memoryLimit: 1024 });
    return scratchDatabase(engine, { on: server.url });
  });

  it.each(Object.entries(doubling))('runs sixteen doubling %s', async (_, make) => {
    expect(await test.column(inOrder(make(16)))).toEqual(expected(16));
  });
});

describe.each(queryEngines)('on %s', (engine) => {
  const test = useDatabase(
    engine,
    `${script}; create table sparse (k int, n int); insert into sparse values
    (1, 0), (1, 0), (2, 1), (null, 1), (3, 2), (3, 3), (null, 3), (4, 4), (1, 5), (5, 6), (5, 6), (null, 7), (5, 8), (6, 8)`,
  );

  // Few enough to do a shared server no harm, should they be multiplied out.
  it.each(Object.entries(doubling))('gives the right values for nine doubling %s', async (_, make) => {
    expect(await test.column(inOrder(make(9)))).toEqual(expected(9));
  });

  it('adds up 200 terms', async () => {
    const rows = Stock.extend((s) => ({ qty: repeat(200, s.qty, (total) => total.plus(s.id)) }));
    expect(await test.column(inOrder(rows))).toEqual(quantities.map((qty, id) => qty + 200 * id));
  });

  it('takes unions that are built one branch at a time', async () => {
    const figures = (combine) =>
      repeat(120, Stock, (rows, i) =>
        combine(
          rows,
          Stock.where((s) => s.id.eq(i % 2)),
        ),
      ).aggregate((s) => ({
        rows: count(),
        qty: sum(s.qty),
      }));
    expect((await test.rows(figures(unionAll))).flat().map(Number)).toEqual([124, 55 + 60 * 3]);
    expect((await test.rows(figures(union))).flat().map(Number)).toEqual([4, 55]);
  });

  it('chains nine full joins, with repeated and null keys', async () => {
    const Sparse = table('sparse', { k: col.int().nullable(), n: col.int() });
    const side = (n) => Sparse.where((s) => s.n.eq(n));
    const keyOf = (r, sides) => coalesce(...range(sides).map((n) => r[`t${n}`].k), null);
    const joined = repeat(8, from({ t0: side(0) }), (all, i) =>
      all.fullJoin({ [`t${i + 1}`]: side(i + 1) }, (r) => r[`t${i + 1}`].k.eq(keyOf(r, i + 1))),
    );
    const rows = joined.select((r) => ({
      k: keyOf(r, 9),
      ...Object.fromEntries(range(9).map((n) => [`n${n}`, r[`t${n}`].n])),
    }));
    const found = (await test.rows(rows, { unordered: true })).map(
      ([k, ...sides]) => `${k}: ${sides.filter((n) => n !== null)}`,
    );
    expect(found.sort()).toEqual(
      [
        '1: 0,5',
        '1: 0,5',
        '2: 1',
        '3: 2,3',
        '4: 4',
        '5: 6,8',
        '5: 6,8',
        '6: 8',
        'null: 1',
        'null: 3',
        'null: 7',
      ].sort(),
    );
  });
});
