import { avg, count, denseRank, firstValue, lag, lastValue, lead, max, ntile, rank, rowNumber, sum } from 'readview';
import { describe, expect, it } from 'vitest';
import { Sale, shop, Wish } from './shop.js';
import { queryEngines, thrownBy, useDatabase } from './support.js';

// By id, the sales are: customer 1 1 1 2 2 3 -, on 01-05 01-06 02-10 01-05 03-01 02-29 03-02, for 10.50 20.25 20.25 5 - 99.99 1.
const own = (s) => ({ partitionBy: s.customerId, orderBy: s.sold });
const cases = {
  rowNumber: [(s) => rowNumber().over(own(s)), [1, 2, 3, 1, 2, 1, 1]],
  rank: [(s) => rank().over({ orderBy: s.amount }), [3, 4, 4, 2, 7, 6, 1]],
  'rank, descending, with nulls first': [(s) => rank().over({ orderBy: s.amount.desc() }), [5, 3, 3, 6, 1, 2, 7]],
  denseRank: [(s) => denseRank().over({ orderBy: s.amount }), [3, 4, 4, 2, 6, 5, 1]],
  ntile: [(s) => ntile(3).over({ orderBy: s.id }), [1, 1, 1, 2, 2, 3, 3]],
  lag: [(s) => lag(s.id).over(own(s)), [null, 1, 2, null, 4, null, null]],
  'lead, whose fallback is not for a null value': [
    (s) => lead(s.amount, 1, '0.00').over(own(s)),
    ['20.25', '20.25', '0.00', null, '0.00', '0.00', '0.00'],
  ],
  firstValue: [(s) => firstValue(s.id).over(own(s)), [1, 1, 1, 4, 4, 6, 7]],
  'lastValue, of the whole partition': [(s) => lastValue(s.id).over(own(s)), [3, 3, 3, 5, 5, 6, 7]],
  'a whole partition': [(s) => count().over({ partitionBy: s.customerId }), [3, 3, 3, 2, 2, 1, 1]],
  'a running total, with ties': [(s) => sum(s.id).over({ orderBy: s.sold }), [5, 7, 10, 5, 21, 16, 28]],
  'a frame of rows': [
    (s) => avg(s.id).over({ orderBy: s.id, frame: { rows: [-1, 0] } }),
    [1, 1.5, 2.5, 3.5, 4.5, 5.5, 6.5],
  ],
  'a range of numbers': [(s) => count().over({ orderBy: s.amount, frame: { range: [-10, 0] } }), [3, 3, 3, 2, 1, 1, 1]],
  'a range of days': [(s) => count().over({ orderBy: s.sold, frame: { range: [-1, 0] } }), [2, 3, 1, 2, 2, 1, 2]],
  'a filtered aggregate': [
    (s) => max(s.id).filter(s.amount.lt(15)).over({ partitionBy: s.customerId }),
    [1, 1, 1, 4, 4, null, 7],
  ],
  'a distinct aggregate': [
    (s) => count(s.amount).distinct().over({ partitionBy: s.customerId }),
    [2, 2, 2, 1, 1, 1, 1],
  ],
};

describe.each(queryEngines)('windows on %s', (engine) => {
  const test = useDatabase(engine, shop);
  const ids = (sales) => test.column(sales.orderBy((s) => s.id).select((s) => ({ id: s.id })));

  it.each(Object.entries(cases))('%s', async (_, [value, expected]) => {
    expect(await test.column(Sale.orderBy((s) => s.id).select((s) => ({ value: value(s) })))).toEqual(expected);
  });

  it('can be filtered on, as a column or in place', async () => {
    expect(await ids(Sale.extend((s) => ({ n: rowNumber().over(own(s)) })).where((s) => s.n.eq(2)))).toEqual([2, 5]);
    expect(await ids(Sale.where((s) => s.amount.gt(lag(s.amount).over(own(s)))))).toEqual([2]);
  });

  it('see the rows that a later filter drops', async () => {
    const numbered = Sale.extend((s) => ({ n: rowNumber().over(own(s)) })).where((s) => s.id.eq(3));
    expect(await test.column(numbered.select((s) => ({ n: s.n })))).toEqual([3]);
  });

  it('latest() gives one row for each key', async () => {
    expect(await ids(Sale.latest((s) => ({ per: s.customerId, by: s.sold })))).toEqual([3, 5, 6, 7]);
  });

  it('latest() prefers a value to a null', async () => {
    expect(await ids(Sale.latest((s) => ({ per: s.customerId, by: [s.amount, s.id] })))).toEqual([3, 4, 6, 7]);
  });

  it('top() gives the first rows of each group', async () => {
    expect(await ids(Sale.top(2, (s) => ({ per: s.customerId, by: s.sold.desc() })))).toEqual([2, 3, 4, 5, 6, 7]);
  });

  it('number duplicates, or ask for a key where the server has no windows', async () => {
    const numbered = Wish.select((w) => ({ n: rowNumber().over({ orderBy: w.k }) })).orderBy((w) => w.n);
    if (!test.old) return expect(await test.column(numbered)).toEqual([1, 2, 3, 4]);
    expect(await test.failure(numbered)).toMatchObject({
      code: 'KEY_NEEDED',
      fix: expect.stringContaining('Declare a key'),
    });
  });
});

it('a frame that has no order, or ends before it starts, is refused', () => {
  expect(thrownBy(() => Sale.select(() => ({ n: count().over({ frame: { rows: [-1, 0] } }) }))).code).toBe('BAD_FRAME');
  expect(
    thrownBy(() => Sale.select((s) => ({ n: count().over({ orderBy: s.id, frame: { rows: [1, -1] } }) }))).code,
  ).toBe('BAD_FRAME');
});
