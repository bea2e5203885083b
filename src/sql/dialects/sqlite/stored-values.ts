// A column of SQLite can hold a value of any type. For each kind, this says which values fit it, and what they then are.
import type { Field, Storage } from '../../../algebra/tree.js';
import type { Kind } from '../../../values/kinds.js';
import type { Branches } from '../../dialect.js';
import { patterns } from '../standard/stored-forms.js';
import { trimmedFraction, zeros } from './template.js';

/** A float gives back fifteen digits as they were written. */
const floatDigits = 15;

const isA = (type: 'integer' | 'real' | 'text' | 'blob'): string => `TYPEOF($1) = '${type}'`;
const isTextLike = (pattern: string | undefined): string => `${isA('text')} AND TRIM($1) REGEXP '^${pattern}$'`;

/** The declared types that make a column keep text as it is given, by SQLite's own rule. */
const keepsText = ({ type = '' }: Storage): boolean => !type.includes('int') && /char|clob|text/.test(type);

/** The places of a decimal column that is read as a scaled integer. Any other is read as text. */
export const scaledPlaces = (storage: Storage): number | undefined =>
  !keepsText(storage) && (storage.precision ?? Number.POSITIVE_INFINITY) <= floatDigits ? storage.scale : undefined;

function scaledDecimal(places: number): Branches {
  const scaled = `$1 * 1e${places}`;
  const whole = `ABS(ROUND(${scaled}) - ${scaled}) <= ABS(${scaled}) * 1e-${floatDigits}`;
  return [
    [
      `TYPEOF($1) IN ('integer', 'real') AND ABS(${scaled}) < 1e${floatDigits} AND ${whole}`,
      `CAST(ROUND(${scaled}) AS INTEGER)`,
    ],
  ];
}

function decimalText(places: number | undefined): Branches {
  const exponent = `CAST(SUBSTR(FORMAT('%.${floatDigits - 1}e', ABS($1)), ${floatDigits + 3}) AS INTEGER)`;
  const digits = `FORMAT('%.*f', MAX(${floatDigits - 1} - ${exponent}, 1), $1)`;
  const isFloat = `${isA('real')} AND ABS($1) < 1e${floatDigits}`;
  const fraction = places === undefined ? '[0-9]*' : `${places > 0 ? `[0-9]{0,${places}}` : ''}0*`;
  const text = [`${isTextLike(`[-+]?[0-9]*([.]${fraction})?`)} AND $1 GLOB '*[0-9]*'`, 'TRIM($1)'] as const;
  if (places === undefined) return [text, [isA('integer'), "$1 || ''"], [isFloat, trimmedFraction(digits)]];
  return [
    text,
    [isA('integer'), `$1 || '${places > 0 ? '.'.padEnd(places + 1, '0') : ''}'`],
    [
      `${isFloat} AND LENGTH(RTRIM(${digits}, '0')) - INSTR(${digits}, '.') <= ${places}`,
      `RTRIM(SUBSTR(${digits} || ${zeros(places)}, 1, INSTR(${digits}, '.') + ${places}), '.')`,
    ],
  ];
}

const anyDay = '[0-9]{4}-(0[0-9]|1[0-2])-([0-2][0-9]|3[01])';
const anyClock = '([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9]([.][0-9]+)?)?';
const zone = '(Z|[-+][0-9]{2}:[0-9]{2})';

/** ISO text with a T or a space, and with or without its seconds, in the one form that sorts and compares rightly. */
export const usualDatetime = (text: string): string =>
  `CASE WHEN LENGTH(${text}) <= 19 THEN REPLACE(${text}, 'T', ' ') || SUBSTR('0000-00-00 00:00:00', LENGTH(${text}) + 1) ` +
  `ELSE REPLACE(${trimmedFraction(text)}, 'T', ' ') END`;

/** With `realOnly`, a date such as 2023-02-31 or infinity, which a copy may hold, does not fit. */
function dated(kind: Kind, realOnly: boolean): Branches {
  const isReal = "DATE(SUBSTR($1, 1, 10), '+0 days') = SUBSTR($1, 1, 10)";
  const has = (pattern: string): string => `${isA('text')} AND $1 REGEXP '^${anyDay}${pattern}$'`;
  const read = (pattern: string, value: string) => [has(pattern) + (realOnly ? ` AND ${isReal}` : ''), value] as const;
  const [clock, suffix] = ["RTRIM(SUBSTR($1, 1, LENGTH($1) - 6), 'Z')", 'SUBSTR($1, -6)'];
  const shifted = `DATETIME(SUBSTR(${clock}, 1, 19) || ${suffix}) || ${trimmedFraction(`SUBSTR(${clock}, 20)`)}`;
  return [
    [`${kind === 'date' ? 'DATE' : 'DATETIME'}($1, '+0 days') = $1`, '$1'],
    [`${isA('text')} AND $1 REGEXP '^0000-00-00([ T][0:.]+)?$'`, 'NULL'],
    kind === 'date'
      ? read('([ T]00:00(:00([.]0+)?)?Z?)?', 'SUBSTR($1, 1, 10)')
      : read(`([ T]${anyClock})?`, usualDatetime('$1')),
    ...(kind === 'instant'
      ? [
          read(`[ T]${anyClock}Z`, usualDatetime("RTRIM($1, 'Z')")),
          [`${has(`[ T]${anyClock}${zone}`)} AND ${isReal}`, shifted] as const,
        ]
      : []),
    ...(realOnly ? [] : [["$1 IN ('infinity', '-infinity')", '$1'] as const]),
  ];
}

/** In these `$1` is the stored value. None where the column can hold nothing else than it is declared to. */
export function fittingValues({ kind, storage = {} }: Field, realDatesOnly: boolean): Branches | undefined {
  const { typeEnforced, sources, type = '' } = storage;
  switch (kind) {
    case 'text':
    case 'json':
      return keepsText(storage) ? undefined : [["TYPEOF($1) IN ('text', 'integer', 'real')", 'CAST($1 AS TEXT)']];
    case 'int':
    case 'bigint':
      if (typeEnforced && sources && type.includes('int')) return undefined;
      return [
        [isA('integer'), '$1'],
        [`${isA('real')} AND $1 = ROUND($1) AND ABS($1) < ${2 ** 53}`, 'CAST($1 AS INTEGER)'],
        [`${isTextLike('[-+]?[0-9]+')} AND TYPEOF($1 + 0) = 'integer'`, '$1 + 0'],
      ];
    case 'float':
      return [[`TYPEOF($1) IN ('real', 'integer') OR ${isTextLike(patterns.float)}`, 'CAST($1 AS REAL)']];
    case 'decimal': {
      const places = scaledPlaces(storage);
      return places === undefined ? decimalText(storage.scale) : scaledDecimal(places);
    }
    case 'bool':
      return [
        ["TYPEOF($1) IN ('integer', 'real')", '$1 <> 0'],
        [`${isA('text')} AND LOWER($1) IN ('1', 't', 'true', '0', 'f', 'false')`, "LOWER($1) IN ('1', 't', 'true')"],
      ];
    case 'time':
      return [
        [
          `${isA('text')} AND $1 REGEXP '^[0-9]{2}:[0-5][0-9](:[0-5][0-9]([.][0-9]+)?)?$'`,
          `CASE LENGTH($1) WHEN 5 THEN $1 || ':00' WHEN 8 THEN $1 ELSE ${trimmedFraction('$1')} END`,
        ],
      ];
    case 'bytes':
      return [["TYPEOF($1) IN ('blob', 'text')", 'CAST($1 AS BLOB)']];
    default:
      return dated(kind, realDatesOnly);
  }
}
