import { DateTime } from 'luxon';
import { describe, expect, it } from 'vitest';
import { displayOf } from '../../src/formats/display.js';
import { instantInZone } from '../../src/values/zone.js';

describe('an instant in a zone', () => {
  it.each([
    ['America/Montreal', '2024-11-03T05:59:59.999999Z', '2024-11-03T01:59:59.999999-04:00'],
    ['America/Montreal', '2024-11-03T06:00:00Z', '2024-11-03T01:00:00-05:00'],
    ['Asia/Kathmandu', '2023-12-31T23:00:00.5Z', '2024-01-01T04:45:00.5+05:45'],
    ['America/New_York', '1880-01-01T12:00:00Z', '1880-01-01T07:03:58-04:56:02'],
    ['Asia/Tokyo', '9999-12-31T23:00:00Z', '9999-12-31T23:00:00Z'],
    ['Asia/Tokyo', '-infinity', '-infinity'],
    ['UTC', '2024-07-01T10:00:00Z', '2024-07-01T10:00:00Z'],
  ])('in %s, %s is %s', (zone, cell, text) => expect(instantInZone(zone)(cell)).toBe(text));

  it.each(['Australia/Lord_Howe', 'Pacific/Apia', 'Europe/London'])(
    'agrees with luxon through a year in %s',
    (zone) => {
      const inZone = instantInZone(zone);
      for (let millis = Date.UTC(2011, 2); millis < Date.UTC(2012, 3); millis += 25_117_000) {
        const cell = new Date(millis).toISOString().replace('.000', '');
        expect(inZone(cell)).toBe(DateTime.fromMillis(millis, { zone }).toISO({ suppressMilliseconds: true }));
      }
    },
  );

  it('refuses a zone that does not exist', () => expect(() => instantInZone('Mars/Olympus')).toThrow(/IANA/));
});

describe('a display format', () => {
  const show = (kind, display, cell) =>
    displayOf({ name: 'c', kind }, { display: { c: display }, zone: 'America/Montreal' })(cell);

  it.each([
    ['date', { format: 'd LLLL yyyy', locale: 'fr-CA' }, '2024-03-15', '15 mars 2024'],
    ['date', { locale: 'en-GB' }, '2024-03-05', '05/03/2024'],
    ['date', { format: 'yyyy' }, '2013-03-00', '2013-03-00'],
    ['date', { format: 'yyyy' }, '0044-03-15 BC', '0044-03-15 BC'],
    ['datetime', { format: 'HH:mm:ss.SSS' }, '2024-03-10 02:30:00.5', '02:30:00.500'],
    ['instant', { format: 'dd LLL HH:mm' }, '2024-07-01T02:00:00Z', '30 Jun 22:00'],
    ['time', { format: 'HH:mm' }, '08:30:15', '08:30'],
    ['time', { format: 'HH:mm' }, '30:30:15', '30:30:15'],
    ['decimal', { format: { maximumFractionDigits: 2 } }, '12345678901234567890.125', '12,345,678,901,234,567,890.13'],
    ['decimal', { format: { style: 'currency', currency: 'USD' } }, '-5', '-$5.00'],
    ['decimal', { format: { style: 'percent' } }, 'NaN', 'NaN'],
    ['decimal', { locale: 'de' }, '-9007199254740993.012345670', '-9.007.199.254.740.993,012345670'],
    ['decimal', { locale: 'de' }, '-0.50', '-0,50'],
  ])('shows a %s with %j: %s as %s', (kind, display, cell, text) => expect(show(kind, display, cell)).toBe(text));

  it.each([
    ['decimal', { format: '0.00' }],
    ['date', { format: { style: 'percent' } }],
    ['text', { format: 'yyyy' }],
    ['int', { format: { style: 'currency' } }],
    ['int', { locale: 'fr_CA' }],
    ['int', { locale: 'qq' }],
  ])('refuses a %s with %j, and names the column', (kind, display) => {
    expect(() => show(kind, display, '1')).toThrow(/^Column c /);
  });
});
