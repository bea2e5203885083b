/** The encodings that a column can be declared to hold. Each dialect has its own names for them. */
export const encodings = [
  'utf-8',
  'windows-1250',
  'windows-1251',
  'windows-1252',
  'windows-1256',
  'windows-1257',
  'iso-8859-2',
  'iso-8859-7',
  'iso-8859-8',
  'iso-8859-9',
  'koi8-r',
  'shift_jis',
  'euc-kr',
  'gbk',
  'big5',
] as const;

export type Encoding = (typeof encodings)[number];

/**
 * Whether a MySQL character set, or that of a collation, may hold bytes that have no Unicode character. The server
 * converts those to "?".
 */
export const hasUnmappedBytes = (name: string | undefined): boolean =>
  name !== undefined && !/^(utf|ucs2|latin1|binary|exact)/.test(name);
