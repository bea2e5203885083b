/** The encodings that a column can be declared to hold, with each engine's name for them. */
export const encodings = {
  'utf-8': { mysql: 'utf8mb4', postgres: 'UTF8' },
  'windows-1250': { mysql: 'cp1250', postgres: 'WIN1250' },
  'windows-1251': { mysql: 'cp1251', postgres: 'WIN1251' },
  'windows-1252': { mysql: 'latin1', postgres: 'WIN1252' },
  'windows-1256': { mysql: 'cp1256', postgres: 'WIN1256' },
  'windows-1257': { mysql: 'cp1257', postgres: 'WIN1257' },
  'iso-8859-2': { mysql: 'latin2', postgres: 'LATIN2' },
  'iso-8859-7': { mysql: 'greek', postgres: 'ISO_8859_7' },
  'iso-8859-8': { mysql: 'hebrew', postgres: 'ISO_8859_8' },
  'iso-8859-9': { mysql: 'latin5', postgres: 'LATIN5' },
  'koi8-r': { mysql: 'koi8r', postgres: 'KOI8R' },
  shift_jis: { mysql: 'cp932', postgres: 'SJIS' },
  'euc-kr': { mysql: 'euckr', postgres: 'EUC_KR' },
  gbk: { mysql: 'gbk', postgres: 'GBK' },
  big5: { mysql: 'big5', postgres: 'BIG5' },
} as const;

export type Encoding = keyof typeof encodings;

/**
 * Whether a MySQL character set, or that of a collation, may hold bytes that have no Unicode character. The server
 * converts those to "?".
 */
export const hasUnmappedBytes = (name: string | undefined): boolean =>
  name !== undefined && !/^(utf|ucs2|latin1|binary|exact)/.test(name);
