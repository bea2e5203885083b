import { reserve } from '../../values/slices.js';
import type { TextReader } from '../server/protocol.js';

/** The Unicode character of each code of one to four bytes, read as a big-endian number. */
export type Characters = ReadonlyMap<number, number>;

/** No byte becomes more than three in UTF-8. */
const growth = 3;

const isDigit = (code: number, shift: number): boolean => (((code >>> shift) & 0xff) - 0x30) >>> 0 < 10;

/** GB 18030 counts through the planes past U+FFFF from the code 90308130, in too many codes to ask the server for. */
function countedOut(code: number): number {
  const [first, second, third, fourth] = [code >>> 24, (code >>> 16) & 0xff, (code >>> 8) & 0xff, code & 0xff];
  if (first < 0x90 || !isDigit(code, 16) || third < 0x81 || third > 0xfe || !isDigit(code, 0)) return -1;
  const point = 0x10000 + (((first - 0x90) * 10 + second - 0x30) * 126 + third - 0x81) * 10 + fourth - 0x30;
  return point > 0x10ffff ? -1 : point;
}

function writeUtf8(point: number, out: Buffer, from: number): number {
  let at = from;
  if (point < 0x80) {
    out[at] = point;
    return at + 1;
  }
  if (point < 0x800) out[at++] = 0xc0 | (point >> 6);
  else {
    if (point < 0x10000) out[at++] = 0xe0 | (point >> 12);
    else {
      out[at++] = 0xf0 | (point >> 18);
      out[at++] = 0x80 | ((point >> 12) & 0x3f);
    }
    out[at++] = 0x80 | ((point >> 6) & 0x3f);
  }
  out[at] = 0x80 | (point & 0x3f);
  return at + 1;
}

/** Reads text by a table of its characters, and refuses a code that is not in it. */
export function tableReader(characters: Characters, { gb18030 }: { gb18030: boolean }): TextReader {
  const short = new Int32Array(0x10000).fill(-1);
  for (const [code, point] of characters) if (code < 0x10000) short[code] = point;
  // swe7 has letters in the places of some ASCII signs.
  const keptBelow = short.subarray(0, 0x80).every((point, code) => point === code) ? 0x80 : 0;

  /** Gives where the UTF-8 ends in `out`, or -1. */
  function convert(bytes: Buffer, start: number, end: number, out: Buffer, from: number): number {
    let at = from;
    for (let i = start; i < end; ) {
      let code = bytes[i++] as number;
      let point = short[code] as number;
      for (let length = 2; point < 0; length++) {
        if (i === end || length > 4) return -1;
        code = code * 256 + (bytes[i++] as number);
        if (length === 2) point = short[code] as number;
        else point = characters.get(code) ?? (gb18030 && length === 4 ? countedOut(code) : -1);
      }
      at = writeUtf8(point, out, at);
    }
    return at;
  }

  return {
    decode(bytes) {
      const out = Buffer.allocUnsafe(bytes.length * growth);
      const end = convert(bytes, 0, bytes.length, out, 0);
      return end < 0 ? undefined : out.toString('utf8', 0, end);
    },

    toUtf8(batch, from, end, stride) {
      const { bounds } = batch;
      for (let at = from; at < end; at += stride) {
        const start = bounds[at] as number;
        if (start < 0) continue;
        const stop = bounds[at + 1] as number;
        const { bytes } = batch;
        let i = start;
        while (i < stop && (bytes[i] as number) < keptBelow) i++;
        if (i === stop) continue;
        reserve(batch, (stop - start) * growth);
        const used = convert(batch.bytes, start, stop, batch.bytes, batch.used);
        if (used < 0) return at;
        bounds[at] = batch.used;
        bounds[at + 1] = batch.used = used;
      }
      return end;
    },
  };
}
