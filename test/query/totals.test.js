import {
  avg,
  col,
  count,
  cumeDist,
  from,
  max,
  median,
  nthValue,
  percentile,
  percentRank,
  pivot,
  scalar,
  sql,
  stddev,
  stringAgg,
  sum,
  table,
  variance,
} from 'readview';
import { describe, expect, it } from 'vitest';
import { stateOf } from '../../src/query/state.js';
import { compile, statementOf } from '../../src/sql/compile.js';
import { queryEngines, thrownBy, useDatabase } from './support.js';

const setup = `
  create table ord (id int primary key, region char(1), freight decimal(6,2), customer int);
  create table line (id int primary key, order_id int, quantity int);
  create table payment (id int primary key, order_id int, amount int);
  create table mark (g int, x int, f double precision);
  insert into ord values (1, 'n', 100, 7), (2, 'n', 100, 7), (3, 's', 7.5, 8), (4, null, null, 9);
  insert into line values (1, 1, 1), (2, 1, 2), (3, 1, 3), (4, 2, 4);
  insert into payment values (1, 1, 50), (2, 1, 50), (3, 3, 5);
  insert into mark values (1, 1, 1e9), (1, 2, 1000000001), (1, 4, 1000000002), (1, null, null), (2, 10, 0.5), (2, 20, 1.5), (3, 5, 1), (4, null, null)`;
const int = col.int().nullable();
const Order = table('ord', {
  id: col.int(),
  region: col.text().nullable(),
  freight: col.decimal().nullable(),
  customer: int,
});
const Line = table('line', { id: col.int(), orderId: col.int('order_id'), quantity: int });
const Payment = table('payment', { id: col.int(), orderId: col.int('order_id'), amount: int });
const Mark = table('mark', { g: col.int(), x: int, f: col.float().nullable() });
const lines = from({ o: Order }).leftJoin({ l: Line }, ({ o, l }) => l.orderId.eq(o.id));
const both = lines.leftJoin({ p: Payment }, ({ o, p }) => p.orderId.eq(o.id));
const byGroup = (figures) =>
  Mark.groupBy((m) => ({ g: m.g }))
    .aggregate(figures)
    .orderBy((r) => r.g);

describe.each(queryEngines)('totals on %s', (engine) => {
  const test = useDatabase(engine, setup);

  it('oncePer counts each side once, with several sides and other aggregates beside them', async () => {
    const regions = both
      .groupBy(({ o }) => ({ region: o.region }))
      .aggregate(({ o, l, p }) => ({
        freight: sum(o.freight).oncePer(o.id),
        mean: avg(o.freight).oncePer(o.id),
        units: sum(l.quantity).oncePer(l.id),
        paid: sum(p.amount).oncePer(p.id),
        payments: count().oncePer(p.id),
        customers: count(o.customer).distinct(),
        rows: count(),
        middle: median(l.quantity).oncePer(l.id),
        orders: stringAgg(o.id.cast('text'), { orderBy: o.id.desc() }).oncePer(o.id),
      }));
    expect(await test.rows(regions.orderBy((r) => r.region))).toEqual([
      ['n', '200.00', '100', 10, 100, 2, 1, 7, 2.5, '2, 1'],
      ['s', '7.50', '7.5', null, 5, 1, 1, 1, null, '3'],
      [null, null, null, null, null, 0, 1, 1, null, '4'],
    ]);
  });

  it('oncePer takes a filter on the other side, a pivot, a window and no rows', async () => {
    const large = lines.aggregate(({ o, l }) => ({
      freight: sum(o.freight).oncePer(o.id).filter(l.quantity.gt(3)),
      ...pivot(o.region, ['n', 's'], count().oncePer(o.id)),
    }));
    expect(await test.rows(large)).toEqual([['100.00', 2, 1]]);
    const none = lines
      .where(({ o }) => o.id.lt(0))
      .aggregate(({ o }) => ({ n: count(), orders: count().oncePer(o.id) }));
    expect(await test.rows(none)).toEqual([[0, 0]]);
    if (test.old) return;
    const beside = lines.select(({ o }) => ({ all: sum(o.freight).oncePer(o.id).over({ partitionBy: o.region }) }));
    expect((await test.column(beside.distinct().orderBy((r) => r.all))).map((all) => all && Number(all))).toEqual([
      7.5,
      200,
      null,
    ]);
  });

  it('oncePer refuses an argument from the other side', async () => {
    const wrong = lines.aggregate(({ o, l }) => ({ units: sum(l.quantity).oncePer(o.id) }));
    expect((await test.failure(wrong)).message).toMatch(/units has several values.*oncePer/s);
  });

  it('rollup computes each total from the rows', async () => {
    const totals = lines
      .groupBy(({ o }) => ({ region: o.region, customer: o.customer }))
      .rollup()
      .aggregate(({ o, l }) => ({
        freight: sum(o.freight).oncePer(o.id),
        prices: count(o.freight).distinct(),
        mean: avg(l.quantity),
      }));
    expect(await test.rows(totals)).toEqual([
      ['n', 7, '200.00', 1, 2.5, 0],
      ['n', null, '200.00', 1, 2.5, 1],
      ['s', 8, '7.50', 1, null, 0],
      ['s', null, '7.50', 1, null, 1],
      [null, 9, null, 0, null, 0],
      [null, null, null, 0, null, 1],
      [null, null, '207.50', 2, 2.5, 2],
    ]);
  });

  it('rollup gives the grand total of no rows, and a filter on a key leaves it alone', async () => {
    const groups = (rows) => rows.groupBy((m) => ({ g: m.g })).rollup();
    const none = groups(Mark.where((m) => m.g.lt(0)));
    expect(await test.rows(none.aggregate((m) => ({ n: count(), most: max(m.x) })))).toEqual([[null, 0, null, 1]]);
    expect(await test.rows(none.aggregate((m) => ({ n: sql.aggregate.int`count(*)`, middle: median(m.x) })))).toEqual([
      [null, 0, null, 1],
    ]);
    const counts = groups(Mark).aggregate(() => ({ n: count() }));
    expect(await test.rows(counts.where((r) => r.g.isNull()))).toEqual([[null, 8, 1]]);
  });

  it('percentiles are interpolated, and a variance is that of a sample', async () => {
    const figures = byGroup((m) => ({
      median: median(m.x),
      low: percentile(m.x, 0),
      tenth: percentile(m.x, 0.1),
      top: percentile(m.x, 1),
      variance: variance(m.x),
      spread: stddev(m.f),
    }));
    expect(await test.rows(figures)).toEqual([
      [1, 2, 1, 1.2, 4, 7 / 3, 1],
      [2, 15, 10, 11, 20, 50, Math.sqrt(0.5)],
      [3, 5, 5, 5, 5, null, null],
      [4, null, null, null, null, null, null],
    ]);
  });

  it('a median takes distinct values, a partition and an outer row', async () => {
    expect(
      await test.rows(Order.aggregate((o) => ({ all: median(o.freight), each: median(o.freight).distinct() }))),
    ).toEqual([[100, 53.75]]);
    const beside = Mark.where((m) => m.x.gt(3))
      .orderBy((m) => m.x)
      .select((m) => ({
        window: median(m.x).over({ partitionBy: m.g }),
        subquery: scalar(Mark.where((o) => o.g.eq(m.g)).aggregate((o) => ({ x: median(o.x) }))),
      }));
    expect(await test.rows(beside)).toEqual([
      [4, 2],
      [5, 5],
      [15, 15],
      [15, 15],
    ]);
  });

  it('percentRank, cumeDist and nthValue have every digit, and follow the order in force', async () => {
    const rows = Order.orderBy((o) => o.customer).select((o) => ({
      below: percentRank().over(),
      upTo: cumeDist().over(),
      third: nthValue(o.customer, 3).over(),
      alone: percentRank().over({ partitionBy: o.id, orderBy: o.customer }),
    }));
    expect(await test.rows(rows)).toEqual([
      [0, 0.5, 8, 0],
      [0, 0.5, 8, 0],
      [2 / 3, 0.75, 8, 0],
      [1, 1, 8, 0],
    ]);
  });

  it('a raw aggregate takes a filter, and counts no rows as the server does', async () => {
    const raw = byGroup((m) => ({ n: sql.aggregate.int`max(${m.x}) - min(${m.x})`.filter(m.x.gt(1)) }));
    expect(await test.rows(raw)).toEqual([
      [1, 2],
      [2, 10],
      [3, 0],
      [4, null],
    ]);
    const counted = from({ o: Order })
      .join(({ o }) => ({
        l: Line.where((l) => l.orderId.eq(o.id)).aggregate(() => ({ n: sql.aggregate.int`count(*)` })),
      }))
      .orderBy(({ o }) => o.id)
      .select(({ l }) => l);
    expect(await test.column(counted)).toEqual([3, 1, 0, 0]);
  });
});

it("a percentile of very many rows is not listed in MySQL's memory where it has windows", () => {
  const sqlFor = (rows) => {
    const catalog = { columns: () => undefined, statistics: () => ({ rows, indexes: [] }) };
    const statement = statementOf(stateOf(Mark.aggregate((m) => ({ x: median(m.x) }))));
    return compile(statement, { server: { engine: 'mysql', version: [8, 4, 0] }, catalog, rewrite: true }).sql;
  };
  expect([1e6, 1e8].map((rows) => /GROUP_CONCAT|ROW_NUMBER/.exec(sqlFor(rows))[0])).toEqual([
    'GROUP_CONCAT',
    'ROW_NUMBER',
  ]);
});

it.each([
  [() => byGroup((m) => ({ x: percentile(m.x, 90) })), /0\.9/],
  [() => byGroup((m) => ({ x: sum(m.x).oncePer() })), /columns that identify/],
  [() => byGroup((m) => ({ x: sql.aggregate.int`count(*)`.filter(m.x.gt(1)) })), /no column in a placeholder/],
  [() => Mark.select((m) => ({ x: median(m.x).over({ orderBy: m.x }) })), /only partitionBy/],
  [
    () =>
      Mark.groupBy((m) => ({ rolledUp: m.g }))
        .rollup()
        .aggregate(() => ({ n: count() })),
    /rolledUp/,
  ],
])('a slip is refused at once: %#', (make, message) => expect(thrownBy(make).message).toMatch(message));
