import { type Slices, viewOf } from '../values/slices.js';
import type { CsvDialect, Escaping } from './csv-dialect.js';

const TAB = 0x09;
const LF = 0x0a;
const CR = 0x0d;
const QUOTE = 0x22;
const APOSTROPHE = 0x27;

export type ByteWriter = (batch: Slices, escapings: readonly Escaping[]) => Buffer;

/** More than a socket delivers in one turn of the event loop, so that one write a turn keeps up with the server. */
const slabSize = 4 * 2 ** 20;

// Batches are written one after another into a slab, and none is written over: the receiver may keep them. All files
// share it, since a slab for each of many small ones would keep the garbage collector busy.
let room = Buffer.alloc(0);
let written = 0;

const NONE = 0;
const QUOTES = 1;
const FORMULAS = 2;

function setOf(bytes: Iterable<number>): Uint8Array {
  const set = new Uint8Array(256);
  for (const byte of bytes) set[byte] = 1;
  return set;
}

/** 0xEF may begin the full-width form of one of the others. */
const formulaStarts = setOf([...Buffer.from('=+-@'), TAB, CR, 0xef]);
const fullWidthEnds = setOf([0x9d, 0x8b, 0x8d, 0xa0]);

function isFormula(bytes: Buffer, start: number): boolean {
  return bytes[start] !== 0xef || (bytes[start + 1] === 0xbc && fullWidthEnds[bytes[start + 2] as number] === 1);
}

/**
 * Copies cells from the server's bytes to the output's, with no string between. It gives what `textWriter` gives,
 * and is undefined for the dialects that only that one writes.
 */
export function byteWriter({ delimiter, lineEnd, nullText, escapeFormulas }: CsvDialect): ByteWriter | undefined {
  if (Buffer.byteLength(delimiter) !== 1 || delimiter === "'") return undefined;
  const separator = delimiter.charCodeAt(0);
  const special = setOf([separator, QUOTE, LF, CR]);
  const nothing = Buffer.from(nullText);
  const crlf = lineEnd === '\r\n';
  // No number, date or flag holds one of the usual delimiters.
  const least = /[,;|\t]/.test(delimiter) && nullText === '' ? NONE : QUOTES;
  const levels: Record<Escaping, number> = {
    none: least,
    quotes: QUOTES,
    formulas: escapeFormulas ? FORMULAS : QUOTES,
  };

  /** Writes any cell, a byte at a time, and gives the new end of the output. */
  function writeEscaped(
    bytes: Buffer,
    start: number,
    end: number,
    guarded: boolean,
    out: Buffer,
    from: number,
  ): number {
    const marked = guarded && start < end && formulaStarts[bytes[start] as number] === 1 && isFormula(bytes, start);
    let used = from + 1;
    let quoted = start === end ? 1 : 0;
    if (marked) out[used++] = APOSTROPHE;
    for (let i = start; i < end; i++) {
      const byte = bytes[i] as number;
      quoted |= special[byte] as number;
      if (byte === QUOTE) out[used++] = QUOTE;
      out[used++] = byte;
    }
    if (quoted === 1 || (used - from - 1 === nothing.length && nothing.compare(out, from + 1, used) === 0)) {
      out[from] = out[used] = QUOTE;
      return used + 1;
    }
    for (let i = from + 1; i < used; i++) out[i - 1] = out[i] as number;
    return used - 1;
  }

  /** Copies four bytes at a time, and so up to three too many, which the next cell writes over. */
  function write({ bytes, bounds, rows, width }: Slices, escapings: Uint8Array, out: Buffer): number {
    const source = viewOf(bytes);
    const target = viewOf(out);
    const nothingLength = nothing.length;
    const between = separator;
    const separators = Math.imul(between, 0x01010101);
    const lastWord = bytes.length - 4;
    let used = 0;
    for (let r = 0, at = 0; r < rows; r++) {
      for (let c = 0; c < width; c++, at += 2) {
        const start = bounds[at] as number;
        const end = bounds[at + 1] as number;
        const escaping = escapings[c];
        if (start < 0) {
          for (let i = 0; i < nothingLength; i++) out[used++] = nothing[i] as number;
        } else if (start === end || end > lastWord || end - start === nothingLength) {
          used = writeEscaped(bytes, start, end, escaping === FORMULAS, out, used);
        } else if (escaping === NONE) {
          for (let i = start, o = used; i < end; i += 4, o += 4) target.setInt32(o, source.getInt32(i, true), true);
          used += end - start;
        } else {
          let found = escaping === FORMULAS ? (formulaStarts[bytes[start] as number] as number) : 0;
          for (let i = start, o = used; i < end && found === 0; i += 4, o += 4) {
            const word = source.getInt32(i, true);
            target.setInt32(o, word, true);
            // Taking n from each byte sets the top bit of those below n: here a delimiter, a quote, or up to CR.
            found = ((word ^ separators) - 0x01010101) | ((word ^ 0x22222222) - 0x01010101) | (word - 0x0e0e0e0e);
            found &= ~word & (end - i < 4 ? 0x80808080 >>> (32 - 8 * (end - i)) : 0x80808080 | 0);
          }
          used = found === 0 ? used + end - start : writeEscaped(bytes, start, end, escaping === FORMULAS, out, used);
        }
        out[used++] = between;
      }
      if (width > 0) used--;
      if (crlf) out[used++] = CR;
      out[used++] = LF;
    }
    return used;
  }

  return (batch, escapings) => {
    // Every byte may be a quote; a cell may add two more, a mark and a delimiter, or share the word `false`.
    const most = batch.used * 2 + batch.rows * (batch.width * (9 + nothing.length) + 2) + 4;
    if (room.length < most) room = Buffer.allocUnsafeSlow(most + Math.min(written, slabSize));
    const used = write(
      batch,
      Uint8Array.from(escapings, (escaping) => levels[escaping]),
      room,
    );
    const lines = room.subarray(0, used);
    // What one very wide batch needed is not held for good.
    room = most > slabSize ? Buffer.alloc(0) : room.subarray(used);
    written += used;
    return lines;
  };
}
