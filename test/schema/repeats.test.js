import { avg, col, connect, count, from, max, median, series, sum, table } from 'readview';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { sessionOf } from '../../src/read/database.js';
import { checkRepeats } from '../../src/schema/check/repeats.js';
import { queryEngines } from '../query/support.js';
import { scratchDatabase } from '../support/databases.js';

const Customer = table('customer', { id: col.int(), town: col.text() }, { key: ['id'] });
const Order = table('orders', { id: col.int(), customer: col.int(), freight: col.int() });
const Line = table('line', { order: col.int('order_id'), n: col.int(), price: col.int() }, { key: ['order', 'n'] });
const ofOrder = ({ o, l }) => l.order.eq(o.id);
const lines = from({ o: Order }).join({ l: Line }, ofOrder);
const orders = from({ o: Order }).join({ c: Customer }, ({ o, c }) => o.customer.eq(c.id));
const perOrder = Line.groupBy((l) => ({ order: l.order })).aggregate((l) => ({ net: sum(l.price) }));
const byCustomer = lines.groupBy(({ o }) => ({ customer: o.customer }));

describe.each(queryEngines)('the check for repeated rows on %s', (engine) => {
  let scratch;
  let db;
  let session;
  beforeAll(async () => {
    scratch = await scratchDatabase(engine);
    await scratch.run(`CREATE TABLE customer (id int NOT NULL, town varchar(9) NOT NULL);
      CREATE TABLE orders (id int NOT NULL PRIMARY KEY, customer int NOT NULL, freight int NOT NULL);
      CREATE TABLE line (order_id int NOT NULL, n int NOT NULL, price int NOT NULL)`);
    db = connect(scratch.url);
    session = await sessionOf(db);
  });
  afterAll(async () => {
    await session.close();
    await db.close();
    await scratch.drop();
  });

  it.each([
    ['total reads orders', lines.aggregate(({ o }) => ({ total: sum(o.freight) }))],
    ['mean reads orders', byCustomer.aggregate(({ o }) => ({ mean: avg(o.freight) }))],
    ['middle reads orders', byCustomer.aggregate(({ o }) => ({ middle: median(o.freight) }))],
    [
      'n reads orders',
      from({ day: series({ from: 1, to: 40 }) })
        .join({ o: Order }, ({ day, o }) => o.freight.lt(day.value))
        .aggregate(({ o }) => ({ n: count(o.id) })),
    ],
    ['n reads customer', orders.aggregate(({ c }) => ({ n: count(c.id) }))],
    ['total reads orders', byCustomer.rollup().aggregate(({ o }) => ({ total: sum(o.freight.times(2)) }))],
    ['all reads orders', lines.select(({ o }) => ({ all: sum(o.freight).over() }))],
    ['plain reads orders', lines.aggregate(({ o }) => ({ once: sum(o.freight).oncePer(o.id), plain: sum(o.freight) }))],
    [
      'total reads orders',
      from({ o: Order })
        .leftJoin({ l: Line }, ofOrder)
        .select(({ o }) => ({ cost: o.freight }))
        .aggregate((r) => ({ total: sum(r.cost) })),
    ],
    [
      'total reads line',
      lines
        .join({ other: Line }, ({ o, other }) => other.order.eq(o.id))
        .aggregate(({ l }) => ({ total: sum(l.price) })),
    ],
    [
      'total reads the groups of line',
      from({ g: perOrder })
        .join({ l: Line }, { using: ['order'] })
        .aggregate(({ g }) => ({ total: sum(g.net) })),
    ],
  ])('warns: %s', async (message, rows) => {
    const findings = await checkRepeats(session, rows);
    expect(findings).toEqual([{ level: 'warning', code: 'REPEATED_ROWS', message: expect.stringContaining(message) }]);
    expect(findings[0].message).toContain('oncePer');
  });

  it.each([
    ['one table with no key', table('other', { n: col.int() }).aggregate((r) => ({ total: sum(r.n) }))],
    ['the many side', byCustomer.aggregate(({ l }) => ({ total: sum(l.price), mean: avg(l.price), n: count() }))],
    ['both sides at once', lines.aggregate(({ o, l }) => ({ total: sum(l.price.times(o.freight)) }))],
    ['a join to one row', orders.aggregate(({ o }) => ({ total: sum(o.freight) }))],
    ['what repeats cannot change', lines.aggregate(({ o }) => ({ most: max(o.freight), n: count(o.id).distinct() }))],
    ['groups of one line', lines.groupBy(({ l }) => ({ n: l.n })).aggregate(({ o }) => ({ total: sum(o.freight) }))],
    [
      'the many side of a left join',
      from({ o: Order })
        .leftJoin({ l: Line }, ofOrder)
        .aggregate(({ l }) => ({ total: sum(l.price) })),
    ],
    [
      'a side that is grouped first',
      from({ o: Order })
        .join({ l: perOrder }, ofOrder)
        .aggregate(({ o, l }) => ({ freight: sum(o.freight), net: sum(l.net) })),
    ],
    [
      'a join on the value of a series',
      from({ day: series({ from: 1, to: 40 }) })
        .leftJoin({ o: Order }, ({ day, o }) => o.freight.plus(1).eq(day.value))
        .groupBy(({ day }) => ({ day: day.value }))
        .aggregate(({ o }) => ({ n: count(o.id) })),
    ],
    [
      'a lateral side',
      from({ o: Order })
        .join(({ o }) => ({ l: Line.where((l) => l.order.eq(o.id)) }))
        .aggregate(({ l }) => ({ total: sum(l.price) })),
    ],
    [
      'oncePer() under a rollup',
      byCustomer.rollup().aggregate(({ o, l }) => ({
        freight: sum(o.freight).oncePer(o.id),
        orders: count(o.id).oncePer(o.id),
        mean: avg(l.price),
        lines: count(),
      })),
    ],
  ])('does not warn of %s', async (_, rows) => {
    expect(await checkRepeats(session, rows)).toEqual([]);
  });
});
