import type { Encoding } from '../../../algebra/encodings.js';
import type { StoredForms } from '../../dialect.js';
import { castAs } from '../standard/functions.js';
import { paddedWithLpad, standardForms, unixRange } from '../standard/stored-forms.js';

const encodingNames: Record<Encoding, string> = {
  'utf-8': 'UTF8',
  'windows-1250': 'WIN1250',
  'windows-1251': 'WIN1251',
  'windows-1252': 'WIN1252',
  'windows-1256': 'WIN1256',
  'windows-1257': 'WIN1257',
  'iso-8859-2': 'LATIN2',
  'iso-8859-7': 'ISO_8859_7',
  'iso-8859-8': 'ISO_8859_8',
  'iso-8859-9': 'LATIN5',
  'koi8-r': 'KOI8R',
  shift_jis: 'SJIS',
  'euc-kr': 'EUC_KR',
  gbk: 'GBK',
  big5: 'BIG5',
};

const tail = '[89ab].';
/** Valid bytes in hex, for the encodings that legacy data most often claims wrongly. */
const validHex: Partial<Record<Encoding, string>> = {
  'utf-8': `[0-7].|(c[2-9a-f]|d.|(e0[ab].|e[1-9abcef]${tail}|ed[89].)|(f0[9ab].|f[1-3]${tail}|f48.)${tail})${tail}`,
  'windows-1252': '[^89].|8[^1df]|9[^0d]',
};

export const storedForms: StoredForms = {
  ...standardForms({ ...paddedWithLpad, parse: castAs, nthPart: (text, n) => `SPLIT_PART(${text}, '-', ${n})` }),

  unix: (value, { unit }) => [
    [`${value} BETWEEN ${unixRange[unit]}`, `TO_TIMESTAMP(0) + ${value} * INTERVAL '1 ${unit.slice(0, -1)}'`],
  ],

  encoding(value, form, _, dialect) {
    const encoding = form.encoding as Encoding;
    // SQL_ASCII stands for no conversion.
    const bytes = `CONVERT_TO(${value.bare}, 'SQL_ASCII')`;
    const valid = validHex[encoding]
      ? dialect.matches(`ENCODE(${bytes}, 'hex')`, `^(${validHex[encoding]})*$`)
      : `${value} IS NOT NULL`;
    return [[valid, `CONVERT_FROM(CONVERT(${bytes}, '${encodingNames[encoding]}', 'UTF8'), 'UTF8')`]];
  },

  calendar: ({ bare }) => [[`ISFINITE(${bare})`, bare]],
};
