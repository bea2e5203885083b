import { readFileSync } from 'node:fs';
import { cannotRead } from '../system/file-errors.js';
import { ReadviewError } from '../values/errors.js';

/** What a byte that is no UTF-8 is decoded to. */
export const unreadable = '\uFFFD';

/** Told of each file before it is read. */
export const readListeners = new Set<(path: string) => void>();

export function readBytes(path: string | number, label: string): Buffer {
  if (typeof path === 'string') for (const listener of readListeners) listener(path);
  try {
    return readFileSync(path);
  } catch (cause) {
    throw cannotRead(label, cause);
  }
}

/** UTF-16 shows by its mark, or else by the zero half of its first character. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}

/** Text as editors save it, without its byte-order mark and with LF line ends. Bad bytes become `unreadable`. */
export function decodeLeniently(bytes: Uint8Array): string {
  return withPlainLines(new TextDecoder(encodingOf(bytes)).decode(bytes));
}

function withPlainLines(text: string): string {
  return text.replace(/^\uFEFF+/, '').replace(/\r\n?/g, '\n');
}

/** As `decodeLeniently`, but a code page is refused: nothing says which one it is, and a wrong guess would match other rows. */
export function decodeText(bytes: Uint8Array, label: string, fix = 'Save it as UTF-8.'): string {
  const text = decodeLeniently(bytes);
  if (text.includes('\0')) throw new ReadviewError('BAD_ENCODING', `${label} is not UTF-8 or UTF-16 text.`, { fix });
  try {
    new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
    return text;
  } catch {
    throw notUtf8(`${label}:${text.slice(0, text.indexOf(unreadable)).split('\n').length}`, fix);
  }
}

export function notUtf8(place: string, fix: string): ReadviewError {
  const problem = `${place} has a character that is not UTF-8: the file seems to be saved in a code page such as Windows-1252.`;
  return new ReadviewError('BAD_ENCODING', problem, { fix });
}

/** The text of a file of SQL, or of standard input for `-`. */
export async function readSqlFile(path: string, encoding: string | undefined): Promise<string> {
  const label = path === '-' ? 'standard input' : path;
  const bytes =
    path === '-' ? await (await import('node:stream/consumers')).buffer(process.stdin) : readBytes(path, label);
  if (encoding === undefined) {
    return decodeText(bytes, label, 'Save it as UTF-8, or name its encoding: --sql-encoding windows-1252');
  }
  const { default: iconv } = await import('iconv-lite');
  if (!iconv.encodingExists(encoding)) {
    const fix = 'Give a name such as windows-1252, iso-8859-15 or shift_jis.';
    throw new ReadviewError('UNKNOWN_ENCODING', `There is no encoding called ${encoding}.`, { fix, usage: true });
  }
  const text = iconv.decode(bytes, encoding);
  if (text.includes(unreadable)) {
    throw new ReadviewError('BAD_ENCODING', `${label} is not ${encoding} text.`, { fix: 'Save it as UTF-8.' });
  }
  return withPlainLines(text);
}
