import { type Encoding, hasUnmappedBytes } from '../../../algebra/encodings.js';
import type { StoredForms } from '../../dialect.js';
import { castAs } from '../standard/functions.js';
import { paddedWithLpad, standardForms, unixRange } from '../standard/stored-forms.js';
import { convertsWhole } from './unmapped-bytes.js';

const charsets: Record<Encoding, string> = {
  'utf-8': 'utf8mb4',
  'windows-1250': 'cp1250',
  'windows-1251': 'cp1251',
  'windows-1252': 'latin1',
  'windows-1256': 'cp1256',
  'windows-1257': 'cp1257',
  'iso-8859-2': 'latin2',
  'iso-8859-7': 'greek',
  'iso-8859-8': 'hebrew',
  'iso-8859-9': 'latin5',
  'koi8-r': 'koi8r',
  shift_jis: 'cp932',
  'euc-kr': 'euckr',
  gbk: 'gbk',
  big5: 'big5',
};

export const storedForms: StoredForms = {
  ...standardForms({
    ...paddedWithLpad,
    parse: (text, kind, dialect) =>
      kind === 'float'
        ? `${text} + 0e0`
        : castAs(kind === 'instant' ? `REPLACE(${text}, 'Z', '')` : text, kind, dialect),
    nthPart: (text, n) => `SUBSTRING_INDEX(SUBSTRING_INDEX(${text}, '-', ${n}), '-', -1)`,
  }),

  unix(value, { unit }) {
    const interval = unit === 'seconds' ? `${value} SECOND` : `(${value} * 1000) MICROSECOND`;
    return [[`${value} BETWEEN ${unixRange[unit]}`, `TIMESTAMP '1970-01-01 00:00:00' + INTERVAL ${interval}`]];
  },

  encoding(value, { encoding }) {
    const charset = charsets[encoding as Encoding];
    const bytes = `CAST(${value.bare} AS BINARY)`;
    const text = `CONVERT(${bytes} USING ${charset})`;
    const whole = hasUnmappedBytes(charset) ? ` AND ${convertsWhole(text)}` : '';
    return [[`CAST(${text} AS BINARY) = ${bytes}${whole}`, `CAST(${text} AS CHAR)`]];
  },

  calendar: ({ bare }) => [[`DAYOFMONTH(${bare}) BETWEEN 1 AND DAYOFMONTH(LAST_DAY(${bare}))`, bare]],
};
