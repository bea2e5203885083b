import { viewOf } from './slices.js';

/** Text that is written again and again, encoded once so that it can be copied eight bytes at a time. */
export interface Piece {
  /** No eight bytes of UTF-8 are a NaN, the one double whose bits may change on the way. */
  readonly doubles: Float64Array;
  readonly length: number;
}

export function pieceOf(text: string): Piece {
  const bytes = Buffer.from(text + '\0'.repeat(7));
  const doubles = Float64Array.from({ length: bytes.length >>> 3 }, (_, i) => bytes.readDoubleLE(i * 8));
  return { doubles, length: bytes.length - 7 };
}

/** Gives where the piece ends. There must be room for seven bytes more. */
export function putAt(view: DataView, at: number, { doubles, length }: Piece): number {
  for (let i = 0; i < doubles.length; i++) view.setFloat64(at + i * 8, doubles[i] as number, true);
  return at + length;
}

/** Past this, a call into Node's own encoder is quicker than a loop. */
const short = 48;

const QUOTE = 0x22;
/** What JSON writes in place of a byte, where that is not the byte itself. */
const jsonEscapes = Array.from({ length: 0x5d }, (_, byte) => {
  const text = JSON.stringify(String.fromCharCode(byte)).slice(1, -1);
  return text.length > 1 ? pieceOf(text) : undefined;
});

/** Gathers UTF-8. Writing each part at once costs much less than joining strings and encoding those. */
export class ByteBuffer {
  bytes = Buffer.allocUnsafeSlow(2 ** 16);
  view = viewOf(this.bytes);
  used = 0;

  add(text: string): void {
    const { length } = text;
    this.reserve(length * 3);
    const { bytes, used } = this;
    let codes = length > short ? 0x80 : 0;
    for (let i = 0; i < length && codes < 0x80; i++) {
      const code = text.charCodeAt(i);
      bytes[used + i] = code;
      codes |= code;
    }
    this.used += codes < 0x80 ? length : bytes.write(text, used);
  }

  put(piece: Piece): void {
    this.reserve(piece.length + 7);
    this.used = putAt(this.view, this.used, piece);
  }

  copy(source: Buffer, start: number, end: number): void {
    this.reserve(end - start);
    const { bytes, used } = this;
    if (end - start > short) source.copy(bytes, used, start, end);
    else for (let i = start, at = used; i < end; i++) bytes[at++] = source[i] as number;
    this.used += end - start;
  }

  byte(byte: number): void {
    this.reserve(1);
    this.bytes[this.used++] = byte;
  }

  /** Writes UTF-8 as `JSON.stringify` would write its text. It copies four bytes at a time while none needs an escape. */
  jsonString(source: DataView, start: number, end: number): void {
    this.reserve(end - start + 6);
    const { view, used } = this;
    let found = end + 4 > source.byteLength ? 1 : 0;
    for (let i = start, to = used + 1; i < end && found === 0; i += 4, to += 4) {
      const word = source.getInt32(i, true);
      view.setInt32(to, word, true);
      // Taking n from each byte sets the top bit of those below n: here a quote, a backslash, or a control character.
      found = ((word ^ 0x22222222) - 0x01010101) | ((word ^ 0x5c5c5c5c) - 0x01010101) | (word - 0x20202020);
      found &= ~word & (end - i < 4 ? 0x80808080 >>> (32 - 8 * (end - i)) : 0x80808080 | 0);
    }
    view.setUint8(used, QUOTE);
    if (found === 0) {
      view.setUint8(used + 1 + end - start, QUOTE);
      this.used = used + 2 + end - start;
    } else this.escaped(source, start, end);
  }

  private escaped(source: DataView, start: number, end: number): void {
    this.used++;
    for (let i = start; i < end; i++) {
      const byte = source.getUint8(i);
      const written = byte < jsonEscapes.length ? jsonEscapes[byte] : undefined;
      if (written) this.put(written);
      else this.byte(byte);
    }
    this.byte(QUOTE);
  }

  insert(at: number, text: string): void {
    const length = Buffer.byteLength(text);
    this.reserve(length);
    this.bytes.copyWithin(at + length, at, this.used);
    this.used += this.bytes.write(text, at, length);
  }

  /** All that was gathered since the last call. */
  take(): Buffer {
    return Buffer.from(this.lend());
  }

  /** The same with no copy, for a receiver that is done with it before any more is gathered. */
  lend(): Buffer {
    const gathered = this.bytes.subarray(0, this.used);
    this.used = 0;
    return gathered;
  }

  /** Makes room for a caller that writes into `bytes` or `view` itself. */
  reserve(length: number): void {
    if (this.used + length > this.bytes.length) this.grow(length);
  }

  private grow(length: number): void {
    this.bytes = Buffer.concat([this.bytes], this.used * 2 + length);
    this.view = viewOf(this.bytes);
  }
}
