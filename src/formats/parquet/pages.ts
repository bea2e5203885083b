// The pages of one column of a row group: perhaps a dictionary, and then one page of data.
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { serializeTCompactProtocol } from 'hyparquet-writer/src/thrift.js';
import { type Dictionary, dictionaryOf } from './dictionary.js';
import type { Bound, Values } from './values.js';

// From parquet.thrift.
const [DATA_PAGE, DICTIONARY_PAGE] = [0, 2];
const [PLAIN, RLE, RLE_DICTIONARY] = [0, 3, 8];

export interface Page {
  /** The header, and the compressed body. */
  readonly parts: readonly Uint8Array[];
  /** With the header. */
  readonly size: number;
  readonly uncompressedSize: number;
}

export interface Chunk {
  readonly dictionary: Page | undefined;
  readonly data: Page;
  readonly nulls: number;
  readonly bounds: readonly [Bound, Bound] | undefined;
}

export type Compress = (body: Buffer) => Promise<Buffer>;

/** It has copied the values by the time that it returns, and compresses them meanwhile. It must end before the column's next. */
export async function chunkOf(values: Values, compress: Compress): Promise<Chunk> {
  const { rows, nulls } = values;
  const dictionary = dictionaryOf(values);
  const plain = values.bytes.subarray(0, values.used);
  const bounds = values.bounds(dictionary?.entries ?? plain);
  const encoded = dictionary ? numbersOf(dictionary) : [values.size === 1 ? bitsOf(plain) : plain];

  async function page(type: number, body: Buffer, more: object): Promise<Page> {
    const [packed, writer] = [await compress(body), new ByteWriter(64)];
    serializeTCompactProtocol(writer, { field_1: type, field_2: body.length, field_3: packed.length, ...more });
    const header = writer.getBytes();
    return {
      parts: [header, packed],
      size: header.length + packed.length,
      uncompressedSize: header.length + body.length,
    };
  }

  const [entries, data] = await Promise.all([
    dictionary && page(DICTIONARY_PAGE, dictionary.entries, { field_7: { field_1: dictionary.count, field_2: PLAIN } }),
    page(DATA_PAGE, values.joined([levelsOf(values), ...encoded]), {
      field_5: { field_1: rows, field_2: dictionary ? RLE_DICTIONARY : PLAIN, field_3: RLE, field_4: RLE },
    }),
  ]);
  return { dictionary: entries, data, nulls, bounds };
}

const eights = (count: number): number => Math.ceil(count / 8);

/** Which rows have a value: one run of ones, or else a bit for each. */
function levelsOf({ rows, nulls, present }: Values): Uint8Array {
  const writer = new ByteWriter(64);
  writer.appendUint32(0);
  writer.appendVarInt(nulls === 0 ? rows * 2 : eights(rows) * 2 + 1);
  if (nulls === 0) writer.appendUint8(1);
  else writer.appendBytes(present.subarray(0, eights(rows)));
  writer.view.setUint32(0, writer.offset - 4, true);
  return writer.getBytes();
}

/** One run of whole bytes. Packing them tighter would only hide their repeats from the compression. */
function numbersOf({ count, numbers }: Dictionary): Uint8Array[] {
  const size = count > 256 ? 2 : 1;
  const start = new ByteWriter(64);
  start.appendUint8(size * 8);
  start.appendVarInt(eights(numbers.length) * 2 + 1);
  const run = new Uint8Array(eights(numbers.length) * 8 * size);
  if (size === 1) run.set(numbers);
  else {
    const view = new DataView(run.buffer);
    for (let i = 0; i < numbers.length; i++) view.setUint16(i * 2, numbers[i] as number, true);
  }
  return [start.getBytes(), run];
}

function bitsOf(flags: Buffer): Uint8Array {
  const bits = new Uint8Array(eights(flags.length));
  for (let i = 0; i < flags.length; i++) (bits[i >>> 3] as number) |= (flags[i] as number) << (i & 7);
  return bits;
}
