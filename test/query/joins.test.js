import { and, count, from, sum, values, view } from 'readview';
import { describe, expect, it } from 'vitest';
import { Address, Category, Customer, Gift, Interest, Sale, shop, Wish } from './shop.js';
import { queryEngines, thrownBy, useDatabase } from './support.js';

describe.each(queryEngines)('joins on %s', (engine) => {
  const test = useDatabase(engine, shop);
  const notes = ({ w, g }) => ({ wish: w.note, gift: g.note });

  it.each([
    ['join', 'join'],
    ['leftJoin', 'left join'],
    ['rightJoin', 'right join'],
  ])('%s keeps duplicates, and matches no null key', (method, sql) =>
    test.expectSql(
      from({ w: Wish })
        [method]({ g: Gift }, { using: ['k'] })
        .select(notes),
      `select w.note, g.note from wish w ${sql} gift g on w.k = g.k`,
    ),
  );

  it('crossJoin gives every pair', () =>
    test.expectSql(
      from({ w: Wish }).crossJoin({ g: Gift }).select(notes),
      'select w.note, g.note from wish w, gift g',
    ));

  it('fullJoin keeps the duplicates and the null keys of both sides', async () => {
    const rows = from({ w: Wish })
      .fullJoin({ g: Gift }, { using: ['k'] })
      .select(notes);
    expect(await test.rows(rows.orderBy((r) => [r.wish, r.gift]))).toEqual([
      ['w0', null],
      ['w1', 'g1'],
      ['w1', 'g1'],
      ['w2', null],
      [null, 'g0'],
      [null, 'g3'],
      [null, 'g3'],
    ]);
  });

  it('a constant on the outer side is null where that side has no row', () =>
    test.expectSql(
      from({ w: Wish })
        .leftJoin({ g: Gift.extend(() => ({ given: 'yes' })) }, { using: ['k'] })
        .select(({ w, g }) => ({ wish: w.note, given: g.given })),
      `select w.note, case when g.k is not null then 'yes' end from wish w left join gift g on w.k = g.k`,
    ));

  it('follows the declared reference, from either side', async () => {
    const sql = 'select c.name, s.id from customer c join sale s on s.customer_id = c.id';
    const pick = ({ c, s }) => ({ name: c.name, sale: s.id });
    await test.expectSql(from({ c: Customer }).join({ s: Sale }).select(pick), sql);
    await test.expectSql(from({ s: Sale }).join({ c: Customer }).select(pick), sql);
  });

  it('follows a named reference, where there are two to one table', () =>
    test.expectSql(
      from({ c: Customer })
        .leftJoin({ home: Address }, { via: 'home' })
        .leftJoin({ billing: Address }, { via: 'billing' })
        .select(({ c, home, billing }) => ({ name: c.name, home: home.city, billing: billing.city })),
      `select c.name, h.city, b.city from customer c left join address h on h.id = c.home_id left join address b on b.id = c.billing_id`,
    ));

  it('joins a table to itself', () =>
    test.expectSql(
      from({ c: Customer })
        .join({ sponsor: Customer }, { via: 'c.sponsor' })
        .select(({ c, sponsor }) => ({ name: c.name, sponsor: sponsor.name })),
      'select c.name, s.name from customer c join customer s on s.id = c.sponsor_id',
    ));

  it('goes through a link table', () =>
    test.expectSql(
      from({ c: Customer })
        .join({ i: Interest })
        .join({ k: Category })
        .select(({ c, k }) => ({ name: c.name, category: k.name })),
      'select c.name, k.name from customer c join interest i on i.customer_id = c.id join category k on k.id = i.category_id',
    ));

  it('joins on several columns, to a view over a grouping', () => {
    class Daily extends view(
      Sale.groupBy((s) => ({ customerId: s.customerId, sold: s.sold })).aggregate((s) => ({ total: sum(s.amount) })),
    ) {}
    return test.expectSql(
      from({ s: Sale })
        .join({ d: Daily }, { using: ['customerId', 'sold'] })
        .select(({ s, d }) => ({ id: s.id, total: d.total })),
      `select s.id, d.total from sale s join (select customer_id, sold, sum(amount) total from sale group by customer_id, sold) d
        on d.customer_id = s.customer_id and d.sold = s.sold`,
    );
  });

  it('joins each row to rows that were picked for it', async () => {
    const rows = from({ c: Customer })
      .leftJoin(({ c }) => ({
        last: Sale.where((s) => s.customerId.eq(c.id))
          .orderBy((s) => s.sold.desc())
          .limit(1),
      }))
      .orderBy(({ c }) => c.id)
      .select(({ c, last }) => ({ name: c.name, sold: last.sold, amount: last.amount }));
    expect(await test.rows(rows)).toEqual([
      ['alder', '2024-02-10', '20.25'],
      ['birch', '2024-03-01', null],
      ['cedar', '2024-02-29', '99.99'],
      ['elm', null, null],
    ]);
  });

  it('joins rows given in the program', async () => {
    const quotas = values([
      { id: 1, quota: 'high' },
      { id: 4, quota: "l'ow ?" },
    ]);
    const rows = from({ q: quotas })
      .leftJoin({ s: Sale }, ({ q, s }) => and(s.customerId.eq(q.id), s.amount.gt(15)))
      .groupBy(({ q }) => ({ quota: q.quota }))
      .aggregate(({ s }) => ({ n: count(s.id) }));
    expect(await test.rows(rows.orderBy((r) => r.quota))).toEqual([
      ['high', 2],
      ["l'ow ?", 0],
    ]);
  });
});

describe('a join with no condition', () => {
  it('lists the candidates where there are two', () => {
    const error = thrownBy(() => from({ c: Customer }).join({ a: Address }));
    expect(error.code).toBe('AMBIGUOUS_REFERENCE');
    expect(error.message).toMatch(/c\.home, c\.billing.*via: 'c\.home'/s);
  });

  it('is refused where no reference is declared', () => {
    expect(thrownBy(() => from({ w: Wish }).join({ g: Gift })).code).toBe('NO_REFERENCE');
  });
});
