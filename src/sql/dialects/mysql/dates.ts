import { type DateToken, writtenDateFormat } from '../../../algebra/date-format.js';
import type { DateFunction } from '../../../algebra/tree.js';
import type { Form, Forms } from '../../dialect.js';
import { type Fragment, sum } from '../../fragment.js';
import { unitKeyword } from '../standard/time-units.js';
import { zoneHistory } from '../zone-offsets.js';

const parts: Record<string, (date: string) => string> = {
  weekday: (date) => `(WEEKDAY(${date}) + 1)`,
  dayOfYear: (date) => `DAYOFYEAR(${date})`,
  week: (date) => `WEEK(${date}, 3)`,
  weekYear: (date) => `(YEARWEEK(${date}, 3) DIV 100)`,
};

const starts: Record<string, (date: string) => string> = {
  year: (date) => ` - INTERVAL (DAYOFYEAR(${date}) - 1) DAY`,
  quarter: (date) => ` - INTERVAL (DAYOFMONTH(${date}) - 1) DAY - INTERVAL MOD(MONTH(${date}) - 1, 3) MONTH`,
  month: (date) => ` - INTERVAL (DAYOFMONTH(${date}) - 1) DAY`,
  week: (date) => ` - INTERVAL WEEKDAY(${date}) DAY`,
  day: () => '',
  hour: (date) => ` + INTERVAL HOUR(${date}) HOUR`,
};

const specifiers: Record<DateToken, string> = {
  yyyy: '%Y',
  MM: '%m',
  M: '%c',
  dd: '%d',
  d: '%e',
  HH: '%H',
  H: '%k',
  mm: '%i',
  ss: '%s',
};

const secondsBefore1970 = 62_167_219_200;

/** The zone's offset in seconds at an instant, or at a wall clock, where a repeated time is the later one. */
function offsetAt(value: Fragment, zone: string, wallClock: boolean): string {
  const { changes, offsets } = zoneHistory(zone);
  if (changes.length === 0) return String(offsets[0]);
  const bounds = changes.map((change, i) => secondsBefore1970 + change + (wallClock ? (offsets[i + 1] ?? 0) : 0));
  return `CAST(ELT(1 + INTERVAL(TO_SECONDS(${value.bare}), ${bounds.join(',')}), ${offsets.join(',')}) AS SIGNED)`;
}

const atZone: Form = ([value], { fn, option = '' }) =>
  sum(`${value} ${fn === 'toInstant' ? '-' : '+'} INTERVAL ${offsetAt(value, option, fn === 'toInstant')} SECOND`);

export const dates: Forms<DateFunction> = {
  format([value], { option = '' }, { quote }) {
    const pieces = writtenDateFormat(option).map((piece) =>
      'token' in piece ? specifiers[piece.token] : piece.text.replaceAll('%', '%%'),
    );
    return `DATE_FORMAT(${value.bare}, ${quote.text(pieces.join(''))})`;
  },
  part: ([value], { option = '' }) => parts[option]?.(value.bare) ?? `${option.toUpperCase()}(${value.bare})`,
  startOf: ([value], { kind, option = '' }) =>
    `CAST(DATE(${value.bare})${starts[option]?.(value.bare)} AS ${kind === 'date' ? 'DATE' : 'DATETIME'})`,
  add: ([value, amount], { option }) => sum(`${value} + INTERVAL ${amount} ${unitKeyword(option)}`),
  diff: ([later, earlier], { option }) => `TIMESTAMPDIFF(${unitKeyword(option)}, ${earlier.bare}, ${later.bare})`,
  toInstant: atZone,
  inZone: atZone,
  micros: ([value]) => `TIMESTAMPDIFF(MICROSECOND, TIMESTAMP '1970-01-01 00:00:00', ${value.bare})`,
};
