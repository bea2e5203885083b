import { isUtf8 } from 'node:buffer';
import { ByteBuffer } from '../values/byte-buffer.js';
import { jsonRowWriter } from '../values/json-text.js';
import type { RowStream } from '../values/rows.js';
import { cellsOf, slicesOf } from '../values/slices.js';
import { instantInZone, isUtc } from '../values/zone.js';
import type { Encoder, FormatOptions } from './format.js';
import { jsonByteWriter } from './json-bytes.js';

/** What goes before the first object, before each of the others, and after each. */
interface Frame {
  readonly first: string;
  readonly before: string;
  readonly after: string;
}

const batchSize = 140_000;

/** One array, with a row on each line. */
export const encodeJson: Encoder = async function* (rows, options) {
  const count = yield* objects(rows, options, { first: '[\n', before: ',\n', after: '' });
  yield Buffer.from(count === 0 ? '[]\n' : '\n]\n');
};

export const encodeJsonLines: Encoder = (rows, options) =>
  objects(rows, options, { first: '', before: '', after: '\n' });

async function* objects(rows: RowStream, options: FormatOptions, frame: Frame): AsyncGenerator<Uint8Array, number> {
  const { columns } = rows;
  const inZone = isUtc(options.zone) ? undefined : instantInZone(options.zone);
  const output = new ByteBuffer();
  let number = 0;
  const framed = (count: number, write: (row: number) => void): Buffer => {
    for (let row = 0; row < count; row++) {
      const before = ++number === 1 ? frame.first : frame.before;
      if (before !== '') output.add(before);
      write(row);
    }
    return output.take();
  };

  const slices = slicesOf(rows);
  if (slices && columns.length > 0 && columns.every(({ kind }) => kind !== 'json')) {
    const writerOf = jsonByteWriter(columns, inZone, output, frame.after);
    for await (const batch of slices(batchSize)) {
      const bytes = framed(batch.rows, writerOf(batch));
      // Making the strings finds the column, and throws.
      if (!isUtf8(bytes)) cellsOf(batch, columns);
      yield bytes;
      options.onRows?.(batch.rows);
    }
  } else {
    const objectOf = jsonRowWriter(columns, inZone);
    for await (const batch of rows.batches()) {
      yield framed(batch.length, (row) => output.add(objectOf(batch[row] ?? [], number) + frame.after));
      options.onRows?.(batch.length);
    }
  }
  return number;
}
