import type { FormatOptions } from '../formats/format.js';
import { type FormatName, loadEncoder } from '../formats/index.js';
import { gzip } from '../formats/write-rows.js';
import type { Delivery } from './target.js';

export const usualMaxBytes = 10_000_000;

/** A delivery's rows as the bytes of a file, or undefined as soon as they are more than `maxBytes`. */
export async function encodeInMemory(
  { rows, formatOptions, signal }: Delivery,
  { format, compressed, ...options }: FormatOptions & { format: FormatName; compressed?: boolean },
  maxBytes: number,
): Promise<Buffer | undefined> {
  const encoded = (await loadEncoder(format))(rows, { ...formatOptions, ...options });
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of compressed ? gzip(encoded) : encoded) {
    signal.throwIfAborted();
    size += chunk.length;
    if (size > maxBytes) return undefined;
    chunks.push(Buffer.from(chunk));
  }
  return Buffer.concat(chunks);
}
