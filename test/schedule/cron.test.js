import { expect, test } from 'vitest';
import { timesOf } from '../../src/schedule/cron.js';

const text = (time) => new Date(time).toISOString().replace(/(:00)?\.000Z/, 'Z');

function next(pattern, zone, from, count) {
  const times = timesOf(pattern, zone);
  let time = Date.parse(from);
  return Array.from({ length: count }, () => {
    time = times.after(time);
    return text(time);
  });
}

// Montreal goes from 02:00 to 03:00 at 2026-03-08T07:00Z, and from 02:00 back to 01:00 at 2026-11-01T06:00Z.
test.each([
  ['weekdays', '0 6 * * 1-5', 'America/Montreal', '2026-03-06T00:00Z', ['2026-03-06T11:00Z', '2026-03-09T10:00Z']],
  ['six fields', '*/20 0 6 * * *', 'UTC', '2026-01-01T06:00:20Z', ['2026-01-01T06:00:40Z', '2026-01-02T06:00Z']],
  ['a nickname', '@daily', 'Asia/Kathmandu', '2026-01-01T00:00Z', ['2026-01-01T18:15Z', '2026-01-02T18:15Z']],
  ['the last of the month', '0 0 L * *', 'UTC', '2028-02-01T00:00Z', ['2028-02-29T00:00Z', '2028-03-31T00:00Z']],
  ['a skipped time', '30 2 * * *', 'America/Montreal', '2026-03-07T12:00Z', ['2026-03-08T07:00Z', '2026-03-09T06:30Z']],
  [
    'a skipped step',
    '0 */2 * * *',
    'America/Montreal',
    '2026-03-08T05:00Z',
    ['2026-03-08T07:00Z', '2026-03-08T08:00Z'],
  ],
  [
    'several skipped times',
    '*/15 2 * * *',
    'America/Montreal',
    '2026-03-08T05:00Z',
    ['2026-03-08T07:00Z', '2026-03-09T06:00Z'],
  ],
  [
    'a gap that ends at midnight',
    '30 23 * * *',
    'America/Nuuk',
    '2024-03-30T12:00Z',
    ['2024-03-31T01:00Z', '2024-04-01T00:30Z'],
  ],
  [
    'a gap that starts at midnight',
    '0 0 * * 0',
    'America/Santiago',
    '2026-09-05T00:00Z',
    ['2026-09-06T04:00Z', '2026-09-13T03:00Z'],
  ],
  [
    'a gap of half an hour',
    '15 2 * * *',
    'Australia/Lord_Howe',
    '2026-10-03T00:00Z',
    ['2026-10-03T15:30Z', '2026-10-04T15:15Z'],
  ],
  [
    'a repeated time',
    '30 1 * * *',
    'America/Montreal',
    '2026-10-31T12:00Z',
    ['2026-11-01T05:30Z', '2026-11-02T06:30Z'],
  ],
  ['a start in the repeated hour', '30 1 * * *', 'America/Montreal', '2026-11-01T06:10Z', ['2026-11-02T06:30Z']],
  [
    'repeated steps',
    '*/30 1-2 * * *',
    'America/Montreal',
    '2026-11-01T05:00Z',
    ['2026-11-01T05:30Z', '2026-11-01T07:00Z'],
  ],
  [
    'every hour, in autumn',
    '30 * * * *',
    'America/Montreal',
    '2026-11-01T05:00Z',
    ['2026-11-01T05:30Z', '2026-11-01T06:30Z', '2026-11-01T07:30Z'],
  ],
  [
    'every hour, in spring',
    '30 * * * *',
    'America/Montreal',
    '2026-03-08T06:00Z',
    ['2026-03-08T06:30Z', '2026-03-08T07:30Z', '2026-03-08T08:30Z'],
  ],
])('%s: %s in %s', (_, pattern, zone, from, expected) => {
  expect(next(pattern, zone, from, expected.length)).toEqual(expected);
});

test.each(['America/Montreal', 'Europe/Dublin', 'America/Nuuk', 'America/Santiago', 'Australia/Lord_Howe'])(
  'a time at any small hour comes 365 times in a year of %s',
  (zone) => {
    for (const hour of [23, 0, 1, 2]) {
      const times = timesOf(`15 ${hour} * * *`, zone);
      let [time, count] = [times.after(Date.parse('2026-01-01T12:00Z')), 0];
      for (const end = time + 365 * 86_400_000; time < end; time = times.after(time)) count++;
      expect([hour, count]).toEqual([hour, 365]);
    }
  },
);

test('the latest of years of missed seconds is found without going through them', () => {
  const [from, to] = [Date.parse('2016-01-01T00:00Z'), Date.parse('2026-03-04T05:06:09.500Z')];
  expect(text(timesOf('*/7 * * * * *', 'Europe/Paris').latest(from, to))).toBe('2026-03-04T05:06:07Z');
  expect(text(timesOf('0 6 * * 1', 'Europe/Paris').latest(from, to))).toBe('2026-03-02T05:00Z');
  expect(timesOf('0 6 * * 1', 'Europe/Paris').latest(Date.parse('2026-03-02T05:00Z'), to)).toBeUndefined();
});

test.each([
  ['0 6 * *', 'five or six fields'],
  ['0 0 6 * * * 2030', 'five or six fields'],
  ['2030-01-01T06:00:00', 'five or six fields'],
  ['0 25 * * *', 'cannot be read'],
  ['@reboot', 'cannot be read'],
  ['0 6 30 2 *', 'never comes'],
])('the pattern %s is refused', (pattern, why) => {
  expect(() => timesOf(pattern, 'UTC')).toThrow(
    expect.objectContaining({ code: 'BAD_CRON', message: expect.stringContaining(why) }),
  );
});
