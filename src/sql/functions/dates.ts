import type { DateFunction } from '../../algebra/tree.js';
import { type Forms, postgresTypes } from '../dialect.js';
import { Fragment, sum } from '../fragment.js';
import { zoneHistory } from '../zone-offsets.js';

const mysqlParts: Record<string, (date: string) => string> = {
  weekday: (date) => `(WEEKDAY(${date}) + 1)`,
  dayOfYear: (date) => `DAYOFYEAR(${date})`,
  week: (date) => `WEEK(${date}, 3)`,
  weekYear: (date) => `(YEARWEEK(${date}, 3) DIV 100)`,
};
const postgresParts: Record<string, string> = { weekday: 'ISODOW', dayOfYear: 'DOY', weekYear: 'ISOYEAR' };

const mysqlStarts: Record<string, (date: string) => string> = {
  year: (date) => ` - INTERVAL (DAYOFYEAR(${date}) - 1) DAY`,
  quarter: (date) => ` - INTERVAL (DAYOFMONTH(${date}) - 1) DAY - INTERVAL MOD(MONTH(${date}) - 1, 3) MONTH`,
  month: (date) => ` - INTERVAL (DAYOFMONTH(${date}) - 1) DAY`,
  week: (date) => ` - INTERVAL WEEKDAY(${date}) DAY`,
  day: () => '',
  hour: (date) => ` + INTERVAL HOUR(${date}) HOUR`,
};

const seconds: Record<string, number> = { weeks: 604_800, days: 86_400, hours: 3600, minutes: 60, seconds: 1 };
const months: Record<string, number> = { years: 12, quarters: 3, months: 1 };
const singular = (unit = ''): string => unit.slice(0, -1).toUpperCase();
/** In the session's zone, which is UTC. */
const timestamp = (value: Fragment): string => `CAST(${value.bare} AS timestamp)`;
const secondsBefore1970 = 62_167_219_200;

/** The zone's offset in seconds at an instant, or at a wall clock, where a repeated time is the later one. */
function mysqlOffset(value: Fragment, zone: string, wallClock: boolean): string {
  const { changes, offsets } = zoneHistory(zone);
  if (changes.length === 0) return String(offsets[0]);
  const bounds = changes.map((change, i) => secondsBefore1970 + change + (wallClock ? (offsets[i + 1] ?? 0) : 0));
  return `CAST(ELT(1 + INTERVAL(TO_SECONDS(${value.bare}), ${bounds.join(',')}), ${offsets.join(',')}) AS SIGNED)`;
}

const atZone: Forms<'toInstant'>['toInstant'] = {
  mysql: ([value], { fn, option = '' }) =>
    sum(`${value} ${fn === 'toInstant' ? '-' : '+'} INTERVAL ${mysqlOffset(value, option, fn === 'toInstant')} SECOND`),
  postgres: ([value], { option = '' }, dialect) =>
    new Fragment(`${value} AT TIME ZONE ${dialect.text(option)}`, 'product'),
};

export const dates: Forms<DateFunction> = {
  part: {
    mysql: ([value], { option = '' }) => mysqlParts[option]?.(value.bare) ?? `${option.toUpperCase()}(${value.bare})`,
    postgres: ([value], { option = '' }) =>
      `CAST(FLOOR(EXTRACT(${postgresParts[option] ?? option.toUpperCase()} FROM ${timestamp(value)})) AS integer)`,
  },
  startOf: {
    mysql: ([value], { kind, option = '' }) =>
      `CAST(DATE(${value.bare})${mysqlStarts[option]?.(value.bare)} AS ${kind === 'date' ? 'DATE' : 'DATETIME'})`,
    postgres: ([value], { kind, option }) =>
      `CAST(DATE_TRUNC('${option}', ${timestamp(value)}) AS ${postgresTypes[kind]})`,
  },
  add: {
    mysql: ([value, amount], { option }) => sum(`${value} + INTERVAL ${amount} ${singular(option)}`),
    postgres: ([value, amount], { kind, option }) =>
      `CAST(${value} + ${amount} * INTERVAL '1 ${singular(option)}' AS ${postgresTypes[kind]})`,
  },
  diff: {
    mysql: ([later, earlier], { option }) => `TIMESTAMPDIFF(${singular(option)}, ${earlier.bare}, ${later.bare})`,
    postgres([later, earlier], { option = '' }) {
      const age = `AGE(${timestamp(later)}, ${timestamp(earlier)})`;
      const amount = seconds[option]
        ? `EXTRACT(EPOCH FROM ${timestamp(later)} - ${timestamp(earlier)}) / ${seconds[option]}`
        : `(EXTRACT(YEAR FROM ${age}) * 12 + EXTRACT(MONTH FROM ${age})) / ${months[option]}`;
      return `CAST(TRUNC(${amount}) AS bigint)`;
    },
  },
  toInstant: atZone,
  inZone: atZone,
  micros: {
    mysql: ([value]) => `TIMESTAMPDIFF(MICROSECOND, TIMESTAMP '1970-01-01 00:00:00', ${value.bare})`,
    postgres: ([value]) => `CAST(EXTRACT(EPOCH FROM ${value.bare}) * 1000000 AS bigint)`,
  },
};
