import { col, literal, table } from 'readview';
import { describe, expect, it } from 'vitest';
import { queryEngines, useDatabase } from './support.js';

const pairs = [
  [2, 10, 1024],
  [-2, 3, -8],
  [-2, -2, 0.25],
  [9, 0.5, 3],
  [-8, 0.5, null],
  [0, -1, null],
  [0, 0, 1],
  [0, 2, 0],
  [1, 1e308, 1],
  [-1, 1e300, 1],
  [2, 1023, 2 ** 1023],
  [2, -1074, 5e-324],
  [2, -1075, 0],
  [-0.5, 2001, 0],
  [1e-300, 1e308, 0],
  [null, 0, null],
  [1, null, null],
];
const create = (double, unsigned) => `
  create table pairs (id int primary key, a ${double}, b ${double});
  insert into pairs values ${pairs.map(([a, b], id) => `(${id}, ${a}, ${b})`)};
  create table one (n int not null, u int ${unsigned} not null, big bigint not null, price decimal(12,6) not null);
  insert into one values (-7, 7, 9007199254740993, -5.999999);`;
const setup = { mysql: create('double', 'unsigned'), postgres: create('float8', ''), sqlite: create('real', '') };
const Pairs = table('pairs', { id: col.int(), a: col.float().nullable(), b: col.float().nullable() });
const One = table('one', { n: col.int(), u: col.int(), big: col.bigint(), price: col.decimal() });

describe.each(queryEngines)('functions of numbers on %s', (engine) => {
  const db = useDatabase(engine, setup);
  const expectPairs = async (cases) => {
    const query = One.select((r) => Object.fromEntries(cases(r).map(([value], i) => [`c${i}`, value])));
    let wanted;
    One.select((r) => {
      wanted = cases(r).map(([, value]) => value);
      return r;
    });
    expect(await db.rows(query)).toEqual([wanted]);
  };

  it('cuts a quotient toward zero', () =>
    expectPairs((r) => [
      [r.n.intDiv(2), -3],
      [r.n.intDiv(-2).times(2), 6],
      [r.n.intDiv(r.u.plus(1)), 0],
      [r.u.intDiv(-2), -3],
      [r.u.intDiv(2).minus(5), -2],
      [r.n.intDiv(0), null],
      [r.big.intDiv(-1).cast('text'), '-9007199254740993'],
      [r.price.intDiv(2), '-2'],
      [r.price.intDiv(7), '0'],
      [r.price.intDiv('0.25'), '-23'],
      [r.price.intDiv('0'), null],
      [r.n.intDiv(2.5), -2],
      [r.n.intDiv(7.5), 0],
    ]));

  it('gives floats, and null outside the domain', () =>
    expectPairs((r) => [
      [r.u.sqrt(), Math.sqrt(7)],
      [r.n.sqrt(), null],
      [literal(0).sqrt(), 0],
      [literal(-1).sqrt(), null],
      [r.price.abs().sqrt(), Math.sqrt(5.999999)],
      [r.u.ln(), expect.closeTo(Math.log(7), 14)],
      [r.n.ln(), null],
      [literal(0).ln(), null],
      [r.n.exp(), expect.closeTo(Math.exp(-7), 17)],
      [r.n.times(1000).exp(), 0],
      [literal(-1000).exp(), 0],
      [literal(-745).exp(), 5e-324],
      [r.n.power(2), 49],
      [r.n.power(0.5), null],
      [literal(0).power(-1), null],
      [literal(2).power(r.n), 2 ** -7],
    ]));

  it('raises to a power', async () => {
    const powers = Pairs.orderBy((r) => r.id).select((r) => ({ power: r.a.power(r.b) }));
    expect(await db.column(powers)).toEqual(pairs.map(([, , power]) => power));
  });

  it('fails where a result is too large, unless its row was filtered out', async () => {
    for (const large of [(r) => r.u.times(102).exp(), () => literal(2).power(1024), (r) => r.n.power(1e308)]) {
      expect((await db.failure(One.select((r) => ({ v: large(r) })))).message).toMatch(/too large for a float/);
    }
    const small = Pairs.where((r) => r.b.lt(700)).where((r) => r.b.exp().gt(100));
    expect(await db.column(small.select((r) => ({ id: r.id })))).toEqual([0]);
  });
});
