import { PassThrough, type Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { ZipFile } from 'yazl';

export interface ZipEntry {
  readonly name: string;
  readonly content: Iterable<Uint8Array> | AsyncIterable<Uint8Array>;
}

// A zip's times are on the local clock, so this is the same bytes in every zone.
const entryOptions = { mtime: new Date(2000, 0, 1), forceDosTimestamp: true, compressionLevel: 3 };

/** A zip of the entries. Each is asked for only when the one before it is written, and a failure leaves no end. */
export async function* zip(entries: AsyncIterable<ZipEntry>): AsyncGenerator<Uint8Array> {
  const file = new ZipFile();
  const output = file.outputStream as Readable;
  const stop = new AbortController();
  file.on('error', (error) => output.destroy(error));
  const feed = async () => {
    for await (const { name, content } of entries) {
      // Room for the next rows to be encoded while another thread compresses these.
      const input = new PassThrough({ highWaterMark: 1 << 20 });
      file.addReadStream(input, name, entryOptions);
      await pipeline(content, input, { signal: stop.signal });
    }
    file.end();
  };
  const feeding = feed().catch((error) => output.destroy(error));
  try {
    yield* output;
  } finally {
    stop.abort();
    await feeding;
  }
}
