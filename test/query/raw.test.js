import knex from 'knex';
import BetterSqlite from 'knex/lib/dialects/better-sqlite3/index.js';
import Database from 'libsql';
import { col, count, from, fromKnex, fromSql, sql, toKnex, view } from 'readview';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Customer, Sale, shop } from './shop.js';
import { queryEngines, thrownBy, useDatabase } from './support.js';

const awkward = `a'b"c\\d?e\\?f$1 :g %h -- /* é😀`;
const columns = { id: col.int(), name: col.text() };

/** libsql stands in for better-sqlite3, whose interface it has. */
class Libsql extends BetterSqlite {
  _driver() {
    return Database;
  }
}
const knexConfig = ({ engine, url }) =>
  engine === 'sqlite'
    ? { client: Libsql, connection: { filename: url.slice('sqlite:'.length) }, useNullAsDefault: true }
    : { client: engine === 'mysql' ? 'mysql2' : 'pg', connection: url };

describe.each(queryEngines)('ways in and out on %s', (engine) => {
  const test = useDatabase(engine, shop);
  const ownKnex = () => {
    const own = knex(knexConfig(test.scratch));
    onTestFinished(() => own.destroy());
    return own;
  };

  it('the sql tag takes columns, lists and other templates, and keeps values as values', async () => {
    const rows = Customer.where((c) => sql.bool`${c.id} in (${[1, 2]}) ${sql`and ${c.name} <> ${'birch'}`}`).select(
      (c) => ({
        backwards: sql.text`reverse(${c.name})`,
        given: sql.text`concat(${awkward}, '?')`,
        negative: sql.int`1 -${-1}`,
      }),
    );
    expect(await test.rows(rows)).toEqual([['redla', `${awkward}?`, 2]]);
  });

  it('a placeholder inside quotes is refused', async () => {
    expect((await test.failure(Customer.where((c) => sql.bool`${c.name} like '%${'x'}%'`))).message).toMatch(/quot/);
  });

  it('fromSql keeps a legacy query as it is, comments and semicolon included', () => {
    const legacy = fromSql('-- who?\nselect id, name from customer where id < 3; -- the end', columns, { key: ['id'] });
    return test.expectSql(
      from({ c: legacy })
        .join({ s: Sale }, ({ c, s }) => s.customerId.eq(c.id))
        .groupBy(({ c }) => ({ name: c.name }))
        .aggregate(() => ({ n: count() })),
      `select 'alder', 3 union all select 'birch', 2`,
    );
  });

  it('fromSql takes values through the sql tag', async () => {
    expect(await test.rows(fromSql(sql`select id, ${awkward} as name from customer where id = ${4}`, columns))).toEqual(
      [[4, awkward]],
    );
  });

  it('raw SQL cannot write', async () => {
    const attempts = [
      fromSql('delete from customer', columns),
      fromSql('select id, name from customer) t; delete from customer; select * from (select 1', columns),
      fromSql('select id, name from customer for update', columns),
      Customer.where(() => sql.bool`true); delete from customer where (true`),
    ];
    for (const attempt of attempts) expect((await test.failure(attempt)).name).toBe('ReadviewError');
    expect(await test.scratch.rows('select count(*) from customer')).toEqual([['4']]);
  });

  it('fromKnex takes a builder with its bindings', async () => {
    const own = ownKnex();
    const builder = own('customer')
      .select('id', own.raw('? as name', [awkward]))
      .whereIn('name', ['elm', awkward])
      .orderBy('id')
      .limit(5);
    expect(await test.rows(fromKnex(builder, columns))).toEqual([[4, awkward]]);
  });

  it("toKnex puts a view in the application's query, beside that query's own bindings", async () => {
    class Tagged extends view(Customer.latest((c) => ({ per: c.homeId, by: c.id })).extend(() => ({ tag: awkward }))) {}
    const own = ownKnex();
    const found = await own
      .select('Tagged.name', 'tag', 'city')
      .from(toKnex(Tagged, own, test.old ? { dialect: 'mysql5.7' } : {}))
      .join('address', 'address.id', 'Tagged.homeId')
      .where('city', 'Laval');
    expect(found).toEqual([{ name: 'birch', tag: awkward, city: 'Laval' }]);
  });
});

it('sql cannot be called with a string', () => {
  expect(thrownBy(() => sql.text('name')).message).toMatch(/as a tag/);
});
