import { isUtf8 } from 'node:buffer';
import { loadIconv } from '../../values/encodings.js';
import { ReadviewError } from '../../values/errors.js';
import { warn } from '../../values/warnings.js';

const marks = [
  ['efbbbf', 'utf-8'],
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
] as const;

/** UTF-16 with no mark shows by the zero halves of its separators, digits and line ends. */
function unmarkedUtf16(bytes: Buffer): string | undefined {
  const zeros = [0, 0];
  for (const [i, byte] of bytes.subarray(0, 4096).entries()) if (byte === 0) zeros[i % 2] = (zeros[i % 2] ?? 0) + 1;
  const [even = 0, odd = 0] = zeros;
  if (even + odd < Math.min(bytes.length, 4096) / 16) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

/** The text of a file. A byte-order mark says more than `given` does. */
export async function decodeFile(bytes: Buffer, label: string, given: string | undefined): Promise<string> {
  const start = bytes.toString('hex', 0, 4);
  const known = marks.find(([mark]) => start.startsWith(mark))?.[1] ?? given ?? unmarkedUtf16(bytes);
  const utf8 = /^utf-?8$/i.test(known ?? 'utf8') && isUtf8(bytes);
  const encoding = known ?? 'windows-1252';
  const text = utf8 ? bytes.toString() : (await loadIconv(encoding)).decode(bytes, encoding);
  const bad = text.search(utf8 ? /\0/ : /[\0\uFFFD]/);
  if (bad >= 0) {
    const line = text.slice(0, bad).split('\n').length;
    throw new ReadviewError('BAD_ENCODING', `Line ${line} of ${label} is not ${utf8 ? 'UTF-8' : encoding} text.`, {
      fix: "Save the file as UTF-8, or name its encoding: fromFile(path, columns, { encoding: 'shift_jis' }).",
    });
  }
  if (!utf8 && !known) {
    warn(
      'GUESSED_ENCODING',
      `${label} is not UTF-8, so it is read as Windows-1252. Name its encoding to be sure: fromFile(path, columns, { encoding: 'windows-1252' }).`,
    );
  }
  // DOS ended a file with Ctrl-Z.
  return text.slice(0, text.endsWith('\x1a') ? -1 : undefined).replace(/^\uFEFF+/, '');
}
