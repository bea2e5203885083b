// An export to an `s3://` or `sftp://` URL.
import type { FileWriter } from '../formats/write-rows.js';
import { looseName } from '../system/name-folding.js';
import type { FilePlace } from '../targets/files/place.js';
import { s3Destination } from '../targets/s3/destination.js';
import { sftpDestination } from '../targets/sftp/destination.js';
import type { WrittenOutput } from './content.js';

/** Takes the place of this machine's disk. */
export interface Remote {
  readonly write: FileWriter;
  /** Two paths are one file if this gives the same for them. */
  fold(path: string): string;
}

function writerFor(place: FilePlace): FileWriter {
  return async (path, chunks) => {
    let size = 0;
    async function* counted(): AsyncIterable<Uint8Array> {
      for await (const chunk of chunks) {
        size += chunk.length;
        yield chunk;
      }
    }
    await place.put(path, counted());
    return size;
  };
}

/** Opens the place, and checks it before `write` asks for any rows. The files are named with no password. */
export async function writeRemotely(
  url: string,
  signal: AbortSignal | undefined,
  write: (pattern: string, remote: Remote) => Promise<WrittenOutput>,
): Promise<WrittenOutput> {
  const { pattern, open } = /^s3:/i.test(url) ? s3Destination(url) : sftpDestination(url);
  const place = open({ signal });
  try {
    await place.check?.(pattern);
    const written = await write(pattern, { write: writerFor(place), fold: place.folding?.(pattern) ?? looseName });
    return { ...written, files: (written.files ?? [pattern]).map((path) => place.describe(path)) };
  } finally {
    await place.close?.();
  }
}
