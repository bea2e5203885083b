import { tmpdir } from 'node:os';
import { type Slices, viewOf } from '../values/slices.js';
import { cannotWrite } from './file-errors.js';
import type { NamelessFile } from './temporary-files.js';

interface Piece {
  readonly position: number;
  readonly length: number;
  readonly rows: number;
}

export const largestPiece = 2 ** 17;
const nothing: Buffer = Buffer.alloc(0);

/** Rows as the length of each cell, or -1 for a null, and then its bytes. */
export class Pile {
  readonly stored: Piece[] = [];
  bytes = nothing;
  view = viewOf(nothing);
  used = 0;
  rows = 0;

  /** Adds the row whose bounds begin at `at`, and gives the bytes of memory that this took. */
  add({ bytes, bounds, width }: Slices, source: DataView, at: number): number {
    const [last, had] = [at + width * 2, this.bytes.length];
    let needed = this.used + width * 4 + 3;
    for (let i = at; i < last; i += 2)
      if ((bounds[i] as number) >= 0) needed += (bounds[i + 1] as number) - (bounds[i] as number);
    if (needed > had) {
      const larger = Buffer.allocUnsafeSlow(needed + Math.min(needed, largestPiece));
      this.bytes.copy(larger, 0, 0, this.used);
      [this.bytes, this.view] = [larger, viewOf(larger)];
    }
    const { bytes: out, view } = this;
    let end = this.used;
    for (let i = at; i < last; i += 2) {
      const from = bounds[i] as number;
      const to = bounds[i + 1] as number;
      // With a condition among its arguments, V8 would not inline the call.
      const length = from < 0 ? -1 : to - from;
      view.setInt32(end, length, true);
      end += 4;
      if (from < 0) continue;
      if (to + 3 > bytes.length) bytes.copy(out, end, from, to);
      // Up to three bytes too many, which the next cell writes over.
      else for (let f = from, o = end; f < to; f += 4, o += 4) view.setInt32(o, source.getInt32(f, true), true);
      end += length;
    }
    this.used = end;
    this.rows++;
    return out.length - had;
  }

  store(file: NamelessFile): void {
    if (this.rows === 0) return;
    try {
      this.stored.push({
        position: file.append(this.bytes.subarray(0, this.used)),
        length: this.used,
        rows: this.rows,
      });
    } catch (error) {
      throw cannotWrite(`the rows to ${tmpdir()} (TMPDIR)`, error);
    }
    this.used = this.rows = 0;
  }

  /** Stores the rows, and gives up the memory that they had. */
  vacate(file: NamelessFile): void {
    this.store(file);
    this.bytes = nothing;
    this.view = viewOf(nothing);
  }

  /** The rows in the order in which they came, in batches of one stored piece or of up to `size` bytes. */
  *batches(file: NamelessFile, width: number, size = 0): Generator<Slices> {
    const pieces = this.rows > 0 ? [...this.stored, { position: -1, length: this.used, rows: this.rows }] : this.stored;
    // New memory for each batch would keep the garbage collector busy.
    let memory = new ArrayBuffer(0);
    for (let first = 0, end = 0; first < pieces.length; first = end) {
      let [used, rows] = [0, 0];
      for (let next = pieces[end]; next && (end === first || used + next.length <= size); next = pieces[++end]) {
        used += next.length;
        rows += next.rows;
      }
      // A reader may change its batch, and may read a word past a cell's end. So each gets a copy with room to spare.
      const needed = rows * width * 8 + used + 16;
      if (memory.byteLength < needed) memory = new ArrayBuffer(needed + Math.min(needed >>> 3, largestPiece));
      const bounds = new Int32Array(memory, 0, rows * width * 2);
      const bytes = Buffer.from(memory, bounds.byteLength, used + 16);
      let at = 0;
      for (const { position, length } of pieces.slice(first, end)) {
        if (position < 0) this.bytes.copy(bytes, at, 0, length);
        else file.read(position, bytes.subarray(at, at + length));
        at += length;
      }
      findCells(viewOf(bytes), bounds);
      yield { bytes, used, bounds, rows, width };
    }
  }
}

function findCells(view: DataView, bounds: Int32Array): void {
  for (let i = 0, at = 0; i < bounds.length; i += 2) {
    const length = view.getInt32(at, true);
    at += 4;
    bounds[i] = length < 0 ? -1 : at;
    if (length > 0) at += length;
    bounds[i + 1] = at;
  }
}
