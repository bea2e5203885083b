import { createReadStream } from 'node:fs';
import { lstat, readdir, rm, stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { writeFileAtomically } from '../../system/atomic-file.js';
import { cannotWrite, errorCode } from '../../system/file-errors.js';
import { nameFolding } from '../../system/name-folding.js';
import { refuseSourceAsFile } from '../../system/same-file.js';
import { ReadviewError } from '../../values/errors.js';
import type { InnerDelivery } from '../inner.js';
import type { RunContext } from '../target.js';
import type { FilePlace } from './place.js';

/** What a network share or a file that someone has open gives. */
const transientCodes = ['EBUSY', 'EAGAIN', 'EIO', 'ESTALE', 'ETIMEDOUT', 'EHOSTDOWN', 'EMFILE', 'ENFILE'];

function markTransient(error: unknown): never {
  if (!(error instanceof ReadviewError) || !transientCodes.includes(errorCode(error.cause) ?? '')) throw error;
  throw Object.assign(error, { transient: true });
}

/** This machine's files. A relative path starts from the project's folder. */
export function disk(run: RunContext & Pick<InnerDelivery, 'sourceFile' | 'refuseListFile'>): FilePlace {
  const { folder, signal, sourceFile, refuseListFile } = run;
  const refuseSource = async (path: string): Promise<void> => {
    await refuseSourceAsFile(resolve(folder, path), sourceFile);
    await refuseListFile?.(resolve(folder, path));
  };
  const statOf = (path: string) => stat(resolve(folder, path)).catch(() => undefined);
  return {
    describe: (path) => path,
    async exists(path) {
      await refuseSource(path);
      return (await statOf(path))?.isFile() ?? false;
    },
    async put(path, chunks, like) {
      await refuseSource(path);
      const model = like === undefined ? undefined : await statOf(like);
      await writeFileAtomically(resolve(folder, path), chunks, signal, model).catch(markTransient);
    },
    async *read(path) {
      try {
        yield* createReadStream(resolve(folder, path));
      } catch (error) {
        markTransient(cannotWrite(resolve(folder, path), error));
      }
    },
    async list(path, wanted) {
      const names = await readdir(resolve(folder, path)).catch(() => []);
      const entries = names.filter(wanted).map(async (name) => {
        const found = await lstat(resolve(folder, path, name)).catch(() => undefined);
        return found ? [{ name, isFile: found.isFile(), modified: found.mtime }] : [];
      });
      return (await Promise.all(entries)).flat();
    },
    folding(near) {
      const fold = nameFolding(resolve(folder, near));
      return (path) => fold(resolve(folder, path));
    },
    async remove(path) {
      await refuseSource(path);
      await rm(resolve(folder, path), { force: true });
    },
  };
}
