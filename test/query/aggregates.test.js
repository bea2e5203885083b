import { avg, col, count, max, min, pivot, stringAgg, sum, table, values } from 'readview';
import { describe, expect, it } from 'vitest';
import { Customer, Sale, shop } from './shop.js';
import { queryEngines, thrownBy, useDatabase } from './support.js';

const Ledger = table('ledger', { amount: col.decimal(), units: col.bigint() });
const perCustomer = Sale.groupBy((s) => ({ customer: s.customerId }));

describe.each(queryEngines)('aggregates on %s', (engine) => {
  const test = useDatabase(
    engine,
    `${shop} create table ledger (amount decimal(30,4) not null, units bigint not null);
     insert into ledger values (12345678901234567890.0001, 9223372036854775807), (0.0002, 9223372036854775807), (0.0001, 1)`,
  );

  it('sum up each group, and a filter after them is a HAVING', () =>
    test.expectSql(
      perCustomer
        .aggregate((s) => ({
          n: count(),
          paid: count(s.amount),
          total: sum(s.amount),
          first: min(s.sold),
          last: max(s.sold),
        }))
        .where((g) => g.n.gt(1)),
      `select customer_id, count(*), count(amount), sum(amount), min(sold), max(sold) from sale group by customer_id having count(*) > 1`,
    ));

  it('take distinct values, or only some rows', async () => {
    const totals = Sale.aggregate((s) => ({
      amounts: count(s.amount).distinct(),
      once: sum(s.amount).distinct(),
      january: count().filter(s.sold.lt('2024-02-01')),
      both: count(s.customerId).filter(s.amount.gt(6)).distinct(),
    }));
    expect(await test.rows(totals)).toEqual([[5, '136.74', 3, 2]]);
  });

  it('give one row for no rows', async () => {
    const none = Sale.where((s) => s.id.lt(0)).aggregate((s) => ({
      n: count(),
      total: sum(s.amount),
      mean: avg(s.id),
    }));
    expect(await test.rows(none)).toEqual([[0, null, null]]);
  });

  it('keep every digit of decimals and large integers, or on SQLite refuse them', async () => {
    const sums = Ledger.aggregate((l) => ({ total: sum(l.amount), mean: avg(l.amount), units: sum(l.units) }));
    if (engine === 'sqlite') return expect((await test.failure(sums)).message).toMatch(/no decimal|64 bits/);
    expect({ ...(await test.db.one(sums)) }).toEqual({
      total: '12345678901234567890.0004',
      mean: '4115226300411522630.0001333333',
      units: 2n ** 64n - 1n,
    });
  });

  it('join text in a given order, or each value once', async () => {
    const lists = Customer.aggregate((c) => ({
      names: stringAgg(c.name, { separator: "'|", orderBy: c.id.desc() }),
      homes: stringAgg(c.homeId.cast('text'), { distinct: true }),
    }));
    expect(await test.rows(lists)).toEqual([["elm'|cedar'|birch'|alder", '1, 2']]);
  });

  it('never cut joined text', async () => {
    const words = Array.from({ length: 1200 }, (_, n) => ({ n, word: `${n}é`.padEnd(1000, '.') }));
    const { text } = await test.db.one(values(words).aggregate((w) => ({ text: stringAgg(w.word, { orderBy: w.n }) })));
    expect(text === words.map(({ word }) => word).join(', ')).toBe(true);
  });

  it('pivot over listed values', async () => {
    const months = perCustomer.aggregate((s) => ({
      ...pivot(s.sold.part('month'), { january: 1, february: 2 }, sum(s.amount)),
      ...pivot(s.sold.part('year').cast('text'), ['2024'], count()),
    }));
    expect(await test.db.first(months.orderBy((m) => m.customer))).toEqual({
      customer: 1,
      january: '30.75',
      february: '20.25',
      2024: 3,
    });
  });

  it('group by a computed value, and aggregate the groups again', () =>
    test.expectSql(
      Sale.groupBy((s) => ({ month: s.sold.startOf('month') }))
        .aggregate(() => ({ n: count() }))
        .groupBy((m) => ({ n: m.n }))
        .aggregate((m) => ({ first: min(m.month) })),
      `select 3, '2024-01-01' union all select 2, '2024-02-01'`,
    ));
});

it('a column that is neither grouped nor aggregated is refused at run time too', () => {
  expect(thrownBy(() => perCustomer.aggregate((s) => ({ sold: s.sold }))).message).toMatch(/sold/);
});

it('an aggregate outside aggregate() is refused', () => {
  expect(thrownBy(() => Sale.select(() => ({ n: count() }))).message).toMatch(/aggregate\(\)/);
});
