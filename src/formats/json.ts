import { jsonRowWriter } from '../values/json-text.js';
import type { RowStream } from '../values/rows.js';
import { instantInZone } from '../values/zone.js';
import type { Encoder, FormatOptions } from './format.js';
import { gatherBytes } from './gather.js';

/** One array, with a row on each line. */
export const encodeJson: Encoder = async function* (rows, options) {
  const count = yield* objects(rows, options, (object, number) => (number === 1 ? '[\n' : ',\n') + object);
  yield Buffer.from(count === 0 ? '[]\n' : '\n]\n');
};

export const encodeJsonLines: Encoder = (rows, options) => objects(rows, options, (object) => `${object}\n`);

async function* objects(
  rows: RowStream,
  options: FormatOptions,
  frame: (object: string, number: number) => string,
): AsyncGenerator<Uint8Array, number> {
  const write = jsonRowWriter(rows.columns, instantInZone(options.zone));
  const output = gatherBytes();
  let number = 0;
  for await (const batch of rows.batches()) {
    for (const cells of batch) {
      number++;
      output.add(frame(write(cells, number), number));
    }
    yield output.take();
    options.onRows?.(batch.length);
  }
  return number;
}
