import { col, concat, except, from, intersect, nullOf, recursive, table, union, unionAll } from 'readview';
import { describe, expect, it } from 'vitest';
import { Address, Category, Customer, Gift, Interest, shop, Wish } from './shop.js';
import { queryEngines, thrownBy, useDatabase } from './support.js';

const keys = (rows) => rows.select((r) => ({ k: r.k }));
const Edge = table('edge', { a: col.int(), b: col.int() });

describe.each(queryEngines)('sets on %s', (engine) => {
  const test = useDatabase(engine, shop);
  const sortedKeys = (rows) => test.column(rows.orderBy((r) => r.k));

  it.each([
    ['union', union, [1, 2, 3, null]],
    ['unionAll', unionAll, [1, 1, 1, 2, 3, 3, null, null]],
    ['intersect', intersect, [1, null]],
    ['except', except, [2]],
  ])('%s takes nulls as equal', async (_, combine, expected) => {
    expect(await sortedKeys(combine(keys(Wish), keys(Gift)))).toEqual(expected);
  });

  it('match columns by name, and take typed nulls and a tag', () =>
    test.expectSql(
      unionAll(
        {
          place: Address.select((a) => ({ id: a.id, label: a.city, home: nullOf('int') })),
          nobody: Address.select((a) => ({ home: nullOf('int'), label: nullOf('text'), id: a.id })),
          person: Customer.select((c) => ({ home: c.homeId, label: c.name, id: c.id })),
        },
        { tag: 'origin' },
      ),
      `select id, name, home_id, 'person' from customer
       union all select id, city, null, 'place' from address union all select id, null, null, 'nobody' from address`,
    ));

  it("keep each branch's own order, limit and grouping", async () => {
    const last = (rows) =>
      keys(rows)
        .orderBy((r) => r.k.desc({ nulls: 'last' }))
        .limit(1);
    expect(await sortedKeys(unionAll(last(Wish), last(Gift), keys(Gift).distinct()))).toEqual([1, 2, 3, 3, null]);
  });

  it('give a full page where a branch has a few duplicates', async () => {
    const buyers = Interest.where((i) => i.categoryId.in([2, 3])).select((i) => ({ k: i.customerId }));
    expect(
      await test.column(
        union(
          buyers,
          keys(Gift).where((g) => g.k.gt(1)),
        )
          .orderBy((r) => r.k)
          .limit(2),
      ),
    ).toEqual([1, 2]);
  });

  it('nest as they were written', async () => {
    expect(await sortedKeys(intersect(union(keys(Wish), keys(Gift)), except(keys(Gift), keys(Wish))))).toEqual([3]);
  });
});

describe.each(queryEngines)('recursion on %s', (engine) => {
  const test = useDatabase(
    engine,
    `${shop} create table edge (a int not null, b int not null);
     insert into edge values (1, 2), (1, 3), (2, 1), (3, 1), (2, 3), (3, 2)`,
  );
  const descendants = (options) =>
    recursive(
      Category.where((c) => c.id.eq(1)).select((c) => ({ id: c.id, path: c.name, depth: 0 })),
      (self) =>
        from({ parent: self })
          .join({ child: Category }, ({ parent, child }) => child.parentId.eq(parent.id))
          .select(({ parent, child }) => ({
            id: child.id,
            path: concat(parent.path, ' is the parent of ', child.name),
            depth: parent.depth.plus(1),
          })),
      options,
    );

  it('is refused by a server that lacks it, with the version that it needs', async ({ skip }) => {
    skip(!test.old);
    expect((await test.failure(descendants())).message).toMatch(
      /recursive\(\) needs MySQL 8\.0.*this server is MySQL 5\.7/,
    );
  });

  it("finds descendants, with a path longer than the anchor's column", async ({ skip }) => {
    skip(test.old);
    expect(
      await test.rows(
        descendants()
          .where((c) => c.depth.gt(1))
          .orderBy((c) => c.id),
      ),
    ).toEqual([
      [4, 'all is the parent of tools is the parent of saws', 2],
      [5, 'all is the parent of tools is the parent of saws is the parent of bow saws', 3],
    ]);
  });

  it('finds ancestors', async ({ skip }) => {
    skip(test.old);
    const ancestors = recursive(
      Category.where((c) => c.id.eq(5)),
      (self) =>
        from({ child: self })
          .join({ parent: Category }, ({ child, parent }) => parent.id.eq(child.parentId))
          .select(({ parent }) => parent),
    );
    expect(await test.column(ancestors.orderBy((c) => c.id).select((c) => ({ id: c.id })))).toEqual([1, 2, 4, 5]);
  });

  it('reaches its depth limit exactly, and fails one level past it', async ({ skip }) => {
    skip(test.old);
    expect(await test.db.count(descendants({ maxDepth: 3 }))).toBe(5);
    expect((await test.failure(descendants({ maxDepth: 2 }))).code).toBe('RECURSION_LIMIT');
  });

  it('fails on a cycle whose rows double at each level, even under a limit', async ({ skip }) => {
    skip(test.old);
    const walks = recursive(
      Edge.where((e) => e.a.eq(1)),
      (self) =>
        from({ last: self })
          .join({ next: Edge }, ({ last, next }) => next.a.eq(last.b))
          .select(({ next }) => next),
    );
    expect((await test.failure(walks)).message).toMatch(/over edge went deeper than 100 levels.*cycle/);
    expect((await test.failure(walks.limit(3))).code).toBe('RECURSION_LIMIT');
  });

  it("is not cut by the server's own limit of 1,000 levels", async ({ skip }) => {
    skip(test.old);
    const numbers = recursive(
      Category.where((c) => c.id.eq(1)).select((c) => ({ n: c.id })),
      (self) => self.where((r) => r.n.lt(1500)).select((r) => ({ n: r.n.plus(1) })),
      { maxDepth: 2000 },
    );
    expect(await test.db.count(numbers)).toBe(1500);
  });
});

describe('branches that do not match', () => {
  it('name the branch and its missing column', () => {
    expect(thrownBy(() => union(Wish, keys(Gift))).message).toMatch(/branch 2 \(gift\) lacks note/);
  });

  it('name the column whose kinds clash', () => {
    const clash = () =>
      union(
        keys(Wish),
        Gift.select((g) => ({ k: g.note })),
      );
    expect(thrownBy(clash).message).toMatch(/k is int in branch 1 \(wish\) but text in branch 2 \(gift\)/);
  });
});
