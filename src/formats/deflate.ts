// One deflate stream from blocks that Node's own threads compress side by side, while the next are being filled.
import { promisify } from 'node:util';
import zlib from 'node:zlib';

const blockSize = 2 ** 20;
const windowSize = 2 ** 15;
const deflateRaw = promisify(zlib.deflateRaw);

const crcTable = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  return crc;
});

/** For Node before 20.15, which has none. */
export function slowCrc32(bytes: Uint8Array, before: number): number {
  let crc = ~before;
  for (let i = 0; i < bytes.length; i++) crc = (crcTable[(crc ^ (bytes[i] as number)) & 0xff] as number) ^ (crc >>> 8);
  return ~crc >>> 0;
}

const crc32 = zlib.crc32 ?? slowCrc32;

export interface Deflated {
  crc: number;
  size: number;
  compressedSize: number;
}

export type Pieces = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

export interface DeflateOptions {
  readonly level: number;
  /** How many blocks may be with the threads. */
  readonly mostAtOnce: number;
  /** Holds blocks from one call to the next. */
  readonly spare?: Buffer[];
}

/** Each piece is copied before the next is asked for. Blocks have one size, so the result does not depend on the pieces. */
export async function* deflate(
  pieces: Pieces,
  { level, mostAtOnce, spare = [] }: DeflateOptions,
): AsyncGenerator<Uint8Array, Deflated> {
  const total = { crc: 0, size: 0, compressedSize: 0 };
  const working: Promise<Buffer>[] = [];
  const nextBlock = (): Buffer => spare.pop() ?? Buffer.allocUnsafeSlow(blockSize);
  // Room for a block's output. Much more than it needs keeps the garbage collector busy.
  let chunkSize = blockSize / 2;
  let window: { dictionary: Buffer } | undefined;

  function start(block: Buffer, used: number, isLast: boolean): void {
    const bytes = block.subarray(0, used);
    // A flush ends on a whole byte, so the next block can follow it, and refer to it.
    const finishFlush = isLast ? zlib.constants.Z_FINISH : zlib.constants.Z_SYNC_FLUSH;
    const done = deflateRaw(bytes, { level, finishFlush, chunkSize: Math.min(chunkSize, used + 64), ...window });
    if (!isLast) window = { dictionary: Buffer.from(bytes.subarray(-windowSize)) };
    if (used > 0) total.crc = crc32(bytes, total.crc);
    total.size += used;
    // Nobody waits for it if the rows fail first.
    done.then(
      () => spare.push(block),
      () => {},
    );
    working.push(done);
  }

  async function oldest(): Promise<Buffer> {
    const bytes = (await working.shift()) as Buffer;
    total.compressedSize += bytes.length;
    chunkSize = bytes.length + (bytes.length >>> 3) + 4096;
    return bytes;
  }

  let [block, used] = [nextBlock(), 0];
  for await (const piece of pieces) {
    for (let from = 0; from < piece.length; ) {
      if (used === blockSize) {
        const done = working.length === mostAtOnce && (await oldest());
        start(block, used, false);
        if (done) yield done;
        [block, used] = [nextBlock(), 0];
      }
      const part = piece.subarray(from, from + blockSize - used);
      block.set(part, used);
      used += part.length;
      from += part.length;
    }
  }
  start(block, used, true);
  while (working.length > 0) yield await oldest();
  return total;
}
