import { DateTime } from 'luxon';
import { ReadviewError } from '../values/errors.js';

/** Where and when a date is read. */
export interface Clock {
  readonly zone: string;
  /** What `today` and `7 days ago` count from. */
  readonly now: Date;
}

export const acceptedDates = 'a date such as 2026-03-04, today, yesterday, 7 days ago or start of last month';

type Unit = 'day' | 'week' | 'month' | 'quarter' | 'year';

// A year in front, or a month in words, leaves no doubt about the order.
const dayFormats = [
  'yyyy-M-d',
  'yyyy/M/d',
  'yyyyMMdd',
  "kkkk-'W'WW-c",
  'd MMMM yyyy',
  'd MMM yyyy',
  'MMMM d, yyyy',
  'MMM d, yyyy',
];
const shifts: Readonly<Record<string, number>> = { yesterday: -1, today: 0, tomorrow: 1, last: -1, this: 0, next: 1 };

// The locale is fixed so that neither the machine's nor luxon's defaults can change what is read.
const plainly = (zone: string) =>
  ({ zone, locale: 'en-US', numberingSystem: 'latn', outputCalendar: 'gregory' }) as const;

export function tidy(text: string): string {
  return text.trim().replace(/\s+/g, ' ').toLowerCase();
}

function relativeDay(words: string, today: DateTime): DateTime | undefined {
  if (/^(yesterday|today|tomorrow)$/.test(words)) return today.plus({ days: shifts[words] ?? 0 });
  const [, future, count, unit, past] =
    /^(in )?(\d{1,5}|an?) (day|week|month|quarter|year)s?( ago)?$/.exec(words) ?? [];
  if (count && unit && !future !== !past) {
    return today.plus({ [unit]: (count.startsWith('a') ? 1 : Number(count)) * (past ? -1 : 1) });
  }
  const [, edge, which = 'this', period] =
    /^(start|end) of (?:the )?(?:(last|this|next) )?(week|month|quarter|year)$/.exec(words) ?? [];
  if (!period) return undefined;
  const within = today.plus({ [period]: shifts[which] });
  return edge === 'start' ? within.startOf(period as Unit) : within.endOf(period as Unit);
}

/** The start of that calendar day in `zone`. */
export function startOfDay({ year, month, day }: DateTime, zone: string): DateTime<true> | undefined {
  const start = DateTime.fromObject({ year, month, day }, plainly(zone));
  return start.isValid && year >= 1 && year <= 9999 ? start : undefined;
}

export function dayOfInstant(instant: Date, zone: string): DateTime<true> | undefined {
  const time = DateTime.fromJSDate(instant, { zone });
  return time.isValid ? startOfDay(time, zone) : undefined;
}

/** The start of the day that `text` names, if it names one. */
export function readDay(text: string, { zone, now }: Clock): DateTime<true> | undefined {
  const words = tidy(text);
  // Days are counted in UTC, where none is short or long.
  const today = DateTime.fromJSDate(now, { zone }).setZone('utc', { keepLocalTime: true });
  const relative = relativeDay(words, today);
  if (relative) return startOfDay(relative, zone);
  for (const format of dayFormats) {
    const day = DateTime.fromFormat(words, format, plainly('utc'));
    if (day.isValid) return startOfDay(day, zone);
  }
  return undefined;
}

export function isRelativeDay(text: string): boolean {
  return relativeDay(tidy(text), DateTime.utc()) !== undefined;
}

/** What is wrong with a text that `readDay` did not take. */
export function whyNoDay(text: string): string {
  if (/^\d{1,2}([/.-])\d{1,2}\1\d{2,4}$/.test(text.trim())) return 'is ambiguous: the day or the month may come first';
  if (/^\d{4}-\d\d-\d\d[t ]\d/i.test(text.trim())) return 'has a time, and only a day is wanted';
  return /^\d{4}-\d\d?-\d\d?$/.test(text.trim()) ? 'is not a day of the calendar' : 'is not a date';
}

/** A WHEN of the command: a day, as for a date parameter, or an ISO time, in the clock's zone unless it has an offset. */
export function readWhen(text: string, clock: Clock, flag: string): { time: DateTime<true>; wholeDay: boolean } {
  const day = readDay(text, clock);
  if (day) return { time: day, wholeDay: true };
  const words = tidy(text);
  const now = DateTime.fromJSDate(clock.now, { zone: clock.zone });
  const [, count, unit] = /^(\d{1,6}) (hour|minute)s? ago$/.exec(words) ?? [];
  const timed = /^\d{4}-\d\d-\d\d[t ]\d/.test(words);
  let time: DateTime<true> | DateTime<false> | undefined;
  if (words === 'now') time = now;
  else if (unit) time = now.minus({ [unit]: Number(count) });
  else if (timed)
    time = DateTime.fromISO(
      words
        .replace(/^(.{10}) /, '$1T')
        .replace(' ', '')
        .toUpperCase(),
      plainly(clock.zone),
    );
  if (time?.isValid) return { time, wholeDay: false };
  throw new ReadviewError(
    'BAD_DATE',
    `${flag}: ${JSON.stringify(text)} ${timed ? 'is not a valid time' : whyNoDay(text)}.`,
    {
      fix: `Give ${acceptedDates}, or a time such as 2026-03-04T06:00.`,
      usage: true,
    },
  );
}
