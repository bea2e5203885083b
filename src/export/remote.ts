// An export to an `s3://` or `sftp://` URL.
import type { FileWriter } from '../formats/write-rows.js';
import { errorCode } from '../system/file-errors.js';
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

function writerFor(place: FilePlace, checked: boolean): FileWriter {
  return async (path, chunks) => {
    if (!checked) await place.check?.(path);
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
  { signal, splitBy }: { signal?: AbortSignal | undefined; splitBy?: string | undefined },
  write: (pattern: string, remote: Remote) => Promise<WrittenOutput>,
): Promise<WrittenOutput> {
  const { pattern, open } = /^s3:/i.test(url) ? s3Destination(url) : sftpDestination(url);
  const place = open({ signal });
  try {
    const isSplit = splitBy !== undefined;
    // The parts have no names yet, and a right may be given for their folders alone.
    const unlessDenied = (error: unknown) => (errorCode(error) === 'CANNOT_WRITE' ? undefined : Promise.reject(error));
    if (isSplit) await place.check?.(pattern).catch(unlessDenied);
    const written = await write(pattern, {
      write: writerFor(place, isSplit),
      fold: place.folding?.(pattern) ?? looseName,
    });
    return { ...written, files: (written.files ?? [pattern]).map((path) => place.describe(path)) };
  } finally {
    await place.close?.();
  }
}
