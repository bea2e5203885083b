// The usual cells, from the server's bytes to the sheet's with no string between. They come out as `cellWriter`'s do.

import { type Piece, putAt } from '../../values/byte-buffer.js';
import { secondsPerDay } from '../../values/calendar.js';
import type { Column } from '../../values/rows.js';
import { offsetsOf } from '../../values/zone.js';
import type { FormatOptions } from '../format.js';
import { daysAt, flagAt, microsecondsAt, placesAt } from '../scan.js';
import { type CellWriter, textEnd, valueEnd } from './cells.js';
import {
  codeVaries,
  firstCoarseSerial,
  firstSerial,
  firstShortSerial,
  lastSerial,
  placesOfDay,
  serialOf1970,
} from './values.js';

const [TEXT, NUMBER, FLAG, DATE, MOMENT, OTHER] = [0, 1, 2, 3, 4, 5];
const ways: Partial<Record<Column['kind'], number>> = {
  text: TEXT,
  int: NUMBER,
  bigint: NUMBER,
  decimal: NUMBER,
  float: NUMBER,
  bool: FLAG,
  date: DATE,
  datetime: MOMENT,
  instant: MOMENT,
};

const [SPACE, POINT, ZERO, UNDERSCORE, X] = [0x20, 0x2e, 0x30, 0x5f, 0x78];
/** The bytes with which something may begin that `needsEscaping` finds. U+FFFE and U+FFFF begin with EF BF. */
const suspects = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(byte < SPACE || byte === 0xef || '&<>_'.includes(String.fromCharCode(byte))),
);

/** More than the XML around a cell's text takes, with the digits of a date and the bytes that are written past its end. */
export const roomAroundCell = 128;

export class ByteCells {
  private readonly way: number;
  private readonly offsetAt: (seconds: number) => number;
  private readonly textStart: Piece;
  /** By the form of a value, such as its number of places: what `general` wrote ahead of the first of that form. */
  private readonly starts: (Piece | undefined)[] = [];
  /** The form of the cell that `write` has just left alone, or -1. */
  private form = -1;

  /** A longer cell than `fits` may wrap. */
  constructor(
    column: Column,
    options: FormatOptions,
    private readonly general: CellWriter,
    private readonly fits: number,
  ) {
    this.way = codeVaries(column, options) ? OTHER : (ways[column.kind] ?? OTHER);
    this.offsetAt = offsetsOf(column.kind === 'instant' ? options.zone : undefined);
    this.textStart = general.textStart;
  }

  /** Writes into `out` at `at`, and gives where the cell ends, or -1 for a cell that is for `writeText`. */
  write(bytes: Buffer, source: DataView, start: number, end: number, out: DataView, at: number): number {
    switch (this.way) {
      case TEXT:
        return end - start <= this.fits ? this.text(bytes, source, start, end, out, at) : -1;
      case NUMBER: {
        const to = this.begin(placesAt(bytes, start, end), out, at);
        if (to < 0) return -1;
        for (let i = start, o = to; i < end; i += 4, o += 4) out.setInt32(o, source.getInt32(i, true), true);
        return putAt(out, to + end - start, valueEnd);
      }
      case FLAG: {
        const flag = flagAt(bytes, start, end);
        const to = end - start > this.fits ? -1 : this.begin(flag, out, at);
        if (to < 0) return -1;
        out.setUint8(to, ZERO + flag);
        return putAt(out, to + 1, valueEnd);
      }
      case DATE: {
        const serial = daysAt(bytes, start, end) + serialOf1970;
        const to = serial >= firstSerial && serial <= lastSerial ? this.begin(0, out, at) : -1;
        return to < 0 ? -1 : putAt(out, putDigits(out, to, serial), valueEnd);
      }
      case MOMENT:
        return this.moment(microsecondsAt(bytes, start, end), end - start > 20, out, at);
      default:
        return -1;
    }
  }

  writeText(cell: string, row: number): void {
    const start = this.general(cell, row);
    if (this.form >= 0) this.starts[this.form] = start;
    this.form = -1;
  }

  private begin(form: number, out: DataView, at: number): number {
    if (Number.isNaN(form)) return -1;
    const start = this.starts[form | 0];
    if (start) return putAt(out, at, start);
    this.form = form | 0;
    return -1;
  }

  private text(bytes: Buffer, source: DataView, start: number, end: number, out: DataView, at: number): number {
    if (start < end && (bytes[start] === SPACE || bytes[end - 1] === SPACE)) return -1;
    const to = putAt(out, at, this.textStart);
    let found = 0;
    for (let i = start, o = to; i < end; i += 4, o += 4) {
      const word = source.getInt32(i, true);
      out.setInt32(o, word, true);
      found |= suspectsIn(word) & (end - i < 4 ? 0x80808080 >>> (32 - 8 * (end - i)) : 0x80808080 | 0);
    }
    return found === 0 || isHarmless(bytes, start, end) ? putAt(out, to + end - start, textEnd) : -1;
  }

  private moment(microseconds: number, hasFraction: boolean, out: DataView, at: number): number {
    if (Number.isNaN(microseconds)) return -1;
    const seconds = Math.floor(microseconds / 1e6);
    const offset = this.offsetAt(seconds);
    const days = Math.floor((seconds + offset) / secondsPerDay);
    const serial = days + serialOf1970;
    // Offsets are quarters of an hour, but for those before railway time.
    if (serial < firstShortSerial || serial >= firstCoarseSerial || offset % 900 !== 0) return -1;
    const to = this.begin((offset / 900 + 96) * 2 + (hasFraction ? 1 : 0), out, at);
    if (to < 0) return -1;
    const withinDay = seconds + offset - days * secondsPerDay + (microseconds - seconds * 1e6) / 1e6;
    return putAt(out, putPlaces(out, putDigits(out, to, serial), placesOfDay(serial, withinDay)), valueEnd);
  }
}

/** Sets the top bit of each byte that is zero, and perhaps of those after it. */
const zerosIn = (word: number): number => (word - 0x01010101) & ~word;

/** The same for `suspects`. `<` and `>` differ in one bit. */
const suspectsIn = (word: number): number =>
  ((word - 0x20202020) & ~word) |
  zerosIn((word | 0x02020202) ^ 0x3e3e3e3e) |
  zerosIn(word ^ 0x26262626) |
  zerosIn(word ^ 0x5f5f5f5f) |
  zerosIn(word ^ 0xefefefef);

function isHarmless(bytes: Buffer, start: number, end: number): boolean {
  for (let i = start; i < end; i++) {
    const byte = bytes[i] as number;
    if (suspects[byte] === 0) continue;
    const next = bytes[i + 1] as number;
    if (byte === UNDERSCORE ? (next | 0x20) === X : byte !== 0xef || next === 0xbf) return false;
  }
  return true;
}

/** Writes a whole number from 1 to 2^31, and gives where it ends. */
export function putDigits(out: DataView, at: number, number: number): number {
  let end = at;
  for (let power = 1; power <= number; power *= 10) end++;
  for (let rest = number | 0, i = end; rest > 0; rest = (rest / 10) | 0) out.setUint8(--i, ZERO + (rest % 10));
  return end;
}

/** A point and twelve places, without the zeros that they end in. */
function putPlaces(out: DataView, at: number, places: number): number {
  if (places === 0) return at;
  let high = Math.floor(places / 1e6) | 0;
  let low = (places - high * 1e6) | 0;
  out.setUint8(at, POINT);
  for (let i = 6; i > 0; i--, high = (high / 10) | 0, low = (low / 10) | 0) {
    out.setUint8(at + i, ZERO + (high % 10));
    out.setUint8(at + i + 6, ZERO + (low % 10));
  }
  let end = at + 13;
  while (out.getUint8(end - 1) === ZERO) end--;
  return end;
}
