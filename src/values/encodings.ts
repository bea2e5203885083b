import { ReadviewError } from './errors.js';

export type Iconv = typeof import('iconv-lite');

/** Loads the converter, and checks that it knows the encoding. */
export async function loadIconv(encoding: string): Promise<Iconv> {
  const { default: iconv } = await import('iconv-lite');
  if (!/^(hex|base64|_)/i.test(encoding) && iconv.encodingExists(encoding)) return iconv;
  throw new ReadviewError('UNKNOWN_ENCODING', `There is no encoding named ${JSON.stringify(encoding)}.`, {
    fix: 'Give one such as utf-8, windows-1252, iso-8859-15 or shift_jis.',
    usage: true,
  });
}
