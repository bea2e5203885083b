import { concat, unionAll } from 'readview';
import { expect, it } from 'vitest';
import { sqlOf } from '../../src/read/read.js';
import { Customer } from './shop.js';

const postgres = { engine: 'postgres', version: [15, 0, 0] };
const repeat = (times, start, step) => Array.from({ length: times }).reduce(step, start);
const sqlFor = async (make) => sqlOf(make(), postgres);

it.each([
  ['steps stacked 10,000 deep', () => repeat(10_000, Customer, (rows) => rows.distinct()), /500/],
  ['an expression 20,000 deep', () => Customer.select((c) => ({ n: repeat(20_000, c.id, (n) => n.plus(1)) })), /500/],
  ['a union that doubles 40 times', () => repeat(40, Customer, (rows) => unionAll(rows, rows)), /5,000/],
  [
    'an expression that doubles 60 times',
    () => Customer.select((c) => ({ s: repeat(60, c.name, (s) => concat(s, s)) })),
    /1,000,000 operations/,
  ],
  ['a value of 40 million characters', () => Customer.where((c) => c.name.eq('x'.repeat(4e7))), /characters/],
])('refuses %s, and says the limit', async (_, make, limit) => {
  await expect(sqlFor(make)).rejects.toMatchObject({ code: 'TOO_LARGE', message: expect.stringMatching(limit) });
});

it('takes 100 steps that each use the column of the last one twice', async () => {
  const rows = repeat(100, Customer, (before) => before.extend((c) => ({ id: c.id.plus(c.id) })));
  expect((await sqlOf(rows, postgres)).length).toBeLessThan(200_000);
});
