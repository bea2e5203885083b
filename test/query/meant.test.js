import {
  col,
  count,
  firstValue,
  from,
  lag,
  lastValue,
  literal,
  max,
  pivot,
  rank,
  recursive,
  rowNumber,
  scalar,
  sum,
  table,
  unionAll,
  view,
  when,
} from 'readview';
import { describe, expect, it } from 'vitest';
import { queryEngines, useDatabase } from './support.js';

const T = table('t', {
  id: col.int(),
  mark: col.int(),
  rate: col.decimal(),
  state: col.text().labels({ A: 'admitted', W: 'withdrawn' }),
  code: col.text('state').oneOf('A', 'W'),
});

describe('a value that is not listed', () => {
  const states = T.select((r) => ({ state: r.state }));
  const others = T.select((r) => ({ state: r.code }));

  it.each([
    ...['eq', 'ne', 'sameAs', 'nullIf'].map((method) => [method, (column) => column[method]('admited')]),
    ['in', (column) => column.in(['withdrawn', 'admited'])],
    ['eq', (column) => literal('admited').eq(column)],
    ['pivot', (column) => pivot(column, ['admited'], count())],
  ])('is refused by %s', (method, use) => {
    expect(() => T.where((r) => use(r.state))).toThrow(new RegExp(`^${method}.*admited.*\\nDid you mean admitted`));
  });

  it.each([
    ['a view', view(states.distinct().limit(9))],
    [
      'a join',
      from({ a: T })
        .leftJoin({ b: T }, () => true)
        .select(({ b }) => ({ state: b.state })),
    ],
    ['a group', T.groupBy((r) => ({ state: r.state })).aggregate(() => ({ n: count() }))],
    ['max and scalar', T.select(() => ({ state: scalar(T.aggregate((r) => ({ last: max(r.state) }))) }))],
    ['lag', T.select((r) => ({ state: lag(r.state.exact().nullable(), 1, 'none').over() }))],
    ['a union', unionAll(states, others)],
    ['a tag', unionAll({ admitted: T.select((r) => ({ id: r.id })) }, { tag: 'state' })],
  ])('is still known after %s', (_, rows) => {
    expect(() => rows.where((r) => r.state.eq('admitted'))).not.toThrow();
    expect(() => rows.where((r) => r.state.eq('admited'))).toThrow(expect.objectContaining({ code: 'UNKNOWN_LABEL' }));
  });

  it('is allowed where other text may come, or is only ordered by', () => {
    const free = T.select((r) => ({ state: r.state.upper() }));
    expect(() => [
      unionAll(states, others).where((r) => r.state.eq('W')),
      unionAll(states, free).where((r) => r.state.eq('ADMITTED')),
      recursive(states, (self) => self.where((r) => r.state.ne('A')).select(() => ({ state: literal('A') }))),
      T.where((r) => r.state.gt('b')),
      T.where((r) => r.code.nullIf('').isNull()),
    ]).not.toThrow();
  });
});

describe.each(queryEngines)('what was meant, on %s', (engine) => {
  const db = useDatabase(
    engine,
    `CREATE TABLE t (id int PRIMARY KEY, mark int, rate decimal(4,2), state char(1));
     INSERT INTO t VALUES (1, 50, 0.05, 'A'), (2, 90, 0.07, 'A'), (3, 70, 0.08, 'W')`,
  );

  it('computes with written numbers exactly', async () => {
    const near = T.where((r) => r.rate.between(literal(0.06).minus(0.01), literal(0.06).plus(0.01)));
    expect(await db.column(near.orderBy((r) => r.id).select((r) => ({ id: r.id })))).toEqual([1, 2]);
    const sums = (r) => [
      [literal(0.1).times(3), 0.3],
      [literal(0.3).div(0.1), 3],
      [literal(1).div(49).times(49), 1],
      [literal(-1.005).round(2), -1.01],
      [literal(1250.5).round(-2), 1300],
      [literal(-0.7).plus(0.1).times(10).floor(), -6],
      [literal(0.1).div(0), null],
      [r.id.times(1.1), 3.3],
      [r.id.times(0.1).minus(0.2).abs(), 0.1],
      [r.id.times(0.335).round(2), 1.01],
      [r.mark.div(0.07), 1000],
      [r.rate.times(literal(1).plus(0.1)), 0.088],
      [r.id.times(when(r.mark.gt(60), 0.1).otherwise(1)), 0.3],
    ];
    let wanted;
    const rows = T.where((r) => r.id.eq(3)).select((r) => {
      wanted = sums(r).map(([, result]) => result);
      return Object.fromEntries(sums(r).map(([value], i) => [`n${i}`, value]));
    });
    expect(await db.rows(rows)).toEqual([wanted]);
  });

  it('has a window with no order follow that of the rows, but keeps a total whole', async () => {
    const rows = T.orderBy((r) => r.mark.desc())
      .select((r) => ({ id: r.id, state: r.state }))
      .select((r) => ({
        id: r.id,
        n: rowNumber().over(),
        place: rank().over({ partitionBy: r.state }),
        before: lag(r.id, 1, 0).over(),
        first: firstValue(r.id).over(),
        last: lastValue(r.id).over(),
        own: rowNumber().over({ orderBy: r.id }),
        total: sum(r.id).over(),
        pair: sum(r.id).over({ frame: { rows: [-1, 0] } }),
      }));
    expect(await db.rows(rows)).toEqual([
      [2, 1, 1, 0, 2, 1, 2, 6, 2],
      [3, 2, 1, 2, 2, 1, 3, 6, 5],
      [1, 3, 2, 3, 2, 1, 1, 6, 4],
    ]);
  });
});
