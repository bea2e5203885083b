import { viewOf } from '../values/slices.js';

/** Text that is written again and again, encoded once so that it can be copied four bytes at a time. */
export interface Piece {
  readonly words: Int32Array;
  readonly length: number;
}

export function pieceOf(text: string): Piece {
  const bytes = Buffer.from(`${text}\0\0\0`);
  const words = Int32Array.from({ length: bytes.length >>> 2 }, (_, i) => bytes.readInt32LE(i * 4));
  return { words, length: bytes.length - 3 };
}

/** Past this, a call into Node's own encoder is quicker than a loop. */
const short = 48;

/** Gathers UTF-8. Writing each part at once costs much less than joining strings and encoding those. */
export class ByteBuffer {
  private bytes = Buffer.allocUnsafeSlow(2 ** 16);
  private view = viewOf(this.bytes);
  private used = 0;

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

  put({ words, length }: Piece): void {
    this.reserve(length + 3);
    const { view, used } = this;
    for (let i = 0; i < words.length; i++) view.setInt32(used + i * 4, words[i] as number, true);
    this.used += length;
  }

  copy(source: Buffer, start: number, end: number): void {
    this.reserve(end - start);
    const { bytes, used } = this;
    if (end - start > short) source.copy(bytes, used, start, end);
    else for (let i = start, at = used; i < end; i++) bytes[at++] = source[i] as number;
    this.used += end - start;
  }

  /** All that was gathered since the last call. */
  take(): Buffer {
    const taken = Buffer.from(this.bytes.subarray(0, this.used));
    this.used = 0;
    return taken;
  }

  private reserve(length: number): void {
    if (this.used + length <= this.bytes.length) return;
    this.bytes = Buffer.concat([this.bytes], this.used * 2 + length);
    this.view = viewOf(this.bytes);
  }
}
