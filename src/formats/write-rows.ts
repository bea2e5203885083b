import type { Writable } from 'node:stream';
import { writeFileAtomically } from '../system/atomic-file.js';
import { cannotWrite } from '../system/file-errors.js';
import type { RowStream } from '../values/rows.js';
import type { FormatOptions } from './format.js';
import { gzip } from './gzip.js';
import { type FormatName, formatOfFile, loadPrinter, type Printable } from './index.js';

/** Rows, or a way to get them that is only tried once the output is known to be writable. */
export type RowsToWrite = RowStream | Printable['stream'] | Printable;

export interface WriteOptions extends FormatOptions {
  /** By the file's extension unless given, else CSV. */
  format?: FormatName | undefined;
  signal?: AbortSignal | undefined;
}

/** How much an export wrote. */
export interface Written {
  /** The number of rows. */
  readonly rows: number;
  /** The size of the output. */
  readonly bytes: number;
}

/** Writes a file whole or not at all, and gives its size. */
export type FileWriter = (path: string, chunks: AsyncIterable<Uint8Array>, signal?: AbortSignal) => Promise<number>;

const compressed = /\.gz$/i;

export function formatOfOutput(out: string | Writable): FormatName {
  return typeof out === 'string' ? formatOfFile(out) : 'csv';
}

/** Encodes rows into a file, whole or not at all and compressed if its name ends in `.gz`, or into a stream, which is left open. */
export async function writeRows(
  rows: RowsToWrite,
  out: string | Writable,
  options: WriteOptions = {},
  writeFile: FileWriter = writeFileAtomically,
): Promise<Written> {
  const { format = formatOfOutput(out), signal, ...formatOptions } = options;
  const print = await loadPrinter(format);
  let count = 0;
  const onRows = (more: number): void => {
    count += more;
    options.onRows?.(more);
  };
  const what = typeof rows === 'function' ? { stream: rows } : 'stream' in rows ? rows : { stream: async () => rows };
  const encoded = print(what, { ...formatOptions, onRows });
  const bytes =
    typeof out === 'string'
      ? await writeFile(out, compressed.test(out) ? gzip(encoded) : encoded, signal)
      : await writeToStream(out, encoded, signal);
  return { rows: count, bytes };
}

/** Waits for each write, so that an error of the last one is seen too. A reader that has paused cannot hold up a cancel. */
async function writeToStream(out: Writable, chunks: AsyncIterable<Uint8Array>, signal?: AbortSignal): Promise<number> {
  let size = 0;
  let failure: { reason: unknown } | undefined;
  let wake = (): void => {};
  let writing: Promise<void> | undefined;
  const stop = (reason: unknown): void => {
    failure ??= { reason };
    wake();
  };
  const onError = (error: unknown): void => stop(cannotWrite('the output', error));
  const onClose = (): void => onError({ code: 'EPIPE' });
  const onAbort = (): void => stop(signal?.reason);
  out.on('error', onError).on('close', onClose);
  signal?.addEventListener('abort', onAbort);
  try {
    signal?.throwIfAborted();
    for await (const chunk of chunks) {
      await writing;
      if (failure) break;
      writing = new Promise((resolve) => {
        wake = resolve;
        out.write(chunk, (error) => (error ? onError(error) : resolve()));
      });
      size += chunk.length;
    }
    await writing;
    if (failure) throw failure.reason;
    return size;
  } finally {
    signal?.removeEventListener('abort', onAbort);
    out.off('close', onClose);
    // A stream reports a failed write to the callback first, and as an event afterwards.
    if (!failure) out.off('error', onError);
  }
}
