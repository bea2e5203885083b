import { DateTime } from 'luxon';
import { momentOf } from '../values/calendar.js';
import { ReadviewError } from '../values/errors.js';
import { withInstants } from '../values/instants.js';
import { isDateKind, isNumberKind } from '../values/kinds.js';
import type { Column } from '../values/rows.js';
import { instantInZone } from '../values/zone.js';
import type { FormatOptions } from './format.js';

type Show = (cell: string) => string;

/** A column's display format, checked against its kind and with its defaults filled in. */
export type Display =
  | { readonly of: 'date'; readonly format: string; readonly locale: string }
  | { readonly of: 'number'; readonly format: Intl.NumberFormatOptions | undefined; readonly locale: string };

export function declaredDisplay({ name, kind }: Column, { display = {} }: FormatOptions): Display | undefined {
  const given = Object.hasOwn(display, name) ? display[name] : undefined;
  if (given?.format === undefined && given?.locale === undefined) return undefined;
  const { format, locale = 'en-US' } = given;
  const refuse = (problem: string, fix: string) =>
    new ReadviewError('BAD_DISPLAY_FORMAT', `Column ${name} ${problem}.`, { fix, usage: true });
  let known: boolean;
  try {
    new Intl.NumberFormat(locale, typeof format === 'object' ? format : {});
    known = Intl.NumberFormat.supportedLocalesOf(locale).length > 0;
  } catch (error) {
    const reason = error instanceof Error ? error.message.replace(/\.$/, '') : error;
    throw refuse(`has a display format that cannot be used: ${reason}`, 'Check its locale and its options.');
  }
  // Intl would fall back on the machine's locale.
  if (!known) throw refuse(`has the unknown locale ${locale}`, 'Give a language tag such as en-GB or fr-CA.');
  if (isNumberKind(kind)) {
    if (typeof format !== 'string') return { of: 'number', format, locale };
    throw refuse('holds numbers, and its format is text', 'Give options such as { maximumFractionDigits: 2 }.');
  }
  if (isDateKind(kind) || (kind === 'time' && format !== undefined)) {
    if (typeof format !== 'object') return { of: 'date', format: format ?? (kind === 'date' ? 'D' : 'D tt'), locale };
    throw refuse('holds dates or times, and its format is for numbers', "Give a luxon format such as 'dd LLL yyyy'.");
  }
  if (format === undefined) return undefined;
  throw refuse(`holds ${kind}, which has no display formats`, 'Remove the format, or declare a date or a number.');
}

/** Gives a cell in its column's display format, if the column has one. What the format cannot show stays as stored. */
export function displayOf(column: Column, options: FormatOptions): Show | undefined {
  const display = declaredDisplay(column, options);
  if (!display) return undefined;
  const { locale } = display;
  if (display.of === 'number') return display.format ? rounded(locale, display.format) : everyDigit(locale);
  const zone = column.kind === 'instant' ? (options.zone ?? 'utc') : 'utc';
  return (cell) => {
    const moment = momentOf(column.kind === 'time' ? `1970-01-01 ${cell}` : cell);
    if (!moment || cell.endsWith(' BC') || (column.kind === 'time' && moment.seconds >= 86_400)) return cell;
    const millis = moment.seconds * 1000 + Number(moment.fraction.padEnd(3, '0').slice(0, 3));
    const time = DateTime.fromMillis(millis, { zone, locale });
    return time.isValid ? time.toFormat(display.format) : cell;
  };
}

/** Gives a cell as a person reads it: in its display format, else in its text form, with instants in the zone. */
export function shownText(column: Column, options: FormatOptions): Show {
  return displayOf(column, options) ?? withInstants(column, instantInZone(options.zone));
}

function rounded(locale: string, options: Intl.NumberFormatOptions): Show {
  const format = new Intl.NumberFormat(locale, options);
  // Given text, Intl works on the exact decimal and not on the nearest double.
  return (cell) => (Number.isFinite(Number(cell)) ? format.format(cell as Intl.StringNumericLiteral) : cell);
}

// A locale alone asks for its separators. Intl by itself would also round to three places.
function everyDigit(locale: string): Show {
  const whole = new Intl.NumberFormat(locale);
  const point = whole.formatToParts(0.5).find((part) => part.type === 'decimal')?.value ?? '.';
  const digits = Array.from({ length: 10 }, (_, digit) => whole.format(digit));
  return (cell) => {
    const parts = /^(-?\d+)(?:\.(\d+))?(e[+-]?\d+)?$/i.exec(cell);
    if (!parts) return cell;
    const [, integer, fraction, exponent = ''] = parts;
    const rest = fraction ? point + fraction.replace(/\d/g, (digit) => digits[Number(digit)] ?? digit) : '';
    return whole.format(integer as Intl.StringNumericLiteral) + rest + exponent;
  };
}
