import { DateTime } from 'luxon';
import { coalesce, col, concat, greatest, least, literal, not, table, when } from 'readview';
import { describe, expect, it } from 'vitest';
import { queryEngines, thrownBy, useDatabase, valuesOf } from './support.js';

const create = (datetime, double, instant) => `
  create table one (seven int not null, zero int not null, large int not null, missing int, price decimal(8,3) not null,
    half ${double} not null, word varchar(20) not null, code char(6) not null, sign varchar(20) not null, blank varchar(5),
    leap date not null, clock ${datetime} not null, moment ${instant} null);
  insert into one values (7, 0, 2000000000, null, -2.345, 2.5, ' Éa😀b ', 'ab', '50% a_b!', null,
    '2024-02-29', '2021-01-03 14:05:09.25', '2024-07-01 10:00:00');`;
const setup = {
  mysql: `set time_zone = '+00:00'; ${create('datetime(6)', 'double', 'timestamp')}`,
  postgres: `set timezone = 'UTC'; ${create('timestamp', 'double precision', 'timestamptz')}`,
  sqlite: create('datetime', 'real', 'timestamp'),
};
const One = table('one', {
  ...Object.fromEntries(['seven', 'zero', 'large'].map((name) => [name, col.int()])),
  ...Object.fromEntries(['word', 'code', 'sign'].map((name) => [name, col.text()])),
  nothing: col.int('missing').nullable(),
  blank: col.text().nullable(),
  price: col.decimal(),
  half: col.float(),
  leap: col.date(),
  clock: col.datetime(),
  moment: col.instant(),
});
const date = (text) => literal(text, 'date');
const clock = (text) => literal(text, 'datetime');

/** Pairs of an expression and its value. */
const cases = {
  division: (r) => [
    [r.seven.div(2), 3.5],
    [r.seven.div(3), 7 / 3],
    [r.seven.div(r.zero), null],
    [r.zero.div(-1), 0],
    [r.price.div(3), '-0.7816666667'],
    [r.price.div(5), '-0.469'],
    [r.price.div('0'), null],
    [r.seven.times(-1).mod(4), -3],
    [r.seven.mod(r.zero), null],
  ],
  arithmetic: (r) => [
    [r.large.plus(r.large), 4e9],
    [r.large.times(1000), 2e12],
    [r.seven.minus(r.seven.minus(-1)), -1],
    [r.seven.plus(1).times(2), 16],
    [r.price.times('0.1'), '-0.2345'],
    [r.price.plus(r.seven), '4.655'],
    [r.half.times(r.seven), 17.5],
    [r.seven.plus(r.nothing), null],
  ],
  rounding: (r) => [
    [r.price.round(2), '-2.35'],
    [r.half.round(), 3],
    [r.half.times(-1).round(), -3],
    [r.seven.round(-1), 10],
    [r.price.floor(), '-3'],
    [r.price.ceil(), '-2'],
    [r.price.abs(), '2.345'],
  ],
  choices: (r) => [
    [greatest(r.seven, 3, r.zero), 7],
    [least(r.seven, 3), 3],
    [greatest(r.seven, r.nothing), null],
    [greatest(r.leap, '2024-03-01'), '2024-03-01'],
    [coalesce(r.nothing, r.seven), 7],
    [r.seven.nullIf(1, 7), null],
    [when(r.nothing.gt(0), 'some').when(r.seven.gt(0), 'seven').otherwise(null), 'seven'],
  ],
  conditions: (r) => [
    [r.seven.between(7, 8), true],
    [r.nothing.eq(1), null],
    [r.nothing.sameAs(r.nothing), true],
    [r.seven.in([]), false],
    [not(r.nothing.in([])), true],
    [r.seven.in(new Set([1, 7])), true],
    [r.code.exact().eq('AB'), false],
    [r.code.exact().eq('ab '), false],
    [r.leap.eq(DateTime.utc(2024, 2, 29)), true],
    [r.moment.eq(new Date('2024-07-01T10:00:00Z')), true],
  ],
  text: (r) => [
    [r.word.length(), 6],
    [r.code.length(), 2],
    [r.word.trim(), 'Éa😀b'],
    [r.word.trimStart(), 'Éa😀b '],
    [r.word.trimEnd().upper(), ' ÉA😀B'],
    [r.word.lower(), ' éa😀b '],
    [r.word.substring(3, 2), 'a😀'],
    [r.word.substring(0, 2), ' É'],
    [r.word.left(-1), ''],
    [r.word.right(3), '😀b '],
    [r.code.right(1), 'b'],
    [r.code.padStart(5, '01'), '010ab'],
    [r.code.padEnd(r.seven, '.'), 'ab.....'],
    [r.code.padStart(1), 'ab'],
    [r.code.replace('A', 'x').replace('b', "'\\?"), "a'\\?"],
    [concat(r.code, '/', r.code), 'ab/ab'],
    [concat(r.code, r.blank), null],
  ],
  matching: (r) => [
    [r.sign.contains('50%'), true],
    [r.sign.contains('5%'), false],
    [r.sign.startsWith('5_'), false],
    [r.sign.endsWith('_b!'), true],
    [r.sign.contains(r.sign), true],
    [r.code.contains(r.sign.substring(3, 1)), false],
    [r.sign.like('__\\% %'), true],
    [r.code.like('_b'), true],
    [r.word.contains('éA', { ignoreCase: true }), true],
    [r.word.contains('ea', { ignoreCase: true }), false],
  ],
  'parts of dates': (r) => [
    [r.clock.part('year'), 2021],
    [r.clock.part('weekYear'), 2020],
    [r.clock.part('week'), 53],
    [r.clock.part('weekday'), 7],
    [r.clock.part('second'), 9],
    [r.leap.part('quarter'), 1],
    [r.leap.part('dayOfYear'), 60],
    [r.clock.startOf('hour'), '2021-01-03 14:00:00'],
    [r.clock.startOf('day'), '2021-01-03 00:00:00'],
    [r.clock.startOf('week'), '2020-12-28 00:00:00'],
    [r.leap.startOf('month'), '2024-02-01'],
    [date('2024-08-31').startOf('quarter'), '2024-07-01'],
    [r.leap.startOf('year'), '2024-01-01'],
  ],
  'sums of dates': (r) => [
    [r.leap.add({ years: 1 }), '2025-02-28'],
    [date('2024-01-31').add({ months: 1, days: 1 }), '2024-03-01'],
    [r.leap.add({ weeks: -1, days: r.seven }), '2024-02-29'],
    [r.clock.add({ hours: 10, seconds: 1 }), '2021-01-04 00:05:10.25'],
    [r.leap.diff('2024-01-01', 'days'), 59],
    [r.leap.diff('2024-01-31', 'months'), 0],
    [r.leap.diff('2024-03-13', 'weeks'), -1],
    [r.clock.diff('2021-01-03 12:05:10', 'hours'), 1],
    [r.leap.age('2025-02-28'), 0],
    [r.leap.age('2025-03-01'), 1],
  ],
  zones: (r) => [
    [r.moment.inZone('America/Montreal'), '2024-07-01 06:00:00'],
    [r.moment.inZone('Asia/Kolkata').part('minute'), 30],
    [r.clock.toInstant('America/Montreal'), '2021-01-03T19:05:09.25Z'],
    [clock('2024-11-03 01:30:00').toInstant('America/Montreal'), '2024-11-03T06:30:00Z'],
    [clock('2024-03-10 02:30:00').toInstant('America/Montreal'), '2024-03-10T07:30:00Z'],
  ],
  casts: (r) => [
    [r.seven.cast('text'), '7'],
    [r.price.cast('text'), '-2.345'],
    [r.leap.cast('text'), '2024-02-29'],
    [r.clock.cast('text'), '2021-01-03 14:05:09.25'],
    [r.moment.cast('text'), '2024-07-01T10:00:00Z'],
    [r.seven.gt(1).cast('text'), 'true'],
    [r.half.cast('int'), 3],
    [r.price.cast('int'), -2],
    [r.seven.cast('bool'), true],
    [r.clock.cast('date'), '2021-01-03'],
    [r.leap.cast('datetime'), '2024-02-29 00:00:00'],
    [r.sign.left(2).cast('int'), 50],
    [r.sign.tryCast('int'), null],
    [literal('-1.50').cast('decimal'), '-1.5'],
    [literal('2023-02-29').tryCast('date'), null],
    [literal('2024-02-29').cast('date'), '2024-02-29'],
  ],
};

describe.each(queryEngines)('functions on %s', (engine) => {
  const test = useDatabase(engine, setup);

  it.each(Object.keys(cases))('%s', async (group) => {
    let expected;
    const rows = One.select((r) => {
      const pairs = cases[group](r);
      expected = pairs.map(([, value]) => value);
      return Object.fromEntries(pairs.map(([expression], i) => [`c${i}`, expression]));
    });
    expect(valuesOf(await test.db.one(rows))).toEqual(expected);
  });

  it('a cast of text that is no number is an error, never zero', async () => {
    const error = await test.failure(One.select((r) => ({ n: r.sign.cast('int') })));
    expect(error.message).toMatch(/sign.*cannot be cast to int.*tryCast/s);
  });

  it('a cast is not tried on rows that an earlier filter dropped', async () => {
    expect(await test.rows(One.where((r) => r.seven.lt(0)).where((r) => r.sign.cast('int').gt(0)))).toEqual([]);
  });

  it('in() takes 100,000 values', async () => {
    const numbers = Array.from({ length: 100_000 }, (_, i) => 100_006 - i);
    expect(await test.db.count(One.where((r) => r.seven.in(numbers)))).toBe(1);
    expect(await test.db.count(One.where((r) => r.code.in(numbers.map(String))))).toBe(0);
  });
});

describe('a value that cannot be meant', () => {
  it.each([
    ['undefined', (r) => r.seven.eq(undefined), /undefined/],
    ['null', (r) => r.seven.eq(null), /isNull/],
    ['a number beside text', (r) => r.code.eq(1), /text/],
    ['a day that does not exist', (r) => r.leap.eq('2023-02-29'), /2023-02-29/],
    ['a column in a template string', (r) => r.code.eq(`${r.code}`), /concat\(\)/],
    ['a misspelt column', (r) => r.sevn.eq(1), /seven/],
  ])('%s is refused at once', (_, condition, message) => {
    expect(thrownBy(() => One.where(condition)).message).toMatch(message);
  });
});
