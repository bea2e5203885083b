// Lines to and from slices, with no string for each cell. The text is the same as that of lines.ts.
import { isUtf8 } from 'node:buffer';
import { ByteBuffer, pieceOf } from '../values/byte-buffer.js';
import { cellAt, type Slices, viewOf } from '../values/slices.js';
import { keyText, longestKey, mostDigits } from './lines.js';
import type { Page } from './pages.js';

const [TAB, LF, BANG, QUOTE, HASH, COMMA, ZERO, NINE] = [0x09, 0x0a, 0x21, 0x22, 0x23, 0x2c, 0x30, 0x39];
const [OPEN, BACKSLASH, CLOSE, U] = [0x5b, 0x5c, 0x5d, 0x75];
const nothing = pieceOf('null');
const nullWord = Buffer.from('null').readInt32LE();

/** Whether each part of the key of the row whose bounds begin at `row` stays as it is, and the whole is short. */
function hasPlainKey({ bytes, bounds }: Slices, row: number, keyPositions: readonly number[]): boolean {
  let length = 0;
  for (const position of keyPositions) {
    const start = bounds[row + position * 2] as number;
    const end = bounds[row + position * 2 + 1] as number;
    length += end - start + 3;
    if (start < 0 || length > longestKey) return false;
    for (let i = start; i < end; i++) if ((bytes[i] as number) < 0x25 || (bytes[i] as number) > 0x7d) return false;
  }
  return length > 0;
}

function isDigits(bytes: Buffer, start: number, end: number): boolean {
  for (let i = start; i < end; i++) if ((bytes[i] as number) < ZERO || (bytes[i] as number) > NINE) return false;
  return start < end && end - start <= mostDigits;
}

/**
 * Gives the function that makes the lines of a batch. `positions` has, by slot, a cell's place in a row or -1.
 * It gives undefined for a batch with a null key or with bytes that are not UTF-8, which its strings then explain.
 */
export function sliceLineWriter(
  positions: readonly number[],
  keyPositions: readonly number[],
): (batch: Slices) => Page | undefined {
  const output = new ByteBuffer();
  const keyOrder = [...keyPositions.keys()];

  function writeOddKey(batch: Slices, row: number): boolean {
    const parts = keyPositions.map((position) => cellAt(batch, row + position * 2));
    const key = keyText(parts, keyOrder);
    if (key !== undefined) output.add(key);
    return key !== undefined;
  }

  function writeKey(batch: Slices, row: number): boolean {
    if (!hasPlainKey(batch, row, keyPositions)) return writeOddKey(batch, row);
    for (let part = 0; part < keyPositions.length; part++) {
      const at = row + (keyPositions[part] as number) * 2;
      const start = batch.bounds[at] as number;
      const end = batch.bounds[at + 1] as number;
      if (part > 0) output.byte(BANG);
      if (isDigits(batch.bytes, start, end)) {
        output.byte(HASH);
        output.byte(64 + end - start);
      }
      output.copy(batch.bytes, start, end);
    }
    return true;
  }

  function writeCells(bounds: Int32Array, source: DataView, row: number): void {
    output.byte(TAB);
    output.byte(OPEN);
    for (let slot = 0, written = 0; slot < positions.length; slot++) {
      const at = row + (positions[slot] as number) * 2;
      if (at < row || (bounds[at] as number) < 0) continue;
      // Nulls are written only once a value follows them.
      for (; written <= slot; written++) {
        if (written > 0) output.byte(COMMA);
        if (written < slot) output.put(nothing);
      }
      output.jsonString(source, bounds[at] as number, bounds[at + 1] as number);
    }
    output.byte(CLOSE);
  }

  return (batch) => {
    const source = viewOf(batch.bytes);
    let keyed = true;
    for (let r = 0; r < batch.rows && keyed; r++) {
      if (r > 0) output.byte(LF);
      keyed = writeKey(batch, r * batch.width * 2);
      writeCells(batch.bounds, source, r * batch.width * 2);
    }
    const bytes = output.take();
    return keyed && batch.rows > 0 && isUtf8(bytes) ? bytes : undefined;
  };
}

/** For each letter that may follow a backslash, the byte that the two stand for. */
const unescapes = new Uint8Array(256);
for (const letter of '"\\/bfnrt') unescapes[letter.charCodeAt(0)] = JSON.parse(`"\\${letter}"`).charCodeAt(0);

/** Undoes in place the escapes of the string that begins at `start`. Gives the place of its quote, or -1. */
function readString(bytes: Buffer, start: number, bounds: Int32Array, at: number): number {
  let from = start;
  let byte = bytes[from] ?? 0;
  while (byte > QUOTE ? byte !== BACKSLASH : byte >= 0x20 && byte !== QUOTE) byte = bytes[++from] ?? 0;
  let to = from;
  for (; byte !== QUOTE; byte = bytes[++from] ?? 0) {
    if (byte < 0x20) return -1;
    if (byte === BACKSLASH && bytes[++from] === U) {
      const digits = bytes.toString('latin1', from + 1, from + 5);
      if (!/^00[01][\da-f]$/.test(digits)) return -1;
      byte = Number.parseInt(digits, 16);
      from += 4;
    } else if (byte === BACKSLASH) {
      byte = unescapes[bytes[from] ?? 0] as number;
      if (byte === 0) return -1;
    }
    bytes[to++] = byte;
  }
  bounds[at] = start;
  bounds[at + 1] = to;
  return from;
}

/**
 * Gives the function that reads a page as rows of the cells in `slots`. It gives
 * undefined for text that `sliceLineWriter` would not have written, which is then for `JSON.parse` to judge.
 */
export function sliceLineReader(slots: readonly number[]): (lines: Page) => Slices | undefined {
  const width = slots.length;
  const columnOf = Int32Array.from({ length: Math.max(0, ...slots) + 1 }, (_, slot) => slots.indexOf(slot));
  const unwanted = new Int32Array(2);
  let bytes = Buffer.alloc(0);
  let bounds = new Int32Array(0);

  /** Gives the place after the line's last bracket, or -1. */
  function readLine(text: Buffer, view: DataView, start: number, row: number): number {
    let at = start;
    while ((text[at] ?? 0) > LF) at++;
    if (text[at++] !== TAB || text[at] !== OPEN) return -1;
    for (let slot = 0; slot === 0 || text[at] === COMMA; slot++) {
      const column = slot < columnOf.length ? (columnOf[slot] as number) : -1;
      if (text[++at] === QUOTE) {
        at = 1 + readString(text, at + 1, column < 0 ? unwanted : bounds, column < 0 ? 0 : row + column * 2);
        if (at === 0) return -1;
      } else if (view.getInt32(at, true) === nullWord) at += 4;
      else return -1;
    }
    return text[at] === CLOSE ? at + 1 : -1;
  }

  return (lines) => {
    const used = lines.length;
    if (bytes.length < used + 8) bytes = Buffer.allocUnsafeSlow(used + 2 ** 16);
    bytes.fill(0, lines.copy(bytes), used + 8);
    const view = viewOf(bytes);
    let rows = 0;
    bounds.fill(-1);
    for (let at = 0; at < used; at++, rows++) {
      if (bounds.length < (rows + 1) * width * 2) {
        const larger = new Int32Array((rows + 1) * width * 4).fill(-1);
        larger.set(bounds);
        bounds = larger;
      }
      at = readLine(bytes, view, at, rows * width * 2);
      if (at < 0 || (at < used && bytes[at] !== LF)) return undefined;
    }
    return { bytes, used, bounds, rows, width };
  };
}
