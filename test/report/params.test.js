import { DateTime } from 'luxon';
import { describe, expect, test } from 'vitest';
import { readWhen } from '../../src/report/dates.js';
import { resolveParams } from '../../src/report/param-values.js';
import { param } from '../../src/report/params.js';

// It is Tuesday 31 March in Montreal, and already 1 April in UTC.
const clock = { zone: 'America/Montreal', now: new Date('2026-04-01T02:30:00Z') };
const resolve = (declared, given) => resolveParams(declared, given, clock, 'sales');
const read = (declared, text) => resolve({ x: declared }, [['x', text]]).params.x;

describe('a date parameter', () => {
  test.each([
    ['2026-03-04', '2026-03-04'],
    ['20260304', '2026-03-04'],
    ['2026/3/4', '2026-03-04'],
    ['2026-W10-3', '2026-03-04'],
    ['4 March 2026', '2026-03-04'],
    ['today', '2026-03-31'],
    ['  Yesterday ', '2026-03-30'],
    ['7  days ago', '2026-03-24'],
    ['1 month ago', '2026-02-28'],
    ['in 2 weeks', '2026-04-14'],
    ['start of last month', '2026-02-01'],
    ['end of last month', '2026-02-28'],
    ['start of week', '2026-03-30'],
    ['END OF NEXT QUARTER', '2026-06-30'],
    ['start of last year', '2025-01-01'],
  ])('reads %j as the start of %s in the zone', (text, day) => {
    const value = read(param.date(), text);
    expect(value.toISO()).toMatch(`${day}T00:00:00.000-0`);
    expect(value.zoneName).toBe('America/Montreal');
  });

  test.each([
    ['03/04/2026', 'is ambiguous'],
    ['3.4.26', 'is ambiguous'],
    ['2026-02-30', 'is not a day of the calendar'],
    ['2026-03-04T10:00', 'has a time'],
    ['2026', 'is not a date'],
    ['7 days', 'is not a date'],
    ['99999 years ago', 'is not a date'],
  ])('refuses %s, and says what is accepted', (text, why) => {
    expect(() => read(param.date(), text)).toThrow(new RegExp(`${why}.*\nGive a date such as 2026-03-04`));
  });

  test('starts a day that has no midnight at its first moment', () => {
    const { params } = resolveParams(
      { x: param.date() },
      { x: '2018-11-04' },
      { ...clock, zone: 'America/Sao_Paulo' },
      'r',
    );
    expect(params.x.toISO()).toBe('2018-11-04T01:00:00.000-02:00');
  });

  test('takes the calendar day of a DateTime, and the day in the zone of a Date', () => {
    const declared = { a: param.date(), b: param.date() };
    expect(resolve(declared, { a: DateTime.utc(2026, 4, 1), b: clock.now }).paramTexts).toEqual({
      a: '2026-04-01',
      b: '2026-03-31',
    });
  });

  test('with a relative default has a resolved text and a standing one', () => {
    const { paramTexts, identityParams } = resolve({ since: param.date().default('7 Days ago') }, {});
    expect([paramTexts, identityParams]).toEqual([{ since: '2026-03-24' }, { since: '7 days ago' }]);
  });
});

describe('other parameters', () => {
  test.each([
    [param.text(), '007', '007'],
    [param.int(), ' +042', 42],
    [param.decimal(), '12345678901234567890.10', '12345678901234567890.10'],
    [param.decimal(), '-.5', '-0.5'],
    [param.bool(), 'No', false],
    [param.choice('Year', 'summer'), 'YEAR', 'Year'],
    [param.choice(['a', 'A']), 'A', 'A'],
    [param.list(), 'a, b c ,"d, ""e"""', ['a', 'b c', 'd, "e"']],
    [param.list(param.int()), '1,2', [1, 2]],
  ])('are typed (%#)', (declared, text, value) => {
    expect(read(declared, text)).toEqual(value);
  });

  test.each([
    [param.int(), '1.5', 'a whole number'],
    [param.int(), '9007199254740993', 'too large'],
    [param.decimal(), '1,5', 'with a point'],
    [param.decimal(), '.', 'is not a number'],
    [param.bool(), 'maybe', 'true or false'],
    [param.choice('year', 'summer'), 'sumer', 'Did you mean summer? Give one of year, summer.'],
    [param.list(param.int()), '1,x', '"x" is not a whole number'],
    [param.list(), 'a,,b', 'an empty item'],
    [param.text().optional(), '', 'has no value'],
  ])('are refused when malformed (%#)', (declared, text, message) => {
    expect(() => read(declared, text)).toThrow(message);
  });

  test('have one text however they were written', () => {
    const declared = {
      n: param.int(),
      d: param.decimal(),
      b: param.bool(),
      l: param.list(),
      none: param.text().optional(),
    };
    const expected = { n: '7', d: '100', b: 'true', l: 'a,"b,c"' };
    expect(resolve(declared, { n: 7, d: 100, b: true, l: ['a', 'b,c'] }).paramTexts).toEqual(expected);
    expect(resolve(declared, { l: ' a , "b,c"', b: 'Y', d: '0100.00', n: '07' }).paramTexts).toEqual(expected);
  });

  test('are found whatever the case or dashes of their name', () => {
    expect(resolve({ schoolCode: param.text() }, [['SCHOOL-code', '01']]).params).toEqual({ schoolCode: '01' });
  });

  test('may repeat only if they are lists', () => {
    const twice = [
      ['x', '1,2'],
      ['x', '3'],
    ];
    expect(resolve({ x: param.list(param.int()) }, twice).params.x).toEqual([1, 2, 3]);
    expect(() => resolve({ x: param.text() }, twice)).toThrow('given twice');
  });

  test('that are unknown or missing are wrong usage', () => {
    const declared = { school: param.text(), year: param.int(), all: param.bool().default(false) };
    expect(() => resolve(declared, { scool: '01' })).toThrow(
      'sales has no parameter called scool.\nDid you mean school?',
    );
    expect(() => resolve(declared, {})).toThrow(
      expect.objectContaining({
        code: 'MISSING_PARAM',
        usage: true,
        message: expect.stringContaining('school, year.'),
      }),
    );
  });

  test('refuse a bad default where it is declared', () => {
    expect(() => param.date().default('03/04/2026')).toThrow('ambiguous');
  });
});

test('a moment is a whole day, or a time in the zone unless it has an offset', () => {
  const when = (text) => {
    const { time, wholeDay } = readWhen(text, clock, '--at');
    return [time.toUTC().toISO(), wholeDay];
  };
  expect(when('yesterday')).toEqual(['2026-03-30T04:00:00.000Z', true]);
  expect(when('2026-01-05 06:00')).toEqual(['2026-01-05T11:00:00.000Z', false]);
  expect(when('2026-01-05T06:00:00+01:00')).toEqual(['2026-01-05T05:00:00.000Z', false]);
  expect(() => when('03/04/2026')).toThrow('--at: "03/04/2026" is ambiguous');
});
