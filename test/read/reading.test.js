import knex from 'knex';
import { col, connect, count, from, many, table } from 'readview';
import { describe, expect, it, onTestFinished } from 'vitest';
import { sessionOf } from '../../src/read/database.js';
import { readSelectable } from '../../src/read/read.js';
import { useDatabase } from '../query/support.js';
import { engines, needsServer } from '../support/databases.js';

const Parent = table('parent', { id: col.int() }, { key: ['id'] });
const Child = table(
  'child',
  { parentId: col.int('parent_id') },
  { references: { parent: { to: () => Parent, on: { parentId: 'id' } } } },
);
const parents = 5000;
const setup = `
  create table parent (id int primary key); create table child (parent_id int not null); create table tally (n int);
  insert into parent values ${Array.from({ length: parents }, (_, id) => `(${id})`)};
  insert into child select id from parent union all select id from parent where id % 2 = 0`;
const withChildren = Parent.include({ children: many(Child) });

describe.each(engines)('reading on %s', (engine) => {
  const test = useDatabase(engine, `${setup}; analyze ${engine === 'mysql' ? 'table ' : ''}child`);
  const config = () => ({
    client: engine === 'mysql' ? 'mysql2' : 'pg',
    connection: test.scratch.url,
    pool: { min: 0, max: 1 },
  });

  it('takes a knex config', async () => {
    const db = connect(config());
    onTestFinished(() => db.close());
    expect(await db.count(Parent)).toBe(parents);
  });

  it("frees the one connection of the application's knex when a loop is left early, and leaves that knex open", async () => {
    const own = knex(config());
    onTestFinished(() => own.destroy());
    const db = connect(own);
    for await (const parent of db.stream(Parent.orderBy((p) => p.id))) if (parent.id === 3) break;
    expect((await db.first(Parent.orderBy((p) => p.id.desc()))).id).toBe(parents - 1);
    await db.close();
    expect(await own('parent').where({ id: 1 })).toEqual([{ id: 1 }]);
  });

  it('sees one moment throughout a snapshot', async () => {
    needsServer();
    const Tally = table('tally', { n: col.int() });
    const counts = await test.db.snapshot(async (db) => {
      const before = await db.count(Tally);
      await test.scratch.run('insert into tally values (1)');
      return [before, await db.count(Tally), await test.db.count(Tally)];
    });
    expect(counts).toEqual([0, 0, 1]);
  });

  it('reads inside a loop over a stream, in one snapshot', async () => {
    const found = await test.db.snapshot(async (db) => {
      const counts = [];
      for await (const { id } of db.stream(Parent.orderBy((p) => p.id))) {
        if (id % 2499 === 0) counts.push(await db.count(Child.where((c) => c.parentId.eq(id))));
      }
      return counts;
    });
    expect(found).toEqual([2, 1, 2]);
  });

  it('streams included rows from the snapshot of their owners', async () => {
    needsServer();
    onTestFinished(() => test.scratch.run('delete from child where parent_id = 4999; insert into child values (4999)'));
    const wrong = [];
    let seen = 0;
    for await (const { id, children } of test.db.stream(withChildren.orderBy((p) => p.id))) {
      if (seen++ === 0) await test.scratch.run('insert into child values (4999)');
      if (children.length !== 2 - (id % 2) || children.some((child) => child.parentId !== id)) wrong.push(id);
    }
    expect([seen, wrong]).toEqual([parents, []]);
  });

  it('loads included rows with one query for 2,000 owners', async () => {
    const session = await sessionOf(test.db);
    onTestFinished(() => session.close());
    let queries = 0;
    const counting = new Proxy(session, {
      get(target, name) {
        if (name === 'read') queries++;
        return typeof target[name] === 'function' ? target[name].bind(target) : target[name];
      },
    });
    let rows = 0;
    for await (const batch of (await readSelectable(counting, withChildren)).batches()) rows += batch.length;
    expect([rows, queries]).toEqual([parents, 4]);
  });

  it('joins large tables that have no index in about one pass', async () => {
    const pairs = from({ a: Child })
      .leftJoin({ b: Child }, ({ a, b }) => b.parentId.plus(1).eq(a.parentId))
      .aggregate(() => ({ n: count() }));
    // Each even id is there twice and each odd one once; 0 has no id below it.
    expect(await test.db.one(pairs)).toEqual({ n: (parents - 1) * 2 + 2 });
    if (engine === 'postgres') return;
    const plan = await test.scratch.rows(`explain ${await test.db.sql(pairs)}`);
    expect(plan.flat().join()).toMatch(/key0/);
  });

  it('names the nearest table for a misspelt one', async () => {
    await expect(test.db.all(table('parnet', { id: col.int() }))).rejects.toThrow(/parent/);
  });
});
