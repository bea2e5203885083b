import { availableParallelism } from 'node:os';

type Chunks = AsyncIterable<Uint8Array>;
type Zlib = typeof import('node:zlib');

/** It takes six tenths of the time of zlib's usual level 6, for a file that is a few percent larger. */
const level = 4;
const blockSize = 2 ** 20;
const windowSize = 2 ** 15;
const header = Buffer.from([0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff]);

/** Blocks of one size, so that a file does not depend on how its rows arrived. Only the last is shorter, or empty. */
async function* blocksOf(chunks: Chunks): AsyncIterable<Buffer> {
  let block = Buffer.allocUnsafeSlow(blockSize);
  let used = 0;
  for await (const chunk of chunks) {
    for (let done = 0; done < chunk.length; ) {
      const part = chunk.subarray(done, done + blockSize - used);
      block.set(part, used);
      done += part.length;
      used += part.length;
      if (used < blockSize) continue;
      yield block;
      [block, used] = [Buffer.allocUnsafeSlow(blockSize), 0];
    }
  }
  yield block.subarray(0, used);
}

/** Each block ends on a whole byte and may refer to the one before it, so that together they are one stream. */
function deflate({ deflateRaw, constants }: Zlib, block: Buffer, before: Buffer | undefined): Promise<Buffer> {
  const options = {
    level,
    chunkSize: blockSize / 2,
    finishFlush: block.length < blockSize ? constants.Z_FINISH : constants.Z_SYNC_FLUSH,
    ...(before && { dictionary: before.subarray(-windowSize) }),
  };
  const deflated = new Promise<Buffer>((resolve, reject) =>
    deflateRaw(block, options, (error, bytes) => (error ? reject(error) : resolve(bytes))),
  );
  deflated.catch(() => {});
  return deflated;
}

/** Node has `crc32` from 20.15 on. */
async function* asOneStream({ createGzip }: Zlib, chunks: Chunks): Chunks {
  const { pipeline } = await import('node:stream/promises');
  const zipper = createGzip({ level, chunkSize: 256 * 1024 });
  // A failure on either side destroys the zipper, and so reaches the loop that reads it.
  pipeline(chunks, zipper).catch(() => {});
  yield* zipper;
}

/** Compresses several blocks at once on Node's thread pool. The file has one member, since some readers stop after one. */
export async function* gzip(chunks: Chunks): Chunks {
  const zlib = await import('node:zlib');
  if (!zlib.crc32) return yield* asOneStream(zlib, chunks);
  // The pool has four threads, and one is left for the file.
  const most = Math.min(3, availableParallelism());
  const running: Promise<Buffer>[] = [];
  let before: Buffer | undefined;
  let [check, size] = [0, 0];
  for await (const block of blocksOf(chunks)) {
    const oldest = running.length === most ? await running.shift() : undefined;
    running.push(deflate(zlib, block, before));
    if (!before) yield header;
    if (oldest) yield oldest;
    if (block.length > 0) check = zlib.crc32(block, check);
    size += block.length;
    before = block;
  }
  for (const deflated of running) yield await deflated;
  const trailer = Buffer.alloc(8);
  trailer.writeUInt32LE(size % 2 ** 32, trailer.writeUInt32LE(check));
  yield trailer;
}
