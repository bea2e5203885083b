import type { FormatOptions } from '../formats/format.js';
import { gzip } from '../formats/gzip.js';
import { type FormatName, loadPrinter } from '../formats/index.js';
import type { Delivery } from './target.js';

export const usualMaxBytes = 10_000_000;

type Encoding = FormatOptions & { format: FormatName; compressed?: boolean };

/** A delivery's rows as the bytes of a file. */
export async function* encodeFile(
  { rows, document, formatOptions }: Delivery,
  { format, compressed, ...options }: Encoding,
): AsyncIterable<Uint8Array> {
  const encoded = (await loadPrinter(format))({ stream: async () => rows, document }, { ...formatOptions, ...options });
  yield* compressed ? gzip(encoded) : encoded;
}

/** Those bytes at once, or undefined as soon as they are more than `maxBytes`. */
export async function encodeInMemory(
  delivery: Delivery,
  encoding: Encoding,
  maxBytes: number,
): Promise<Buffer | undefined> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of encodeFile(delivery, encoding)) {
    delivery.signal.throwIfAborted();
    size += chunk.length;
    if (size > maxBytes) return undefined;
    chunks.push(Buffer.from(chunk));
  }
  return Buffer.concat(chunks);
}
