import { constants, type Stats } from 'node:fs';
import {
  access,
  type FileHandle,
  lstat,
  mkdir,
  open,
  readlink,
  realpath,
  rename,
  rm,
  rmdir,
  stat,
} from 'node:fs/promises';
import { dirname, resolve, sep } from 'node:path';
import { ReadviewError } from '../values/errors.js';
import { cannotWrite, errorCode } from './file-errors.js';
import { holdTemporary, releaseTemporary, removeLeftovers } from './temporary-files.js';

export type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

// These stand for what the process has open. Even where that is a plain file, it must not be swapped for another.
const descriptor = /^\/dev\/(stdout|stderr|fd\/\d+)$|^\/proc\/[^/]+\/fd\/\d+$/;
const mostLinks = 40;
const flushEvery = 16 * 1024 * 1024;

type Destination = { path: string; special: true } | { path: string; special: false; previous: Stats | undefined };

/**
 * Writes a file that appears whole or not at all, and gives its size. Missing folders are made. A file that is
 * replaced keeps its permissions, and a symbolic link stays a link. A device or a pipe is simply written to.
 * `chunks` is first asked when the file is open, so a path that cannot be written costs no query. A new file gets
 * the permissions of `like`, if that is given.
 */
export async function writeFileAtomically(
  path: string,
  chunks: Chunks,
  signal?: AbortSignal,
  like?: Stats,
): Promise<number> {
  const failed = (error: unknown): never => {
    throw cannotWrite(path, error);
  };
  const destination = await destinationOf(path).catch(failed);
  if (destination.special) {
    const file = await open(destination.path, 'a').catch(failed);
    return writeChunks(chunks, file, { durable: false, failed, signal }).finally(() => file.close());
  }

  const folder = dirname(destination.path);
  const made = await makeFolders(folder).catch(failed);
  await removeLeftovers(folder);
  const temporary = holdTemporary(folder);
  let file: FileHandle | undefined;
  try {
    const model = destination.previous ?? like;
    file = await open(temporary, 'wx', model ? 0o600 : 0o666).catch(failed);
    if (model) await inherit(file, model);
    const size = await writeChunks(chunks, file, { durable: true, failed, signal });
    await file.close().catch(failed);
    signal?.throwIfAborted();
    await rename(temporary, destination.path).catch(failed);
    return size;
  } catch (error) {
    await file?.close().catch(() => {});
    await rm(temporary, { force: true }).catch(() => {});
    for (const empty of made) await rmdir(empty).catch(() => {});
    throw error;
  } finally {
    releaseTemporary(temporary);
  }
}

/** Follows links one at a time, since the last may point to a file that is not there yet. */
async function destinationOf(given: string): Promise<Destination> {
  if (given === '' || given.endsWith('/') || given.endsWith(sep)) throw { code: 'EISDIR' };
  let path = resolve(given);
  for (let links = 0; links < mostLinks; links++) {
    if (descriptor.test(path)) return { path, special: true };
    const found = await lstat(path).catch((error: unknown) => {
      if (errorCode(error) !== 'ENOENT') throw error;
      return undefined;
    });
    if (!found) return { path, special: false, previous: undefined };
    if (found.isDirectory()) throw { code: 'EISDIR' };
    if (found.isFile()) {
      await access(path, constants.W_OK).catch((cause: unknown) => {
        if (errorCode(cause) !== 'EACCES') throw cause;
        const fix = 'Make it writable, or choose another name.';
        throw new ReadviewError('CANNOT_WRITE', `Cannot replace ${given}: the file is read-only.`, { fix, cause });
      });
      return { path, special: false, previous: found };
    }
    if (!found.isSymbolicLink()) return { path, special: true };
    path = resolve(await realpath(dirname(path)), await readlink(path));
  }
  throw { code: 'ELOOP' };
}

/** Only root may give a file away, and some file systems have no owners or modes. */
async function inherit(file: FileHandle, { uid, gid, mode }: Stats): Promise<void> {
  const sameGroup = await file
    .chown(uid, gid)
    .catch(() => file.chown(-1, gid))
    .then(
      () => true,
      () => false,
    );
  // What the old group could do is not handed to another group.
  await file.chmod(mode & (sameGroup ? 0o777 : 0o707)).catch(() => {});
}

interface ChunkOptions {
  durable: boolean;
  failed: (error: unknown) => never;
  signal: AbortSignal | undefined;
}

/** Each chunk is written while the next is made, and the disk catches up as it goes, so the last flush is short. */
async function writeChunks(
  chunks: Chunks,
  file: FileHandle,
  { durable, failed, signal }: ChunkOptions,
): Promise<number> {
  let [size, flushedAt] = [0, 0];
  let writing: Promise<void> | undefined;
  let flushing: Promise<void> | undefined;
  for await (const chunk of chunks) {
    signal?.throwIfAborted();
    await writing?.catch(failed);
    writing = awaitedLater(writeAll(file, chunk));
    size += chunk.length;
    if (durable && size - flushedAt >= flushEvery) {
      flushedAt = size;
      flushing = awaitedLater(Promise.resolve(flushing).then(() => flush(file)));
    }
  }
  await writing?.catch(failed);
  await flushing?.catch(failed);
  if (durable) await flush(file).catch(failed);
  return size;
}

function awaitedLater(promise: Promise<void>): Promise<void> {
  promise.catch(() => {});
  return promise;
}

async function writeAll(file: FileHandle, chunk: Uint8Array): Promise<void> {
  for (let done = 0; done < chunk.length; ) done += (await file.write(chunk, done)).bytesWritten;
}

async function flush(file: FileHandle): Promise<void> {
  await file.datasync().catch((error: unknown) => {
    // Some network and user-space file systems cannot be asked to.
    if (!['EINVAL', 'ENOTSUP', 'ENOSYS'].includes(errorCode(error) ?? '')) throw error;
  });
}

/** Gives the folders that it made, the deepest first. Node's recursive mkdir never returns under /proc. */
async function makeFolders(folder: string): Promise<string[]> {
  const make = async (): Promise<string[]> => {
    try {
      await mkdir(folder);
      return [folder];
    } catch (error) {
      if ((await stat(folder).catch(() => undefined))?.isDirectory()) return [];
      throw error;
    }
  };
  return make().catch(async (error: unknown) => {
    if (errorCode(error) !== 'ENOENT' || dirname(folder) === folder) throw error;
    const parents = await makeFolders(dirname(folder));
    return [...(await make()), ...parents];
  });
}
