// Reads a value that may not be of its form. Each form is tested first, because the engines disagree about a bad
// value: PostgreSQL raises an error that names no column, and MySQL makes up a zero or a null.
import { at, constant } from '../algebra/build.js';
import { hasLooseWidths, parseDateFormat } from '../algebra/date-format.js';
import { type Encoding, encodings, hasUnmappedBytes } from '../algebra/encodings.js';
import type { Read } from '../algebra/tree.js';
import type { Kind } from '../values/kinds.js';
import type { Dialect } from './dialect.js';
import { Fragment } from './fragment.js';
import { castAs, zeroDate } from './functions/storage.js';
import { convertsWhole } from './unmapped-bytes.js';

/** The conditions under which a value is readable, each with what it then is. */
type Branches = readonly (readonly [when: string, then: string])[];

const day = '((0[13578]|1[02])-(0[1-9]|[12][0-9]|3[01])|(0[469]|11)-(0[1-9]|[12][0-9]|30)|02-(0[1-9]|1[0-9]|2[0-8]))';
const leapYear = '([0-9]{2}(0[48]|[2468][048]|[13579][26])|(0[48]|[2468][048]|[13579][26])00)';
const year = '([1-9][0-9]{3}|0[1-9][0-9]{2}|00[1-9][0-9]|000[1-9])';
const date = `(${year}-${day}|${leapYear}-02-29)`;
const clock = '([ T]([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9]([.][0-9]{1,6})?)?)?';

const patterns: Partial<Record<Kind, string>> = {
  int: '[-+]?[0-9]{1,18}',
  bigint: '[-+]?[0-9]{1,65}',
  decimal: '[-+]?([0-9]{1,35}([.][0-9]{0,30})?|[.][0-9]{1,30})',
  float: '[-+]?([0-9]{1,99}([.][0-9]{0,99})?|[.][0-9]{1,99})([eE][-+]?[0-9]{1,2})?',
  date,
  datetime: date + clock,
  instant: `${date}${clock}Z?`,
};

function fromText(text: string, kind: Kind, dialect: Dialect): Branches {
  const source = kind === 'instant' && !dialect.postgres ? `REPLACE(${text}, 'Z', '')` : text;
  const value = kind === 'float' && !dialect.postgres ? `${text} + 0e0` : castAs(source, kind, dialect);
  return [[dialect.matches(text, `^${patterns[kind]}$`), value]];
}

/** Rearranges the parts of a date into ISO order. */
function fromFormat(value: Fragment, expr: Read, format: string, dialect: Dialect): Branches {
  const pieces = parseDateFormat(format);
  const stored = at(expr.args, 0).kind;
  const width = pieces.reduce((sum, piece) => sum + ('token' in piece ? piece.token.length : 1), 0);
  const digits = castAs(value, 'text', dialect);
  // A number has lost its leading zeros.
  const text =
    stored === 'text' ? `TRIM(${value.bare})` : `LPAD(${digits}, GREATEST(${width}, CHAR_LENGTH(${digits})), '0')`;
  // MySQL 8 would read a colon in brackets as the start of a class name.
  const shape = pieces.map((piece) =>
    'text' in piece ? piece.text.replace('.', '[.]') : `[0-9]{${piece.token.length > 1 ? piece.token.length : '1,2'}}`,
  );
  const dashed = [
    ...new Set(pieces.flatMap((piece) => ('text' in piece && piece.text !== '-' ? piece.text : []))),
  ].reduce((all, separator) => `REPLACE(${all}, '${separator}', '-')`, text);
  const parts = new Map<string, string>();
  let position = 1;
  for (const [i, piece] of pieces.entries()) {
    const length = 'token' in piece ? piece.token.length : 1;
    const n = i / 2 + 1;
    const nth = dialect.postgres
      ? `SPLIT_PART(${dashed}, '-', ${n})`
      : `SUBSTRING_INDEX(SUBSTRING_INDEX(${dashed}, '-', ${n}), '-', -1)`;
    const part = hasLooseWidths(pieces)
      ? `LPAD(${nth}, ${Math.max(length, 2)}, '0')`
      : `SUBSTR(${text}, ${position}, ${length})`;
    if ('token' in piece) parts.set(piece.token.charAt(0), part);
    position += length;
  }
  const iso = [...(expr.kind === 'date' ? 'y-M-d' : 'y-M-d H:m:s')].map(
    (sign) => parts.get(sign) ?? (/\w/.test(sign) ? "'00'" : `'${sign}'`),
  );
  const [[valid, read]] = fromText(`CONCAT(${iso.join(', ')})`, expr.kind, dialect) as [[string, string]];
  return [
    [`${dialect.matches(text, `^${shape.join('')}$`)} AND ${valid}`, read],
    [dialect.matches(text, zeroDate), 'NULL'],
  ];
}

function fromUnix(value: Fragment, milliseconds: boolean, dialect: Dialect): Branches {
  const range = milliseconds ? '-62135596800000 AND 253402300799999' : '-62135596800 AND 253402300799';
  const instant = dialect.postgres
    ? `TO_TIMESTAMP(0) + ${value} * INTERVAL '1 ${milliseconds ? 'millisecond' : 'second'}'`
    : `TIMESTAMP '1970-01-01 00:00:00' + INTERVAL ${milliseconds ? `(${value} * 1000) MICROSECOND` : `${value} SECOND`}`;
  return [[`${value} BETWEEN ${range}`, instant]];
}

const tail = '[89ab].';
/** Valid bytes in hex, for the encodings that legacy data most often claims wrongly. */
const validHex: Partial<Record<Encoding, string>> = {
  'utf-8': `[0-7].|(c[2-9a-f]|d.|(e0[ab].|e[1-9abcef]${tail}|ed[89].)|(f0[9ab].|f[1-3]${tail}|f48.)${tail})${tail}`,
  'windows-1252': '[^89].|8[^1df]|9[^0d]',
};

function fromEncoding(value: Fragment, encoding: Encoding, dialect: Dialect): Branches {
  if (!dialect.postgres) {
    const bytes = `CAST(${value.bare} AS BINARY)`;
    const text = `CONVERT(${bytes} USING ${encodings[encoding].mysql})`;
    const whole = hasUnmappedBytes(encodings[encoding].mysql) ? ` AND ${convertsWhole(text)}` : '';
    return [[`CAST(${text} AS BINARY) = ${bytes}${whole}`, `CAST(${text} AS CHAR)`]];
  }
  // SQL_ASCII stands for no conversion.
  const bytes = `CONVERT_TO(${value.bare}, 'SQL_ASCII')`;
  const valid = validHex[encoding]
    ? dialect.matches(`ENCODE(${bytes}, 'hex')`, `^(${validHex[encoding]})*$`)
    : `${value} IS NOT NULL`;
  return [[valid, `CONVERT_FROM(CONVERT(${bytes}, '${encodings[encoding].postgres}', 'UTF8'), 'UTF8')`]];
}

function branchesOf(expr: Read, value: Fragment, dialect: Dialect): Branches {
  const { form } = expr;
  switch (form.type) {
    case 'codes':
      return form.codes.map(([code, meant]) => [
        `${value} = ${dialect.literal(constant(at(expr.args, 0).kind, code))}`,
        dialect.literal(constant(expr.kind, meant)).bare,
      ]);
    case 'date':
      return fromFormat(value, expr, form.format, dialect);
    case 'unix':
      return fromUnix(value, form.unit === 'milliseconds', dialect);
    case 'encoding':
      return fromEncoding(value, form.encoding as Encoding, dialect);
    case 'midnight':
      return [[`${value} = ${castAs(value, 'date', dialect)}`, castAs(value, 'date', dialect)]];
    case 'calendar': {
      const days = `DAYOFMONTH(${value.bare}) BETWEEN 1 AND DAYOFMONTH(LAST_DAY(${value.bare}))`;
      return [[dialect.postgres ? `ISFINITE(${value.bare})` : days, value.bare]];
    }
    case 'ownType':
      return [[`CAST(${value.bare} AS ${form.name}) IS NOT NULL`, `CAST(${value.bare} AS ${form.name})`]];
    case 'text':
      // PostgreSQL would cast a constant ahead of its test, and CONCAT keeps it from that.
      return fromText(
        at(expr.args, 0).op === 'field' ? `TRIM(${value.bare})` : `TRIM(CONCAT(${value.bare}))`,
        expr.kind,
        dialect,
      );
  }
}

/** `fail` is the condition that raises the error, unless a value that is not of the form is to be null. */
export function renderRead(expr: Read, value: Fragment, dialect: Dialect, fail: string | undefined): Fragment {
  const failing: Branches = fail
    ? [
        [`${dialect.nullTested(value, at(expr.args, 0))} IS NULL`, 'NULL'],
        [fail, 'NULL'],
      ]
    : [];
  return new Fragment(
    `CASE ${[...branchesOf(expr, value, dialect), ...failing].map(([when, then]) => `WHEN ${when} THEN ${then}`).join(' ')} END`,
  );
}
