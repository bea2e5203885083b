import { type DateToken, writtenDateFormat } from '../../../algebra/date-format.js';
import type { DateFunction, Failure } from '../../../algebra/tree.js';
import type { Form, Forms } from '../../dialect.js';
import { Fragment } from '../../fragment.js';
import { castAs } from '../standard/functions.js';
import { monthsIn, secondsIn, unitKeyword } from '../standard/time-units.js';

const parts: Record<string, string> = { weekday: 'ISODOW', dayOfYear: 'DOY', weekYear: 'ISOYEAR' };

/** In the session's zone, which is UTC. */
const timestamp = (value: Fragment): string => `CAST(${value.bare} AS timestamp)`;

const atZone: Form = ([value], { option = '' }, { quote }) =>
  new Fragment(`${value} AT TIME ZONE ${quote.text(option)}`, 'product');

const templates: Record<DateToken, string> = {
  yyyy: 'YYYY',
  MM: 'MM',
  M: 'FMMM',
  dd: 'DD',
  d: 'FMDD',
  HH: 'HH24',
  H: 'FMHH24',
  mm: 'MI',
  ss: 'SS',
};

const unwritable: Failure = {
  code: 'INCOMPLETE_RESULT',
  problem: 'A date is infinity or before the year 1, which format() cannot write.',
  fix: "Filter such rows out first, as with between('0001-01-01', '9999-12-31').",
};

export const dates: Forms<DateFunction> = {
  format([value], { option = '' }, { quote }, raise) {
    const pieces = writtenDateFormat(option).map((piece) =>
      'token' in piece ? templates[piece.token] : `"${piece.text}"`,
    );
    // TO_CHAR gives null for infinity, and leaves out BC.
    const odd = `${value} < DATE '0001-01-01' OR NOT ISFINITE(${value.bare})`;
    const text = `TO_CHAR(${timestamp(value)}, ${quote.text(pieces.join(''))})`;
    return `CASE WHEN ${odd} THEN CAST(${raise(unwritable, value)} AS text) ELSE ${text} END`;
  },
  part: ([value], { option = '' }) =>
    `CAST(FLOOR(EXTRACT(${parts[option] ?? option.toUpperCase()} FROM ${timestamp(value)})) AS integer)`,
  startOf: ([value], { kind, option }, dialect) =>
    castAs(`DATE_TRUNC('${option}', ${timestamp(value)})`, kind, dialect),
  add: ([value, amount], { kind, option }, dialect) =>
    castAs(`${value} + ${amount} * INTERVAL '1 ${unitKeyword(option)}'`, kind, dialect),
  diff([later, earlier], { option = '' }) {
    const age = `AGE(${timestamp(later)}, ${timestamp(earlier)})`;
    const amount = secondsIn[option]
      ? `EXTRACT(EPOCH FROM ${timestamp(later)} - ${timestamp(earlier)}) / ${secondsIn[option]}`
      : `(EXTRACT(YEAR FROM ${age}) * 12 + EXTRACT(MONTH FROM ${age})) / ${monthsIn[option]}`;
    return `CAST(TRUNC(${amount}) AS bigint)`;
  },
  toInstant: atZone,
  inZone: atZone,
  micros: ([value]) => `CAST(EXTRACT(EPOCH FROM ${value.bare}) * 1000000 AS bigint)`,
};
