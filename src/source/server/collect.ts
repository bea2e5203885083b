import type { Batch } from '../../values/rows.js';
import { cellAt, type Slices } from '../../values/slices.js';
import type { Field, Sink, Splitter } from './protocol.js';

/** Adds a batch's rows in the server's own text. */
export function addRows(rows: Batch, batch: Slices, fields: readonly Field[]): void {
  const { bytes, bounds, width } = batch;
  for (let r = 0; r < batch.rows; r++) {
    rows.push(
      fields.map(({ decode }, c) => {
        const at = (r * width + c) * 2;
        const text = cellAt(batch, at);
        return (text && decode?.(bytes.subarray(bounds[at], bounds[at + 1]))) ?? text;
      }),
    );
  }
}

/** The rows of one of a protocol's own small statements. */
export async function collect(split: Splitter, run: (sink: Sink) => Promise<unknown>): Promise<Batch> {
  let fields: readonly Field[] = [];
  const all: Batch = [];
  await run({
    fields(described) {
      fields = described;
    },
    rows(bytes, rows) {
      const width = fields.length;
      const bounds = new Int32Array(rows * width * 2);
      split(bytes, rows, width, bounds);
      addRows(all, { bytes, used: bytes.length, bounds, rows, width }, fields);
    },
  });
  return all;
}
