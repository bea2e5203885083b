// The server turns bytes that have no Unicode character into "?" as it sends them, with no warning. So text that may
// hold such bytes is fetched as it is stored, and converted here by the server's own tables.
import { isUtf8 } from 'node:buffer';
import { hasUnmappedBytes } from '../../algebra/encodings.js';
import type { Batch } from '../../values/rows.js';
import type { Decoder, StoredEncoding, TextReader } from '../server/protocol.js';
import { tableReader } from './code-table.js';

type Ask = (sql: string) => Promise<Batch>;

/** How the text of one collation is read where the server sends it unconverted. UTF-8 needs no `decode`. */
export interface Unconverted extends Partial<TextReader> {
  /** The most bytes of a character, where the collation's claim is believed. */
  readonly width?: number;
}

export type UnconvertedOf = (collation: number) => Unconverted;

interface Charset {
  readonly name: string;
  readonly width: number;
}

function utf16(bytes: Buffer): string | undefined {
  const text = bytes.toString('utf16le');
  return /\p{Surrogate}/u.test(text) ? undefined : text;
}

const utf16be: Decoder = (bytes) => (bytes.length % 2 === 0 ? utf16(Buffer.from(bytes).swap16()) : undefined);

function utf32(bytes: Buffer): string | undefined {
  let text = '';
  for (let at = 0; at < bytes.length; at += 4) {
    const point = at + 4 > bytes.length ? Infinity : bytes.readUInt32BE(at);
    if (point > 0x10ffff || (point >= 0xd800 && point < 0xe000)) return undefined;
    text += String.fromCodePoint(point);
  }
  return text;
}

const wide: Readonly<Record<string, Decoder>> = { ucs2: utf16be, utf16: utf16be, utf16le: utf16, utf32 };

type Range = readonly [first: number, last: number];

const upper: Range = [0x81, 0xfe];
const digit: Range = [0x30, 0x39];

/** By length, the ranges of each byte in which the codes of a character set lie. */
const codeRanges: readonly (readonly Range[])[] = [
  [[0x00, 0xff]],
  [upper, [0x40, 0xfe]],
  [[0x8f, 0x8f], upper, upper],
  [[0x81, 0x84], digit, upper, digit],
];

function codesIn(ranges: readonly Range[]): string {
  const tables = ranges.map(([first, last], i) => {
    const bytes = Array.from({ length: last - first + 1 }, (_, n) => (first + n).toString(16).padStart(2, '0'));
    return `(select '${bytes.join("' as h union all select '")}' as h) b${i}`;
  });
  return `select unhex(concat(${ranges.map((_, i) => `b${i}.h`).join(', ')})) as code from ${tables.join(' cross join ')}`;
}

/** Asks for the character of each code. Other converters differ from the server's in many of them. */
async function learn(ask: Ask, { name, width }: Charset): Promise<TextReader> {
  const characters = new Map<number, number>();
  const gb18030 = name === 'gb18030';
  for (const ranges of codeRanges.slice(0, width)) {
    if (gb18030 && ranges.length === 3) continue;
    const text = `convert(code using ${name})`;
    const rows = await ask(`select hex(code), hex(convert(${text} using utf8mb4)) from (${codesIn(ranges)}) codes
      where char_length(${text}) = 1 and hex(${text}) = hex(code)`);
    for (const [code, hex] of rows) {
      const bytes = Buffer.from(hex ?? '', 'hex');
      // tis620 has the replacement character for its unused bytes.
      const none = (hex === '3F' && code !== '3F') || (hex === 'EFBFBD' && !gb18030) || !isUtf8(bytes);
      const point = bytes.toString().codePointAt(0);
      if (!none && point !== undefined) characters.set(Number(`0x${code}`), point);
    }
  }
  return tableReader(characters, { gb18030 });
}

/** Binary, and the default and commonest collations of latin1, utf8mb3 and utf8mb4. Their numbers never change. */
const usualCollations = new Set([63, 8, 33, 83, 192, 45, 46, 224, 255]);

/** What one connection has learnt of its server's character sets. */
export class Charsets {
  #listed: Map<number, Charset> | undefined;
  readonly #readers = new Map<string, TextReader>();

  async #list(ask: Ask): Promise<(collation: number) => Charset> {
    if (!this.#listed) {
      const rows = await ask(`select id, character_set_name, maxlen from information_schema.collations
        join information_schema.character_sets using (character_set_name) where id > 0`);
      this.#listed = new Map(
        rows.map(([id, name, width]) => [Number(id), { name: String(name), width: Number(width) }]),
      );
    }
    const listed = this.#listed;
    return (collation) => {
      // MariaDB lists none of its UCA 14 collations here; it numbers them in blocks of 256 for each character set.
      const name = ['utf8mb3', 'utf8mb4', 'ucs2', 'utf16', 'utf32'][(collation >> 8) - 8] ?? 'utf8mb4';
      return listed.get(collation) ?? { name, width: { utf8mb3: 3, ucs2: 2 }[name] ?? 4 };
    };
  }

  /** Text in a Unicode character set is what it claims to be. All other text is in the stored encoding. */
  async storedAs(ask: Ask, stored: StoredEncoding): Promise<UnconvertedOf> {
    const charsetOf = await this.#list(ask);
    return (collation) => {
      const { name } = charsetOf(collation);
      return name.startsWith('utf8') ? {} : { decode: wide[name] ?? stored.decode };
    };
  }

  /** How to read a result with these collations as they claim to be. Undefined if the server's conversion loses nothing. */
  async asClaimed(ask: Ask, collations: readonly number[]): Promise<UnconvertedOf | undefined> {
    if (collations.every((collation) => usualCollations.has(collation))) return undefined;
    const charsetOf = await this.#list(ask);
    const charsets = collations.map(charsetOf);
    if (!charsets.some(({ name }) => hasUnmappedBytes(name))) return undefined;
    const isTabled = (name: string): boolean => name === 'latin1' || hasUnmappedBytes(name);
    for (const charset of charsets) {
      const { name } = charset;
      if (isTabled(name) && !this.#readers.has(name)) this.#readers.set(name, await learn(ask, charset));
    }
    return (collation) => {
      const { name, width } = charsetOf(collation);
      if (isTabled(name)) return { width, ...(this.#readers.get(name) ?? { decode: () => undefined }) };
      return wide[name] ? { width, decode: wide[name] } : { width };
    };
  }
}
