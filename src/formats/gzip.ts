import { availableParallelism } from 'node:os';

type Chunks = AsyncIterable<Uint8Array>;

/** It takes six tenths of the time of zlib's usual level 6, for a file that is 2 to 12 percent larger. */
const level = 4;
const header = Buffer.from([0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff]);

/** Compresses several blocks at once on Node's thread pool. The file has one member, since some readers stop after one. */
export async function* gzip(chunks: Chunks): Chunks {
  const { deflate } = await import('./deflate.js');
  const trailer = Buffer.alloc(8);

  async function* body(): Chunks {
    // The pool has four threads, and one is left for the file.
    const { crc, size } = yield* deflate(chunks, { level, mostAtOnce: Math.min(3, availableParallelism()) });
    trailer.writeUInt32LE(size % 2 ** 32, trailer.writeUInt32LE(crc));
  }

  // The header waits for the first block, so that a read that fails at once writes nothing.
  let isFirst = true;
  for await (const block of body()) {
    if (isFirst) yield header;
    isFirst = false;
    yield block;
  }
  yield trailer;
}
