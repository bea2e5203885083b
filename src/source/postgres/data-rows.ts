import { viewOf } from '../../values/slices.js';
import { type Cells, framedSize } from '../server/driver-rows.js';
import type { Splitter } from '../server/protocol.js';

export const splitRows: Splitter = (bytes, rows, width, bounds) => {
  const view = viewOf(bytes);
  for (let r = 0, at = 0, out = 0; r < rows; r++) {
    at += 7;
    for (let c = 0; c < width; c++, out += 2) {
      const length = view.getInt32(at);
      at += 4;
      if (length < 0) bounds[out] = -1;
      else {
        bounds[out] = at;
        at += length;
        bounds[out + 1] = at;
      }
    }
  }
};

/** What `splitRows` reads. */
export function frameRows(rows: readonly Cells[]): Buffer {
  const out = Buffer.alloc(framedSize(rows, 7, 4));
  let at = 0;
  for (const row of rows) {
    at += 7;
    for (const cell of row) {
      at = out.writeInt32BE(cell?.length ?? -1, at);
      at += cell?.copy(out, at) ?? 0;
    }
  }
  return out;
}
