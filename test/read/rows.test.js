import { inspect } from 'node:util';
import { DateTime } from 'luxon';
import { col, concat, many, one, table, view } from 'readview';
import { describe, expect, it } from 'vitest';
import { Address, Category, Customer, Interest, Sale, shop } from '../query/shop.js';
import { queryEngines, useDatabase } from '../query/support.js';

class Person extends view(Customer.extend((c) => ({ label: concat('#', c.id.cast('text')) }))) {
  get shout() {
    return this.name.toUpperCase();
  }
}
class Sponsored extends view(Person.where((p) => p.sponsorId.isNotNull())) {
  greet() {
    return `${this.shout} ${this.label}`;
  }
}
class Exact extends view(
  table('exact', { big: col.bigint(), at: col.datetime(), data: col.bytes() }, { key: ['at'] }),
) {}

const setup = (datetime, bytes, value) => `${shop}
  create table exact (big bigint, at ${datetime}, data ${bytes});
  insert into exact values (9007199254740993, '2024-03-31 02:30:00.123456', ${value});
  create view buyer as select distinct customer_id from sale where customer_id is not null`;
const plain = (value) => JSON.parse(JSON.stringify(value));

describe.each(queryEngines)('row classes on %s', (engine) => {
  const test = useDatabase(engine, {
    mysql: setup('datetime(6)', 'blob', "x'00ff'"),
    postgres: setup('timestamp', 'bytea', "'\\x00ff'"),
    sqlite: setup('datetime', 'blob', "x'00ff'"),
  });

  it('a view on a view has the getters, columns and key of both', async () => {
    const person = await test.db.get(Sponsored, 2);
    expect(person).toBeInstanceOf(Person);
    expect(person.greet()).toBe('BIRCH #2');
    expect(await test.db.get(Sponsored, { id: 1 })).toBeUndefined();
  });

  it('a computed column works in filters and on instances', async () => {
    expect((await test.db.one(Person.where((p) => p.label.eq('#3')))).shout).toBe('CEDAR');
  });

  it('steps that keep rows keep the class, and others give plain rows', async () => {
    const kept = Person.distinct()
      .extend(() => ({ n: 1 }))
      .orderBy((p) => p.id)
      .offset(1)
      .limit(1);
    expect(await test.db.first(kept)).toBeInstanceOf(Person);
    expect(await test.db.first(Person.select((p) => p))).not.toBeInstanceOf(Person);
    expect(await test.db.first(Person.extend((p) => ({ name: p.label })))).not.toBeInstanceOf(Person);
  });

  it('an order holds through later steps', async () => {
    const rows = Person.orderBy((p) => p.id.desc())
      .limit(3)
      .where((p) => p.id.ne(3))
      .select((p) => ({ name: p.name }));
    expect(await test.column(rows)).toEqual(['elm', 'birch']);
  });

  it('toJSON keeps every digit, and console.log is readable', async () => {
    const row = await test.db.one(Exact);
    expect(row).toMatchObject({ big: 9007199254740993n, at: expect.any(DateTime) });
    expect(plain(row)).toEqual({ big: '9007199254740993', at: '2024-03-31 02:30:00.123456', data: '\\x00ff' });
    expect(inspect(row, { breakLength: 200 })).toMatch(
      /^Exact \{ big: 9007199254740993n, at: 2024-03-31 02:30:00.123456, data: /,
    );
  });

  it("a row's own date finds it again, past the milliseconds", async () => {
    expect(await test.db.get(Exact, (await test.db.one(Exact)).at)).toBeInstanceOf(Exact);
  });

  it('one() fails on none and on several', async () => {
    await expect(test.db.one(Person.limit(0))).rejects.toMatchObject({ code: 'NO_ROW' });
    await expect(test.db.one(Person)).rejects.toMatchObject({ code: 'SEVERAL_ROWS' });
    expect(await test.db.first(Person.limit(0))).toBeUndefined();
  });

  it('a wrong key drops no row, and get() shows its duplicates', async () => {
    const ByCustomer = view(Sale, { key: ['customerId'] });
    expect(await test.db.count(ByCustomer.distinct())).toBe(7);
    await expect(test.db.get(ByCustomer, 2)).rejects.toThrow(/"id":4.*"id":5.*duplicates/s);
  });

  it("the database's own view is declared like a table", async () => {
    expect(await test.column(table('buyer', { id: col.int('customer_id') }).orderBy((b) => b.id))).toEqual([1, 2, 3]);
  });
});

describe.each(queryEngines)('include on %s', (engine) => {
  const test = useDatabase(engine, shop);
  const customers = Person.orderBy((p) => p.id);

  it('loads many rows, in their order, and a limit holds for each owner', async () => {
    const found = await test.db.all(customers.include({ sales: many(Sale.orderBy((s) => s.sold.desc()).limit(2)) }));
    expect(found.map((c) => [c.shout, c.sales.map((s) => s.id)])).toEqual([
      ['ALDER', [3, 2]],
      ['BIRCH', [5, 4]],
      ['CEDAR', [6]],
      ['ELM', []],
    ]);
  });

  it('loads one row or null, as its class, with rows of its own', async () => {
    const buyer = one(Person.include({ home: one(Address, { via: 'home' }) }));
    const found = await test.db.all(
      Sale.where((s) => s.id.gte(5))
        .orderBy((s) => s.id)
        .include({ buyer }),
    );
    expect(found.map((s) => s.buyer && [s.buyer.shout, s.buyer.home])).toEqual([
      ['BIRCH', { id: 1, city: 'Laval' }],
      ['CEDAR', null],
      null,
    ]);
  });

  it('goes through a link table', async () => {
    const found = await test.db.all(
      customers.include({
        likes: many(
          Category.orderBy((k) => k.name),
          { through: Interest },
        ),
      }),
    );
    expect(found.map((c) => c.likes.map((k) => k.name))).toEqual([['seeds', 'tools'], ['seeds'], [], []]);
  });

  it('tells the two ends of a reference to the same table apart', async () => {
    const found = await test.db.get(Customer.include({ sponsor: one(Customer), sponsored: many(Customer) }), 3);
    expect([found.sponsor.name, found.sponsored.map((c) => c.name)]).toEqual(['alder', ['elm']]);
  });

  it('takes a query that reads the owner', async () => {
    const found = await test.db.all(
      customers.include((c) => ({ later: Customer.where((o) => o.id.gt(c.id.plus(1))).orderBy((o) => o.id) })),
    );
    expect(found.map((c) => c.later.map((o) => o.id))).toEqual([[3, 4], [4], [], []]);
  });

  it('fails where one() finds several', async () => {
    expect((await test.failure(customers.include({ sale: one(Sale) }))).message).toMatch(
      /found 3 rows for sale.*id\W+1/,
    );
  });
});
