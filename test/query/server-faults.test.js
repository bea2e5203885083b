// Shapes that some version of a server gets wrong or refuses when they are written plainly.
import {
  and,
  coalesce,
  col,
  concat,
  count,
  except,
  exists,
  firstValue,
  from,
  intersect,
  literal,
  max,
  min,
  nullOf,
  or,
  scalar,
  sum,
  unionAll,
  values,
} from 'readview';
import { describe, expect, it } from 'vitest';
import { createTables, declare } from './random/tables.js';
import { queryEngines, useDatabase } from './support.js';

const [Keyed, Other, Large, Twins] = ['keyed', 'other', 'large', 'twins'].map(declare);
const keysOf = (rows) => rows.select((r) => ({ k: r.k }));
const total = (rows) => rows.aggregate(() => ({ n: count() }));

describe.each(queryEngines)('on %s', (engine) => {
  const test = useDatabase(engine, (scratch) => createTables(scratch, false));

  it.each([
    ['except', except, 'not exists'],
    ['intersect', intersect, 'exists'],
  ])('%s on the outer side of a join', async (_, combine, word) => {
    const joined = from({ l: Large }).leftJoin({ r: combine(keysOf(Keyed), keysOf(Other)) }, { using: ['k'] });
    await test.expectSql(
      joined.select(({ l, r }) => ({ id: l.id, k: r.k })),
      `select l.id, (select max(k) from keyed where k = l.k and ${word} (select 1 from other where other.k = keyed.k)) from large l`,
    );
  });

  it('a subquery in an outer join gives each row once, however many rows it matches', async () => {
    const matched = ({ l }) => exists(Keyed.where((o) => o.d.eq(l.d)));
    await test.expectSql(
      total(from({ l: Keyed }).leftJoin({ r: Large.limit(999) }, matched)),
      'select sum(case when d is null then 1 else 130 end) from keyed',
    );
  });

  it('a column that the outer side of a join computes is null just where nothing matched', async () => {
    const tagged = Twins.select((r) => ({ m: r.m, tag: literal('b'), s: coalesce(r.s, 'none') }));
    const on = [({ l, r }) => r.m.eq(l.m), ({ l, r }) => and(r.m.eq(l.m), r.tag.ne('c'))];
    for (const condition of on) {
      const rows = from({ l: Keyed })
        .leftJoin({ r: tagged }, condition)
        .select(({ l, r }) => ({ id: l.id, tag: r.tag, s: r.s }));
      await test.expectSql(
        rows.orderBy((r) => [r.id, r.tag, r.s]),
        `select l.id, case when r.m is not null then 'b' end, case when r.m is not null then coalesce(r.s, 'none') end
         from keyed l left join twins r on r.m = l.m order by 1, 3`,
      );
    }
  });

  it('the only row is not in a frame that leaves the current row out', async () => {
    const framed = Keyed.where((r) => r.id.eq(1)).select((r) => ({
      after: count().over({ orderBy: r.id, frame: { rows: [1, 2] } }),
      before: firstValue(r.id).over({ orderBy: r.id, frame: { rows: [-2, -1] } }),
      lower: max(r.id).over({ orderBy: r.id, frame: { range: [-2, -1] } }),
    }));
    expect(await test.rows(framed)).toEqual([[0, null, null]]);
  });

  it('the largest sort key of the rows that follow is that of the next one', async ({ skip }) => {
    skip(test.old, 'MySQL 5.7 cannot number rows that are alike');
    const next = Twins.select((r) => ({ id: max(r.id).over({ orderBy: r.id.desc(), frame: { rows: [1, 2] } }) }));
    expect(await test.column(next.orderBy((r) => r.id))).toEqual([0, 1, 1, 2, 2, 3, 3, null]);
  });

  it('a null from a subquery is no distinct value', async () => {
    const nothing = () => scalar(Other.where((o) => o.id.lt(0)).aggregate((o) => ({ k: min(o.k) })));
    expect(await test.column(Keyed.aggregate(() => ({ n: count(nothing()).distinct() })))).toEqual([0]);
    const computed = Keyed.extend(() => ({ none: nothing() }));
    expect(await test.column(computed.aggregate((r) => ({ n: count(r.none).distinct() })))).toEqual([0]);
  });

  it('the conditions of a subquery over a limit hold where IN looks a value up in it', async () => {
    const alike = (r) =>
      Keyed.limit(99)
        .where((o) => and(o.k.lte(2), o.s.eq(r.s)))
        .select((o) => ({ id: o.id }));
    const found = Keyed.where((r) => or(r.id.eq(0), r.k.in(alike(r))));
    await test.expectSql(
      found.select((r) => ({ id: r.id })),
      'select id from keyed r where id = 0 or exists (select 1 from keyed o where o.id = r.k and o.k <= 2 and o.s = r.s)',
    );
  });

  it('a column of nulls leaves the numbers of a union numbers', async () => {
    const ids = Large.select((r) => ({ id: r.id }));
    for (const nulls of [values([], { id: col.int() }), Other.select(() => ({ id: nullOf('int') })).limit(1)]) {
      const highest = unionAll(ids, nulls.distinct()).orderBy((r) => r.id.desc({ nulls: 'last' }));
      expect(await test.column(highest.limit(1))).toEqual([129]);
    }
  });

  it('a window takes a group key that is a constant', async () => {
    const groups = Keyed.groupBy(() => ({ s: literal('c') })).aggregate(() => ({ n: count() }));
    expect(await test.column(groups.select((r) => ({ s: firstValue(r.s).over({ orderBy: r.n }) })))).toEqual(['c']);
  });

  it('a constant is looked for among the values of a window', async () => {
    const highest = Other.select((o) => ({ s: max(o.s).over() }));
    expect(await test.column(total(Keyed.where(() => literal('c').in(highest))))).toEqual([7]);
  });

  it('text that is a constant keeps its type through a limit and a full join', async () => {
    const named = Other.select((o) => ({ id: o.id, s: literal('ab') }));
    expect(
      await test.column(
        named
          .limit(1)
          .select((r) => ({ s: concat(r.s, 'c') }))
          .distinct(),
      ),
    ).toEqual(['abc']);
    await test.expectSql(
      total(from({ l: Keyed }).fullJoin({ r: named }, { using: ['s'] })),
      "select sum(case when s = 'ab' then 5 else 1 end) from keyed",
    );
  });

  it('a distinct sum over a frame of rows needs no key where the server can number rows', async ({ skip }) => {
    skip(test.old, 'MySQL 5.7 cannot number rows that are alike');
    const pairs = Twins.select((r) => ({
      n: sum(r.id)
        .distinct()
        .over({ orderBy: r.id, frame: { rows: [-1, 0] } }),
    }));
    // The ids are 0, 1, 1, 2, 2, 3, 3 and 4.
    expect(await test.column(pairs.orderBy((r) => r.n))).toEqual([0, 1, 1, 2, 3, 3, 5, 7]);
  });
});
