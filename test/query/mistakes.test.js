import { describe, expect, it } from 'vitest';
import { and, col, count, exists, from, not, rank, report, table } from '../../src/index.js';

const Pet = table('pet', { id: col.int(), name: col.text().nullable(), born: col.date() });
const pair = from({ a: Pet }).crossJoin({ b: Pet });
const wanted = 'Rex';
const isOld = (p) => p.born.lt('2020-01-01');
const hasName = (p) => 'name' in p;

describe("JavaScript's operators on a column, which would give other rows with no error", () => {
  it.each([
    ['&& on p.id.gt(1)', 'and(a, b)', () => Pet.where((p) => p.id.gt(1) && p.name.eq('Rex'))],
    ['|| on id.gt(1)', 'or(a, b)', () => Pet.where(({ id, name }) => id.gt(1) || name.eq('Rex'))],
    ['&& on p.id.gt(1)', 'and(a, b)', () => Pet.where((p) => wanted && p.id.gt(1) && p.name.eq('Rex'))],
    ['&& on p.id.gt(n)', 'and(a, b)', () => Pet.where((p) => and(...[1].map((n) => p.id.gt(n) && p.id.lt(9))))],
    ['! on isOld(p)', 'not(a)', () => Pet.where((p) => !isOld(p))],
    ['&& on isOld(p)', 'and(a, b)', () => Pet.where((p) => isOld(p) && p.id.gt(1))],
    [
      '&&= on c',
      'and(a, b)',
      () =>
        Pet.where((p) => {
          let c = p.id.gt(1);
          c &&= p.id.lt(9);
          return c;
        }),
    ],
    [
      'switch on p.name',
      'when(',
      () =>
        Pet.where((p) => {
          switch (p.name) {
            case 'Rex':
              return true;
            default:
              return false;
          }
        }),
    ],
    ['! on p.name', 'not(a)', () => Pet.where((p) => !p.name)],
    ['=== on p.name', 'a.eq(b)', () => Pet.where((p) => p.name === wanted)],
    ['!== on p.name', 'isNotNull()', () => Pet.where((p) => and(p.id.gt(1), p.name !== null))],
    ['?? on p.name', 'coalesce', () => Pet.select((p) => ({ name: p.name ?? 'none' }))],
    ['? : on p.id.gt(1)', 'when(', () => Pet.extend((p) => ({ size: p.id.gt(1) ? 'big' : 'small' }))],
    ['|| on p.name', 'coalesce', () => Pet.groupBy((p) => ({ name: p.name || 'none' }))],
    [
      '? : on keys.id',
      'when(',
      () => Pet.groupBy(({ id }) => ({ id })).aggregate((_, keys) => ({ n: keys.id ? 1 : 0 })),
    ],
    ['&& on a.id.eq(b.id)', 'and(', () => from({ a: Pet }).join({ b: Pet }, ({ a, b }) => a.id.eq(b.id) && b.id.gt(1))],
    ['=== on row.a.id', 'a.eq(b)', () => pair.where((row) => row.a.id === row.b.id)],
    ['Pet.where((other)', 'not(a)', () => Pet.where((p) => !exists(Pet.where((other) => other.id.gt(p.id))))],
    [
      'if on old',
      'when(',
      () =>
        Pet.select((p) => {
          const { born } = p;
          const old = born.lt('2020-01-01');
          if (old) return { age: 'old' };
          return { age: 'young' };
        }),
    ],
  ])('refuses %s', (problem, fix, compose) => {
    const refusal = {
      code: 'NOT_A_VALUE',
      message: expect.stringContaining(problem),
      fix: expect.stringContaining(fix),
    };
    expect(compose).toThrow(expect.objectContaining(refusal));
    expect(compose).toThrow(expect.objectContaining(refusal));
  });

  it.each([
    ['a parameter', (p) => (wanted && wanted !== 'all' ? p.name.eq(wanted ?? '') : true)],
    ['text that only looks like one', (p) => p.name.eq('p.id && !p.name')],
    ['whether the row has a column', (p) => ('age' in p ? p.age.gt(1) : true)],
    ["a row's rest", ({ id, ...rest }) => (rest.age ? rest.age.gt(1) : id.gt(1))],
    ['a name that an inner function takes over', (p) => p.id.in([{ id: 1 }].filter((p) => !p.gone).map((p) => p.id))],
    [
      'a condition that may be absent',
      (p) => {
        const named = wanted ? p.name.eq(wanted) : undefined;
        return named ? not(named) : true;
      },
    ],
    [
      'which column a loop has reached',
      (p) => {
        const filled = [];
        for (const column of Object.values(p)) if (column !== p.id) filled.push(column.isNotNull());
        return and(...filled);
      },
    ],
    ["a helper's plain answer", (p) => hasName(p) && and(isOld(p), p.name.between('A', 'B'), p.name.isNotNull())],
    ['whether a part gave a condition', (p) => (wanted && p.name.eq(wanted)) || true],
    ['anything in a bound function', ((p) => (wanted ? p.id.gt(1) : true)).bind(null)],
  ])('lets a callback test %s', (_, condition) => {
    expect(() => Pet.where(condition)).not.toThrow();
  });
});

it.each([
  ["orderBy('name')", () => Pet.orderBy('name'), 'orderBy() takes a function of the row.\nWrite orderBy((row) => ['],
  ['where({ id: 1 })', () => pair.where({ id: 1 }), 'where() takes a function of the row.'],
  ["add(3, 'days')", () => Pet.extend((p) => ({ due: p.born.add(3, 'days') })), 'Write add({ days: 3 }).'],
  ['rank() alone', () => Pet.extend(() => ({ place: rank() })), 'Follow it with over()'],
  ['a join with no select()', () => report({ rows: pair }), 'End the join with select()'],
  ['a groupBy() alone', () => report({ rows: Pet.groupBy(() => ({ n: count().over() })) }), 'with aggregate()'],
])('says what to write in the place of %s', (_, compose, message) => {
  expect(compose).toThrow(message);
});
