import { and, concat, count, exists, max, not, scalar, sum, unionAll, view } from 'readview';
import { describe, expect, it } from 'vitest';
import { Address, Category, Customer, Gift, Interest, Sale, shop, Wish } from './shop.js';
import { queryEngines, thrownBy, useDatabase } from './support.js';

const salesOf = (customer) => Sale.where((s) => s.customerId.eq(customer.id));
const names = (customers) => customers.select((c) => ({ name: c.name }));

describe.each(queryEngines)('subqueries on %s', (engine) => {
  const test = useDatabase(engine, shop);

  it('stand in select, where and orderBy', () => {
    const sales = (c) => scalar(salesOf(c).aggregate(() => ({ n: count() })));
    const spent = (c) => scalar(salesOf(c).aggregate((s) => ({ total: sum(s.amount) })));
    return test.expectSql(
      Customer.where((c) => sales(c).gt(0))
        .orderBy((c) => spent(c).desc())
        .select((c) => ({ name: c.name, sales: sales(c) })),
      `select name, n from (select c.name, count(*) n, sum(s.amount) spent
         from customer c join sale s on s.customer_id = c.id group by c.name) t order by spent desc`,
    );
  });

  it('read rows two levels out', () =>
    test.expectSql(
      names(
        Customer.where((c) =>
          exists(
            Category.where((k) =>
              exists(Interest.where((i) => and(i.customerId.eq(c.id), i.categoryId.eq(k.id), k.name.ne('seeds')))),
            ),
          ),
        ),
      ),
      `select name from customer where id in (select customer_id from interest where category_id <> 3)`,
    ));

  it('stand inside a concat inside a negated like', () => {
    const city = (c) => scalar(Address.where((a) => a.id.eq(c.homeId)).select((a) => ({ city: a.city })));
    return test.expectSql(
      names(Customer.where((c) => not(concat(c.name, '@', city(c)).like('a%@Laval')))),
      `select c.name from customer c join address a on a.id = c.home_id where c.name <> 'alder'`,
    );
  });

  it('give the first row by an order for each outer row', async () => {
    const first = (c) =>
      salesOf(c)
        .orderBy((s) => [s.amount.desc({ nulls: 'last' }), s.id])
        .limit(1)
        .select((s) => ({ id: s.id }));
    expect(await test.column(Customer.orderBy((c) => c.id).select((c) => ({ best: scalar(first(c)) })))).toEqual([
      2,
      4,
      6,
      null,
    ]);
  });

  it('take a limit inside in()', async () => {
    const earliest = Sale.orderBy((s) => [s.sold, s.id])
      .limit(2)
      .select((s) => ({ id: s.customerId }));
    expect(await test.column(names(Customer.where((c) => c.id.in(earliest)).orderBy((c) => c.id)))).toEqual([
      'alder',
      'birch',
    ]);
  });

  it('read the outer row beneath a limit, a grouping and a union, where MySQL allows none', async () => {
    const lastTwo = (c) =>
      salesOf(c)
        .orderBy((s) => s.sold.desc())
        .limit(2);
    const months = (c) =>
      salesOf(c)
        .groupBy((s) => ({ month: s.sold.part('month') }))
        .aggregate(() => ({ n: count() }));
    const notes = (c) =>
      unionAll(
        Wish.where((w) => w.k.lte(c.id)),
        Gift.where((g) => g.k.eq(c.id)),
      );
    const rows = Customer.orderBy((c) => c.id).select((c) => ({
      recent: scalar(lastTwo(c).aggregate((s) => ({ total: sum(s.amount) }))),
      busiest: scalar(months(c).aggregate((m) => ({ most: max(m.n) }))),
      notes: scalar(notes(c).aggregate(() => ({ n: count() }))),
    }));
    expect(await test.rows(rows)).toEqual([
      ['40.50', 2, 3],
      ['5.00', 1, 3],
      ['99.99', 1, 5],
      [null, null, 3],
    ]);
  });

  it('follow SQL where not in() meets a null', async () => {
    const buyers = Sale.select((s) => ({ id: s.customerId }));
    expect(await test.column(names(Customer.where((c) => not(c.id.in(buyers)))))).toEqual([]);
    expect(await test.column(names(Customer.where((c) => not(exists(salesOf(c))))))).toEqual(['elm']);
  });

  it('name the view when a scalar one gives several rows', async () => {
    class Spending extends view(
      Customer.extend((c) => ({ amount: scalar(salesOf(c).select((s) => ({ amount: s.amount }))) })),
    ) {}
    const error = await test.failure(Spending);
    expect(error.code).toBe('SUBQUERY_ROWS');
    expect(error.message).toMatch(/over sale in Spending.*limit\(1\).*aggregate/s);
  });
});

it('a scalar subquery of two columns is refused', () => {
  expect(thrownBy(() => scalar(Address)).message).toMatch(/one column, but got id, city/);
});
