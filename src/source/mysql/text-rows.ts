import { type Cells, framedSize } from '../server/driver-rows.js';
import type { Splitter } from '../server/protocol.js';

/** A length-encoded number, and where the bytes after it begin. */
export function readLength(bytes: Buffer, at: number): [length: number, next: number] {
  const first = bytes[at] as number;
  if (first < 0xfb) return [first, at + 1];
  if (first === 0xfe) return [bytes.readUInt32LE(at + 1), at + 9];
  return [bytes.readUIntLE(at + 1, first - 0xfa), at + first - 0xf9];
}

export const splitRows: Splitter = (bytes, rows, width, bounds) => {
  for (let r = 0, at = 0, out = 0; r < rows; r++) {
    at += 4;
    for (let c = 0; c < width; c++, out += 2) {
      let length = bytes[at++] as number;
      if (length === 0xfb) {
        bounds[out] = -1;
        continue;
      }
      if (length > 0xfb) [length, at] = readLength(bytes, at - 1);
      bounds[out] = at;
      at += length;
      bounds[out + 1] = at;
    }
  }
};

/** What `splitRows` reads. */
export function frameRows(rows: readonly Cells[]): Buffer {
  const out = Buffer.alloc(framedSize(rows, 4, 9));
  let at = 0;
  for (const row of rows) {
    at += 4;
    for (const cell of row) {
      if (!cell || cell.length < 0xfb) out[at++] = cell?.length ?? 0xfb;
      else {
        out[at] = 0xfe;
        at = out.writeUInt32LE(cell.length, at + 1) + 4;
      }
      at += cell?.copy(out, at) ?? 0;
    }
  }
  return out.subarray(0, at);
}
