// The usual cells, from the server's bytes to the sheet's with no string between. They come out as `cellWriter`'s do.

import type { ByteBuffer, Piece } from '../../values/byte-buffer.js';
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

export class ByteCells {
  private readonly way: number;
  private readonly offsetAt: (seconds: number) => number;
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
    private readonly output: ByteBuffer,
  ) {
    this.way = codeVaries(column, options) ? OTHER : (ways[column.kind] ?? OTHER);
    this.offsetAt = offsetsOf(column.kind === 'instant' ? options.zone : undefined);
  }

  /** Gives false, having written nothing, for a cell that is for `writeText`. */
  write(bytes: Buffer, start: number, end: number): boolean {
    this.form = -1;
    switch (this.way) {
      case TEXT:
        return end - start <= this.fits && this.text(bytes, start, end);
      case NUMBER:
        if (!this.begin(placesAt(bytes, start, end))) return false;
        this.output.copy(bytes, start, end);
        break;
      case FLAG: {
        const flag = flagAt(bytes, start, end);
        if (end - start > this.fits || !this.begin(flag)) return false;
        this.output.add(flag === 1 ? '1' : '0');
        break;
      }
      case DATE: {
        const serial = daysAt(bytes, start, end) + serialOf1970;
        if (!(serial >= firstSerial && serial <= lastSerial && this.begin(0))) return false;
        addDigits(this.output, serial);
        break;
      }
      case MOMENT:
        if (!this.moment(microsecondsAt(bytes, start, end), end - start > 20)) return false;
        break;
      default:
        return false;
    }
    this.output.put(valueEnd);
    return true;
  }

  writeText(cell: string, row: number): void {
    const start = this.general(cell, row);
    if (this.form >= 0) this.starts[this.form] = start;
  }

  private begin(form: number): boolean {
    if (Number.isNaN(form)) return false;
    const start = this.starts[form];
    if (start) this.output.put(start);
    else this.form = form;
    return start !== undefined;
  }

  private text(bytes: Buffer, start: number, end: number): boolean {
    if (start < end && (bytes[start] === SPACE || bytes[end - 1] === SPACE)) return false;
    const { output } = this;
    const before = output.used;
    output.put(this.general.textStart);
    output.reserve(end - start);
    const into = output.bytes;
    let used = output.used;
    for (let i = start; i < end; i++) {
      const byte = bytes[i] as number;
      if (suspects[byte] === 1 && !isHarmless(byte, bytes[i + 1] ?? 0)) {
        output.used = before;
        return false;
      }
      into[used++] = byte;
    }
    output.used = used;
    output.put(textEnd);
    return true;
  }

  private moment(microseconds: number, hasFraction: boolean): boolean {
    if (Number.isNaN(microseconds)) return false;
    const seconds = Math.floor(microseconds / 1e6);
    const offset = this.offsetAt(seconds);
    const days = Math.floor((seconds + offset) / secondsPerDay);
    const serial = days + serialOf1970;
    // Offsets are quarters of an hour, but for those before railway time.
    if (serial < firstShortSerial || serial >= firstCoarseSerial || offset % 900 !== 0) return false;
    if (!this.begin((offset / 900 + 96) * 2 + (hasFraction ? 1 : 0))) return false;
    const withinDay = seconds + offset - days * secondsPerDay + (microseconds - seconds * 1e6) / 1e6;
    addDigits(this.output, serial);
    addPlaces(this.output, placesOfDay(serial, withinDay));
    return true;
  }
}

const isHarmless = (byte: number, next: number): boolean =>
  byte === UNDERSCORE ? (next | 0x20) !== X : byte === 0xef && next !== 0xbf;

/** Of a whole number from 1 to 2^31. */
export function addDigits(output: ByteBuffer, number: number): void {
  output.reserve(10);
  const { bytes } = output;
  let end = output.used;
  for (let power = 1; power <= number; power *= 10) end++;
  output.used = end;
  for (let rest = number | 0; rest > 0; rest = (rest / 10) | 0) bytes[--end] = ZERO + (rest % 10);
}

/** A point and twelve places, without the zeros that they end in. */
function addPlaces(output: ByteBuffer, places: number): void {
  if (places === 0) return;
  output.reserve(13);
  const { bytes, used } = output;
  let high = Math.floor(places / 1e6) | 0;
  let low = (places - high * 1e6) | 0;
  bytes[used] = POINT;
  for (let i = 6; i > 0; i--, high = (high / 10) | 0, low = (low / 10) | 0) {
    bytes[used + i] = ZERO + (high % 10);
    bytes[used + i + 6] = ZERO + (low % 10);
  }
  let end = used + 13;
  while (bytes[end - 1] === ZERO) end--;
  output.used = end;
}
