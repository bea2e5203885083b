import type { Slices } from '../values/slices.js';
import type { CsvDialect } from './csv-dialect.js';

const [TAB, LF, CR, QUOTE, APOSTROPHE] = [0x09, 0x0a, 0x0d, 0x22, 0x27];

export type ByteWriter = (batch: Slices, guarded: readonly boolean[]) => Buffer;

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
  const nothingLength = nothing.length;
  const crlf = lineEnd === '\r\n';
  let scratch = Buffer.alloc(0);

  function write({ bytes, bounds, rows, width }: Slices, guards: Uint8Array, out: Buffer): number {
    let used = 0;
    for (let r = 0, at = 0; r < rows; r++) {
      for (let c = 0; c < width; c++, at += 2) {
        const start = bounds[at] as number;
        if (start < 0) {
          for (let i = 0; i < nothingLength; i++) out[used++] = nothing[i] as number;
          out[used++] = separator;
          continue;
        }
        const end = bounds[at + 1] as number;
        const cell = used;
        const marked =
          guards[c] === 1 && start < end && formulaStarts[bytes[start] as number] === 1 && isFormula(bytes, start);
        if (marked) out[used++] = APOSTROPHE;
        let quoted = 0;
        for (let i = start; i < end; i++) {
          const byte = bytes[i] as number;
          quoted |= special[byte] as number;
          out[used++] = byte;
        }
        if (
          quoted !== 0 ||
          start === end ||
          (used - cell === nothingLength && nothing.compare(out, cell, used) === 0)
        ) {
          used = cell;
          out[used++] = QUOTE;
          if (marked) out[used++] = APOSTROPHE;
          for (let i = start; i < end; i++) {
            const byte = bytes[i] as number;
            if (byte === QUOTE) out[used++] = QUOTE;
            out[used++] = byte;
          }
          out[used++] = QUOTE;
        }
        out[used++] = separator;
      }
      if (width > 0) used--;
      if (crlf) out[used++] = CR;
      out[used++] = LF;
    }
    return used;
  }

  return (batch, guarded) => {
    // Every byte may be a quote; a cell may add two more, a mark and a delimiter, or share the word `false`.
    const most = batch.used * 2 + batch.rows * (batch.width * (9 + nothingLength) + 2);
    if (scratch.length < most) scratch = Buffer.allocUnsafeSlow(Math.ceil(most * 1.25));
    const guards = Uint8Array.from(guarded, (guard) => Number(guard && escapeFormulas));
    // The receiver may keep what it is given.
    return Buffer.from(scratch.subarray(0, write(batch, guards, scratch)));
  };
}
