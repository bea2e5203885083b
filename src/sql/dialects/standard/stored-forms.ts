// Reads a value that may not be of its form. Each form is tested first, because the engines disagree about a bad
// value: PostgreSQL raises an error that names no column, and MySQL makes up a zero or a null.
import { at, constant } from '../../../algebra/build.js';
import { hasLooseWidths, parseDateFormat } from '../../../algebra/date-format.js';
import type { Kind } from '../../../values/kinds.js';
import type { Branches, Dialect, StoredForms } from '../../dialect.js';
import { castAs, zeroDate } from './functions.js';

const day = '((0[13578]|1[02])-(0[1-9]|[12][0-9]|3[01])|(0[469]|11)-(0[1-9]|[12][0-9]|30)|02-(0[1-9]|1[0-9]|2[0-8]))';
const leapYear = '([0-9]{2}(0[48]|[2468][048]|[13579][26])|(0[48]|[2468][048]|[13579][26])00)';
const year = '([1-9][0-9]{3}|0[1-9][0-9]{2}|00[1-9][0-9]|000[1-9])';
const date = `(${year}-${day}|${leapYear}-02-29)`;
const clock = '([ T]([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9]([.][0-9]{1,6})?)?)?';

/** The text that can be read as each kind. */
export const patterns: Partial<Record<Kind, string>> = {
  int: '[-+]?[0-9]{1,18}',
  bigint: '[-+]?[0-9]{1,65}',
  decimal: '[-+]?([0-9]{1,35}([.][0-9]{0,30})?|[.][0-9]{1,30})',
  float: '[-+]?([0-9]{1,99}([.][0-9]{0,99})?|[.][0-9]{1,99})([eE][-+]?[0-9]{1,2})?',
  date,
  datetime: date + clock,
  instant: `${date}${clock}Z?`,
};

/** The Unix times of the years 1 to 9999. */
export const unixRange = {
  seconds: '-62135596800 AND 253402300799',
  milliseconds: '-62135596800000 AND 253402300799999',
} as const;

/** The steps of reading text in which engines differ. */
export interface TextReading {
  /** The value of text that matches the pattern of its kind. */
  parse(text: string, kind: Kind, dialect: Dialect): string;
  /** The nth part, from 1, of text that has dashes between its parts. */
  nthPart(text: string, n: number): string;
  /** Digits with zeros ahead of them, where they are fewer than `width`. */
  zeroFilled(digits: string, width: number): string;
  /** Likewise, for digits that are known to be no more than `width`. */
  zeroFilledPart(digits: string, width: number): string;
}

export const paddedWithLpad = {
  zeroFilled: (digits, width) => `LPAD(${digits}, GREATEST(${width}, CHAR_LENGTH(${digits})), '0')`,
  zeroFilledPart: (digits, width) => `LPAD(${digits}, ${width}, '0')`,
} satisfies Partial<TextReading>;

export function standardForms(reading: TextReading): StoredForms<'codes' | 'date' | 'midnight' | 'ownType' | 'text'> {
  const fromText = (text: string, kind: Kind, dialect: Dialect): Branches[number] => [
    dialect.matches(text, `^${patterns[kind]}$`),
    reading.parse(text, kind, dialect),
  ];

  return {
    codes: (value, { codes }, { kind, args }, { literal }) =>
      codes.map(([code, meant]) => [
        `${value} = ${literal(constant(at(args, 0).kind, code))}`,
        literal(constant(kind, meant)).bare,
      ]),

    // Rearranges the parts of the date into ISO order.
    date(value, { format }, { kind, args }, dialect) {
      const pieces = parseDateFormat(format);
      const width = pieces.reduce((sum, piece) => sum + ('token' in piece ? piece.token.length : 1), 0);
      // A number has lost its leading zeros.
      const text =
        at(args, 0).kind === 'text' ? `TRIM(${value.bare})` : reading.zeroFilled(castAs(value, 'text', dialect), width);
      // MySQL 8 would read a colon in brackets as the start of a class name.
      const shape = pieces.map((piece) =>
        'text' in piece
          ? piece.text.replace('.', '[.]')
          : `[0-9]{${piece.token.length > 1 ? piece.token.length : '1,2'}}`,
      );
      const dashed = [
        ...new Set(pieces.flatMap((piece) => ('text' in piece && piece.text !== '-' ? piece.text : []))),
      ].reduce((all, separator) => `REPLACE(${all}, '${separator}', '-')`, text);
      const parts = new Map<string, string>();
      let position = 1;
      for (const [i, piece] of pieces.entries()) {
        const length = 'token' in piece ? piece.token.length : 1;
        if ('token' in piece) {
          const part = hasLooseWidths(pieces)
            ? reading.zeroFilledPart(reading.nthPart(dashed, i / 2 + 1), Math.max(length, 2))
            : `SUBSTR(${text}, ${position}, ${length})`;
          parts.set(piece.token.charAt(0), part);
        }
        position += length;
      }
      const iso = [...(kind === 'date' ? 'y-M-d' : 'y-M-d H:m:s')].map(
        (sign) => parts.get(sign) ?? (/\w/.test(sign) ? "'00'" : `'${sign}'`),
      );
      const [valid, read] = fromText(`CONCAT(${iso.join(', ')})`, kind, dialect);
      return [
        [`${dialect.matches(text, `^${shape.join('')}$`)} AND ${valid}`, read],
        [dialect.matches(text, zeroDate), 'NULL'],
      ];
    },

    midnight: (value, _form, _read, dialect) => [
      [`${value} = ${castAs(value, 'date', dialect)}`, castAs(value, 'date', dialect)],
    ],

    ownType: (value, { name }) => [[`CAST(${value.bare} AS ${name}) IS NOT NULL`, `CAST(${value.bare} AS ${name})`]],

    // PostgreSQL would cast a constant ahead of its test, and CONCAT keeps it from that.
    text: (value, _, { kind, args }, dialect) => [
      fromText(at(args, 0).op === 'field' ? `TRIM(${value.bare})` : `TRIM(CONCAT(${value.bare}))`, kind, dialect),
    ],
  };
}
