// One deflate stream from blocks that Node's own threads compress side by side, while the next are being filled.
import { promisify } from 'node:util';
import zlib from 'node:zlib';

const blockSize = 2 ** 20;
/** Enough to keep the threads busy while this one does not look. */
const mostAtOnce = 6;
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

/** Each piece is copied before the next is asked for. `spare` holds blocks from one call to the next. */
export async function* deflate(pieces: Pieces, spare: Buffer[]): AsyncGenerator<Uint8Array, Deflated> {
  const total = { crc: 0, size: 0, compressedSize: 0 };
  const working: Promise<Buffer>[] = [];
  const nextBlock = (): Buffer => spare.pop() ?? Buffer.allocUnsafeSlow(blockSize);

  function start(block: Buffer, used: number, isLast: boolean): void {
    const bytes = block.subarray(0, used);
    total.crc = crc32(bytes, total.crc);
    total.size += used;
    // A flush ends on a whole byte, so the next block can follow it.
    const finishFlush = isLast ? zlib.constants.Z_FINISH : zlib.constants.Z_SYNC_FLUSH;
    const done = deflateRaw(bytes, { level: 1, finishFlush, chunkSize: (used >>> 2) + 1024 });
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
    return bytes;
  }

  let [block, used] = [nextBlock(), 0];
  for await (const piece of pieces) {
    for (let from = 0; from < piece.length; ) {
      if (used === blockSize) {
        start(block, used, false);
        if (working.length > mostAtOnce) yield await oldest();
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
