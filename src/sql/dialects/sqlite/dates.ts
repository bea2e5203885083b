// SQLite's date functions round to milliseconds, so they are given whole seconds, and the fraction is carried as text.
import { at } from '../../../algebra/build.js';
import { type DateToken, writtenDateFormat } from '../../../algebra/date-format.js';
import type { DateFunction, Failure } from '../../../algebra/tree.js';
import { storageOf } from '../../../plan/storage.js';
import type { Form, Forms } from '../../dialect.js';
import { Fragment, sum } from '../../fragment.js';
import { monthsIn, secondsIn } from '../standard/time-units.js';
import { zoneHistory } from '../zone-offsets.js';

const day = ({ bare }: Fragment): string => `SUBSTR(${bare}, 1, 10)`;
const wholeSeconds = ({ bare }: Fragment): string => `SUBSTR(${bare}, 1, 19)`;
const digits = ({ bare }: Fragment, start: number, length = 2): string =>
  `CAST(SUBSTR(${bare}, ${start}, ${length}) AS INTEGER)`;
const formatted = (format: string, date: string): string => `CAST(STRFTIME('${format}', ${date}) AS INTEGER)`;
const fraction = (value: Fragment): string => digits(new Fragment(`SUBSTR(${value.bare}, 21) || '000000'`), 1, 6);
const micros = (value: Fragment): string => `(UNIXEPOCH(${wholeSeconds(value)}) * 1000000 + ${fraction(value)})`;
/** An ISO week belongs to the year of its Thursday. */
const thursday = (value: Fragment): string => `${day(value)}, '-3 days', 'weekday 4'`;

const parts: Record<string, (value: Fragment) => string> = {
  year: (value) => digits(value, 1, 4),
  quarter: (value) => `((${digits(value, 6)} + 2) / 3)`,
  month: (value) => digits(value, 6),
  day: (value) => digits(value, 9),
  hour: (value) => digits(value, 12),
  minute: (value) => digits(value, 15),
  second: (value) => digits(value, 18),
  weekday: (value) => `((${formatted('%w', day(value))} + 6) % 7 + 1)`,
  dayOfYear: (value) => formatted('%j', day(value)),
  week: (value) => `((${formatted('%j', thursday(value))} + 6) / 7)`,
  weekYear: (value) => formatted('%Y', thursday(value)),
};

const starts: Record<string, (value: Fragment) => string> = {
  year: () => "'start of year'",
  quarter: (value) => `'start of month', -((${digits(value, 6)} - 1) % 3) || ' months'`,
  month: () => "'start of month'",
  week: () => "'-6 days', 'weekday 1'",
  day: () => "'+0 days'",
  hour: (value) => `${digits(value, 12)} || ' hours'`,
};

const infinite: Failure = {
  code: 'INCOMPLETE_RESULT',
  problem: 'A date is infinity, which has no parts.',
  fix: "Filter such rows out first, as with between('0001-01-01', '9999-12-31').",
};
const outOfRange: Failure = {
  code: 'INCOMPLETE_RESULT',
  problem: 'A date went past the year 9999, or before the year 1.',
  fix: `Where such a date stands for "no end", declare that: col.date().nullIf('9999-12-31').`,
};

function later(value: Fragment, amount: string, unit: string | undefined): string {
  if (unit === 'seconds')
    return `DATETIME(${wholeSeconds(value)}, ${amount} || ' seconds') || SUBSTR(${value.bare}, 20)`;
  const moved = `DATE(${day(value)}, ${amount} || ' ${unit}')`;
  // SQLite runs on from the 31st of a short month into the next, and then the last day of the month is meant.
  const last = `DATE(${day(value)}, 'start of month', ${amount} || ' months', '+1 month', '-1 day')`;
  return `${unit === 'months' ? `MIN(${moved}, COALESCE(${last}, '9999-12-31'))` : moved} || SUBSTR(${value.bare}, 11)`;
}

/** The zone's offset in seconds at an instant, or at a wall clock, where a repeated time is the later one. */
function offsetAt(value: Fragment, zone: string, wallClock: boolean): string {
  const { changes, offsets } = zoneHistory(zone);
  if (changes.length === 0) return String(offsets[0]);
  const rows = changes.map((change, i) => `(${change + (wallClock ? at(offsets, i + 1) : 0)},${offsets[i + 1]})`);
  const since = `column1 <= UNIXEPOCH(${wholeSeconds(value)})`;
  return `COALESCE((SELECT column2 FROM (VALUES ${rows.join(',')}) WHERE ${since} ORDER BY column1 DESC LIMIT 1), ${offsets[0]})`;
}

const atZone: Form = ([value], { fn, option = '' }) =>
  sum(later(value, `(${fn === 'toInstant' ? '-1 * ' : ''}${offsetAt(value, option, fn === 'toInstant')})`, 'seconds'));

/** More than any month has. */
const monthMicros = 32 * 86_400e6;

/** Where each part starts in the text of a date. */
const places: Record<DateToken, number> = { yyyy: 1, MM: 6, M: 6, dd: 9, d: 9, HH: 12, H: 12, mm: 15, ss: 18 };

export const dates: Forms<DateFunction> = {
  format([value], { option = '', args }, { quote }, raise) {
    const whole = at(args, 0).kind === 'date' ? new Fragment(`${value} || ' 00:00:00'`, 'sum') : value;
    const pieces = writtenDateFormat(option).map((piece) => {
      if ('text' in piece) return quote.text(piece.text);
      const [start, { length }] = [places[piece.token], piece.token];
      return length === 1 ? `CAST(${digits(whole, start)} AS TEXT)` : `SUBSTR(${whole.bare}, ${start}, ${length})`;
    });
    return `CASE WHEN ${value} LIKE '%infinity' THEN ${raise(infinite, value)} ELSE ${pieces.join(' || ')} END`;
  },
  part([value], { option = '', args }, _, raise) {
    const part = parts[option]?.(value) ?? '';
    if (!storageOf(at(args, 0)).offCalendar || !/^(year|month|day|hour|minute|second)$/.test(option)) return part;
    return `CASE WHEN ${value} LIKE '%infinity' THEN ${raise(infinite, value)} ELSE ${part} END`;
  },
  startOf: ([value], { kind, option = '' }) =>
    `${kind === 'date' ? 'DATE' : 'DATETIME'}(${day(value)}, ${starts[option]?.(value)})`,
  add([value, amount], { option }, _, raise) {
    const result = later(value, String(amount), option);
    // A year out of range is null, or begins with a minus or four zeros.
    const known = `CASE WHEN ${value} || ${amount} IS NOT NULL THEN ${raise(outOfRange, value)} END`;
    return `COALESCE(NULLIF(MAX(${result}, '0001'), '0001'), ${known})`;
  },
  diff([a, b], { option = '' }) {
    const seconds = secondsIn[option];
    if (seconds) return sum(`(${micros(a)} - ${micros(b)}) / ${seconds * 1e6}`);
    // Months count as if all were equally long, so that only whole ones remain of a difference.
    const position = (value: Fragment): string =>
      `((${digits(value, 1, 4)} * 12 + ${digits(value, 6)}) * ${monthMicros} + ${micros(new Fragment(`'1970-01' || SUBSTR(${value.bare}, 8)`))})`;
    return sum(`(${position(a)} - ${position(b)}) / ${BigInt(monthMicros) * BigInt(monthsIn[option] ?? 1)}`);
  },
  toInstant: atZone,
  inZone: atZone,
  micros: ([value]) => micros(value),
};
