import { PassThrough } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import ZipStream from 'zip-stream';

export interface ZipEntry {
  readonly name: string;
  readonly content: Iterable<Uint8Array> | AsyncIterable<Uint8Array>;
}

// Room for the next rows to be encoded while another thread compresses these.
const room = 2 ** 20;
// The same rows give the same bytes.
const date = new Date('2000-01-01T00:00:00Z');

/** A zip of the entries. Each is asked for only when the one before it is written, and a failure leaves no end. */
export async function* zip(entries: AsyncIterable<ZipEntry>): AsyncGenerator<Uint8Array> {
  const file = new ZipStream({ zlib: { level: 2, chunkSize: room / 4 } });
  const stop = new AbortController();
  const stopped = new Promise((resolve) => stop.signal.addEventListener('abort', resolve));
  const feed = async () => {
    for await (const { name, content } of entries) {
      const input = new PassThrough({ highWaterMark: room });
      const written = new Promise<Error | null>((resolve) => file.entry(input, { name, date }, resolve));
      await pipeline(content, input, { signal: stop.signal });
      const failure = await Promise.race([written, stopped]);
      stop.signal.throwIfAborted();
      if (failure) throw failure;
    }
    file.finalize();
  };
  const feeding = feed().catch((error) => file.destroy(error));
  try {
    yield* file;
  } finally {
    stop.abort();
    await feeding;
  }
}
