// A cell is framed as `head:value;`. The head is `i`, `r` or `n` for an integer, a real or a null, the length of a
// text, or `b` and the length of a blob. SQLite frames a row itself, since libsql is slow to hand over each value,
// and ends the process on text that is not UTF-8.
import type { Splitter } from '../server/protocol.js';

/** What `splitRows` leaves in the byte before each value. */
export const [INTEGER, REAL, TEXT, BLOB] = [0x69, 0x72, 0x74, 0x62];
const [NULL, ZERO, COLON, SEMICOLON] = [0x6e, 0x30, 0x3a, 0x3b];

const packedCell = (c: string): string =>
  `CASE typeof(${c}) WHEN 'integer' THEN 'i' WHEN 'text' THEN octet_length(${c}) WHEN 'null' THEN 'n' WHEN 'real' THEN 'r'
    ELSE 'b' || octet_length(${c}) END, ':', CASE typeof(${c}) WHEN 'real' THEN format('%!.19g', ${c}) ELSE ${c} END, ';'`;

/** A function takes at most 127 arguments. */
const cellsInACall = 30;

/** The SQL of one blob that frames these columns, in a file whose text is UTF-8. */
export function packedRow(names: readonly string[]): string {
  const calls: string[] = [];
  for (let i = 0; i < names.length; i += cellsInACall) {
    calls.push(`concat(${names.slice(i, i + cellsInACall).map(packedCell)})`);
  }
  return `CAST(${calls.join(' || ')} AS BLOB)`;
}

/** The SQL of the values that `frameRow` takes from a file whose text is UTF-16. */
export const unpackedRow = (names: readonly string[]): string =>
  names.map((c) => `CASE typeof(${c}) WHEN 'text' THEN hex(${c}) ELSE ${c} END`).join();

function utf8Of(hex: string, encoding: string): Buffer {
  const bytes = Buffer.from(hex, 'hex');
  try {
    return Buffer.from(new TextDecoder(encoding, { fatal: true, ignoreBOM: true }).decode(bytes));
  } catch {
    // Half of a surrogate pair is no text, and must not become any.
    return Buffer.concat([bytes, Buffer.of(0xff)]);
  }
}

/** With `hexOf`, a string is the hexadecimal of text in that encoding. */
export function frameRow(row: readonly unknown[], hexOf?: string): Buffer {
  const parts = row.flatMap((value): (string | Uint8Array)[] => {
    if (value === null) return ['n:;'];
    if (typeof value === 'bigint') return [`i:${value};`];
    if (typeof value === 'number') return [`r:${value};`];
    if (value instanceof Uint8Array) return [`b${value.length}:`, value, ';'];
    const text = hexOf ? utf8Of(String(value), hexOf) : Buffer.from(String(value));
    return [`${text.length}:`, text, ';'];
  });
  return Buffer.concat(parts.map((part) => (typeof part === 'string' ? Buffer.from(part) : part)));
}

export const splitRows: Splitter = (bytes, rows, width, bounds) => {
  for (let at = 0, out = 0, last = rows * width * 2; out < last; out += 2, at++) {
    const head = bytes[at] as number;
    if (head === NULL) {
      bounds[out] = -1;
      at += 2;
    } else if (head > BLOB) {
      bytes[at + 1] = head;
      at += 2;
      bounds[out] = at;
      while (bytes[at] !== SEMICOLON) at++;
    } else {
      let length = 0;
      if (head === BLOB) at++;
      while ((bytes[at] as number) < COLON) length = length * 10 + (bytes[at++] as number) - ZERO;
      bytes[at++] = head === BLOB ? BLOB : TEXT;
      bounds[out] = at;
      at += length;
    }
    bounds[out + 1] = at;
  }
};
