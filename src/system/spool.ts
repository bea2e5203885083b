import { tmpdir } from 'node:os';
import { ReadviewError } from '../values/errors.js';
import { NamelessFile } from './temporary-files.js';

interface Piece {
  /** The bytes, or where they are in the file. */
  readonly place: Buffer | number;
  readonly length: number;
  rows: number;
  next?: Piece;
}

const mostInMemory = 8 * 2 ** 20;

/**
 * Rows between the server and their reader. The server never waits for a slow reader, since it would hold its locks
 * meanwhile: what does not fit in memory goes to a temporary file.
 */
export class Spool {
  #first: Piece | undefined;
  #last: Piece | undefined;
  #inMemory = 0;
  readonly #file = new NamelessFile();
  #unread = 0;
  #buffer = Buffer.alloc(0);

  get empty(): boolean {
    return this.#first === undefined;
  }

  push(bytes: Buffer, rows: number): void {
    const kept = this.#inMemory < mostInMemory;
    const piece = { place: kept ? bytes : this.#write(bytes), length: bytes.length, rows };
    if (kept) this.#inMemory += bytes.length;
    if (this.#last) this.#last.next = piece;
    else this.#first = piece;
    this.#last = piece;
  }

  /** The oldest rows, up to about `size` bytes, in a buffer that has room to spare and is reused by the next call. */
  take(size: number): { bytes: Buffer; used: number; rows: number } {
    let length = 0;
    let stop = this.#first;
    for (; stop && (length === 0 || length + stop.length <= size); stop = stop.next) length += stop.length;
    if (this.#buffer.length < length + 64) this.#buffer = Buffer.allocUnsafeSlow(Math.min(length, size) + length + 64);
    let used = 0;
    let rows = 0;
    for (let piece = this.#first; piece && piece !== stop; piece = piece.next) {
      if (typeof piece.place === 'number') this.#read(piece.place, piece.length, used);
      else this.#inMemory -= piece.place.copy(this.#buffer, used);
      used += piece.length;
      rows += piece.rows;
    }
    this.#first = stop;
    if (!stop) this.#last = undefined;
    return { bytes: this.#buffer, used, rows };
  }

  close(): void {
    this.#file.close();
    this.#first = this.#last = undefined;
  }

  #write(bytes: Buffer): number {
    try {
      const place = this.#file.append(bytes);
      this.#unread += bytes.length;
      return place;
    } catch (cause) {
      throw failed(cause);
    }
  }

  #read(place: number, length: number, to: number): void {
    try {
      this.#file.read(place, this.#buffer.subarray(to, to + length));
      this.#unread -= length;
      if (this.#unread === 0) this.#file.clear();
    } catch (cause) {
      throw failed(cause);
    }
  }
}

function failed(cause: unknown): ReadviewError {
  return new ReadviewError(
    'SPOOL_FAILED',
    `Rows that came faster than they were used could not be kept in ${tmpdir()}: ${(cause as Error).message}.`,
    { fix: 'Make room there, or set TMPDIR to a folder with room for the whole result.', cause },
  );
}
