import { isAscii, isUtf8 } from 'node:buffer';
import { type Iconv, loadIconv } from '../../values/encodings.js';
import { ReadviewError } from '../../values/errors.js';
import type { Decoder, StoredEncoding } from './protocol.js';

function decoderOf(iconv: Iconv, name: string): Decoder {
  if (/^utf-?8$/i.test(name)) return (bytes) => (isUtf8(bytes) ? bytes.toString() : undefined);
  const keepsAscii = !/^(utf|ucs)/i.test(name);
  return (bytes) => {
    if (keepsAscii && isAscii(bytes)) return bytes.toString('latin1');
    const text = iconv.decode(bytes, name, { stripBOM: false });
    return keepsAscii && text.includes('\uFFFD') ? undefined : text;
  };
}

export async function storedEncoding(name: string): Promise<StoredEncoding> {
  const iconv = await loadIconv(name);
  const decode = decoderOf(iconv, name);
  return {
    decode,
    encode(text) {
      const bytes = iconv.encode(text, name);
      if (decode(bytes) === text) return bytes;
      throw new ReadviewError('BAD_ENCODING', `The query holds a character that ${name} does not have.`, {
        fix: 'No stored text can hold it: take it out of the query, or check --stored-encoding.',
      });
    },
  };
}
