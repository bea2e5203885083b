// The zip libraries compress an entry on one thread, and sum it up in JavaScript on this one.
import { type Deflated, deflate, type Pieces } from '../deflate.js';

export interface ZipEntry {
  readonly name: string;
  /** A piece may be written over once the next is asked for. */
  readonly content: Pieces;
}

/** A number, after its size in bytes. */
type Field = readonly [2 | 4 | 8, number];

const [most16, most32] = [0xffff, 0xffffffff];
const [usualVersion, zip64Version] = [20, 45];
/** The sizes follow the data, which is deflated. The day is always 2000-01-01, so that the same rows give the same bytes. */
const flagsToDate: Field[] = [
  [2, 8],
  [2, 8],
  [2, 0],
  [2, (20 << 9) | (1 << 5) | 1],
];

function record(...fields: Field[]): Buffer {
  const bytes = Buffer.alloc(fields.reduce((sum, [size]) => sum + size, 0));
  let at = 0;
  for (const [size, value] of fields)
    at = size === 8 ? bytes.writeBigUInt64LE(BigInt(value), at) : bytes.writeUIntLE(value, at, size);
  return bytes;
}

/** Excel wants the version here too, if the entry has any ZIP64 field. */
function localHeader(name: Buffer, offset: number): Buffer {
  const version: Field = [2, offset >= most32 ? zip64Version : usualVersion];
  return Buffer.concat([
    record([4, 0x04034b50], version, ...flagsToDate, [4, 0], [8, 0], [2, name.length], [2, 0]),
    name,
  ]);
}

function descriptor({ crc, size, compressedSize }: Deflated): Buffer {
  const width = Math.max(size, compressedSize) >= most32 ? 8 : 4;
  return record([4, 0x08074b50], [4, crc], [width, compressedSize], [width, size]);
}

function directoryEntry(name: Buffer, { crc, size, compressedSize }: Deflated, offset: number): Buffer {
  const isLarge = Math.max(size, compressedSize, offset) >= most32;
  const extra = isLarge ? record([2, 1], [2, 24], [8, size], [8, compressedSize], [8, offset]) : record();
  const short = (value: number): Field => [4, isLarge ? most32 : value];
  const version: Field = [2, isLarge ? zip64Version : usualVersion];
  return Buffer.concat([
    record([4, 0x02014b50], version, version, ...flagsToDate, [4, crc], short(compressedSize), short(size)),
    // No comment, disk or attributes.
    record([2, name.length], [2, extra.length], [2, 0], [8, 0], short(offset)),
    name,
    extra,
  ]);
}

function directoryEnd(count: number, size: number, offset: number): Buffer {
  const entries: Field = [2, Math.min(count, most16)];
  const short = (value: number): Field => [4, Math.min(value, most32)];
  const end = record([4, 0x06054b50], [4, 0], entries, entries, short(size), short(offset), [2, 0]);
  if (count < most16 && Math.max(size, offset) < most32) return end;
  const version: Field = [2, zip64Version];
  return Buffer.concat([
    record([4, 0x06064b50], [8, 44], version, version, [8, 0], [8, count], [8, count], [8, size], [8, offset]),
    record([4, 0x07064b50], [4, 0], [8, offset + size], [4, 1]),
    end,
  ]);
}

/** A zip of the entries. Each is asked for only when the one before it is written, and a failure leaves no end. */
export async function* zip(entries: AsyncIterable<ZipEntry>): AsyncGenerator<Uint8Array> {
  const directory: Buffer[] = [];
  // Six blocks keep the threads busy while this one does not look.
  const options = { level: 1, mostAtOnce: 6, spare: [] };
  let offset = 0;
  for await (const entry of entries) {
    const name = Buffer.from(entry.name);
    const header = localHeader(name, offset);
    yield header;
    const deflated = yield* deflate(entry.content, options);
    const after = descriptor(deflated);
    yield after;
    directory.push(directoryEntry(name, deflated, offset));
    offset += header.length + deflated.compressedSize + after.length;
  }
  const listing = Buffer.concat(directory);
  yield Buffer.concat([listing, directoryEnd(directory.length, listing.length, offset)]);
}
