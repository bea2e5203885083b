// Rows travel as JSON arrays, which SQLite writes faster than libsql hands over values. An integer, a text and a null
// are themselves, with a text's bytes as they are stored. A blob is `["hex"]`. A real is a number of fifteen digits,
// or `{"":"digits"}` where it must be exact.
import { isUtf8 } from 'node:buffer';
import type { Splitter } from '../server/protocol.js';

/** What `splitRows` leaves in the byte before each value. That of a blob is its hexadecimal. */
export const [INTEGER, REAL, TEXT, NOT_UTF8, BLOB] = [1, 2, 3, 4, 5];

const [SPACE, QUOTE, COMMA, MINUS, ZERO, NINE] = [0x20, 0x22, 0x2c, 0x2d, 0x30, 0x39];
const [OPEN, BACKSLASH, CLOSE, N, U, BRACE] = [0x5b, 0x5c, 0x5d, 0x6e, 0x75, 0x7b];

const escapes = new Uint8Array(128).map(
  (_, letter) => '\b\f\n\r\t'['bfnrt'.indexOf(String.fromCharCode(letter))]?.charCodeAt(0) ?? letter,
);

/** Undoes the escapes of a string from its first one on. Sets its end in `bounds`, and gives its closing quote's place. */
function unescaped(bytes: Buffer, from: number, bounds: Int32Array, out: number): number {
  let [at, to] = [from, from];
  for (let byte = bytes[at] as number; byte !== QUOTE; byte = bytes[++at] as number) {
    if (byte !== BACKSLASH) bytes[to++] = byte;
    else if (bytes[++at] !== U) bytes[to++] = escapes[bytes[at] as number] as number;
    else {
      // Only control characters are written so.
      bytes[to++] = Number.parseInt(bytes.toString('latin1', at + 3, at + 5), 16);
      at += 4;
    }
  }
  bounds[out + 1] = to;
  while (to < at) bytes[to++] = SPACE;
  return at;
}

function markBadTexts(bytes: Buffer, bounds: Int32Array, last: number): void {
  for (let out = 0; out < last; out += 2) {
    const start = bounds[out] as number;
    if (start >= 0 && !isUtf8(bytes.subarray(start, bounds[out + 1]))) bytes[start - 1] = NOT_UTF8;
  }
}

export const splitRows: Splitter = (bytes, rows, width, bounds) => {
  const last = rows * width * 2;
  let at = 0;
  for (let out = 0; out < last; out += 2) {
    let byte = bytes[++at] as number;
    if (byte === QUOTE) {
      bytes[at] = TEXT;
      bounds[out] = at + 1;
      do byte = bytes[++at] as number;
      while (byte !== QUOTE && byte !== BACKSLASH);
      if (byte === QUOTE) bounds[out + 1] = at;
      else at = unescaped(bytes, at, bounds, out);
      at++;
    } else if (byte === N) {
      bounds[out] = -1;
      at += 4;
    } else if (byte === OPEN || byte === BRACE) {
      at += byte === OPEN ? 2 : 5;
      bytes[at - 1] = byte === OPEN ? BLOB : REAL;
      bounds[out] = at;
      while (bytes[at] !== QUOTE) at++;
      bounds[out + 1] = at;
      at += 2;
    } else {
      const start = at;
      if (byte === MINUS) byte = bytes[++at] as number;
      while (byte >= ZERO && byte <= NINE) byte = bytes[++at] as number;
      bytes[start - 1] = byte === COMMA || byte === CLOSE ? INTEGER : REAL;
      while (byte !== COMMA && byte !== CLOSE) byte = bytes[++at] as number;
      bounds[out] = start;
      bounds[out + 1] = at;
    }
    if (bytes[at] === CLOSE) at++;
  }
  if (!isUtf8(bytes.subarray(0, at))) markBadTexts(bytes, bounds, last);
};

const blobCell = (c: string): string => `json_array(hex(${c}))`;

/** The digits are read back by JavaScript, since SQLite's own reading can be off in the last place. */
const exactCell = (c: string): string =>
  `CASE typeof(${c}) WHEN 'integer' THEN ${c} WHEN 'real' THEN json_object('', format('%!.19g', ${c}))
    WHEN 'blob' THEN ${blobCell(c)} ELSE ${c} END`;

/** Blobs sort above all else. */
const roundedCell = (c: string): string => `CASE WHEN +${c} >= x'' THEN ${blobCell(c)} ELSE ${c} END`;

/** A function takes at most 127 arguments. */
const cellsInAnArray = 120;

/** The SQL that frames the columns c0, c1 and so on. `exact` says of each whether its reals need all their digits. */
export function framedRow(exact: readonly boolean[]): string {
  const cells = exact.map((isExact, i) => (isExact ? exactCell : roundedCell)(`c${i}`));
  const arrays: string[] = [];
  while (cells.length > 0) arrays.push(`json_array(${cells.splice(0, cellsInAnArray)})`);
  return arrays.join(' || ');
}

/** Frames a row of values that libsql handed over. A string must be well formed. */
export function frameRow(row: readonly unknown[]): string {
  const cells = row.map((value) => {
    if (typeof value === 'bigint') return String(value);
    if (typeof value === 'number') return `{"":"${Object.is(value, -0) ? '-0' : value}"}`;
    return value instanceof Uint8Array ? `["${Buffer.from(value).toString('hex')}"]` : JSON.stringify(value);
  });
  return `[${cells}]`;
}
