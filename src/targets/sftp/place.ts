import { posix } from 'node:path';
import type { SshOptions } from '../../system/ssh/options.js';
import { newTemporaryName } from '../../system/temporary-files.js';
import type { Connected, PlaceUser } from '../files/on-demand.js';
import { sftpFault } from './faults.js';
import { entriesOf, stat, unlink } from './files.js';
import { mendSwap } from './replace.js';
import { keepForNext, openSession, takeKept } from './session.js';
import { pieceSize, type Upload, underWay, undo, upload } from './upload.js';

/** The milliseconds that tidying up may take, after a cancel or a lost connection. */
const grace = 3000;

async function undoAfresh(ssh: SshOptions, file: Upload): Promise<void> {
  const session = await openSession(ssh, AbortSignal.timeout(grace));
  const timer = setTimeout(session.close, grace);
  await undo(session, file).finally(() => {
    clearTimeout(timer);
    session.close();
  });
}

/** The files of an SFTP server. A path that is not absolute starts at the account's home. */
export async function sftpPlace(
  ssh: SshOptions,
  describe: (path: string) => string,
  { signal, part }: PlaceUser,
): Promise<Connected> {
  const session = takeKept(ssh) ?? (await openSession(ssh, signal));
  const giveUp = (): void => void setTimeout(session.close, grace).unref();
  signal?.addEventListener('abort', giveUp);
  const on = <T>(path: string, work: Promise<T>): Promise<T> =>
    work.catch((error: unknown) => {
      signal?.throwIfAborted();
      throw sftpFault(describe(path), error);
    });

  return {
    // The login was the check. A trial file could set off whatever watches the folder.
    async check() {},
    async exists(path) {
      await on(path, mendSwap(session, path));
      return (await on(path, stat(session, path)))?.isFile() ?? false;
    },
    async put(path, chunks, like) {
      const name = newTemporaryName();
      const temporary = posix.join(posix.dirname(path), name);
      underWay.add(name);
      const file = { path, temporary, shown: describe(path), like, signal };
      try {
        await upload(session, file, chunks);
      } catch (error) {
        // What this cannot mend, the next upload to the folder does.
        await undo(session, file).catch(() => (signal?.aborted ? undefined : undoAfresh(ssh, file).catch(() => {})));
        signal?.throwIfAborted();
        throw error;
      } finally {
        underWay.delete(name);
      }
    },
    async *read(path) {
      const handle = await on(
        path,
        session.call<Buffer>((sftp, done) => sftp.open(path, 'r', done)),
      );
      try {
        for (let position = 0; ; ) {
          signal?.throwIfAborted();
          const piece = Buffer.allocUnsafe(pieceSize);
          const reading = session.call<number>((sftp, done) => sftp.read(handle, piece, 0, pieceSize, position, done));
          const length = await on(path, reading);
          if (!length) return;
          position += length;
          yield piece.subarray(0, length);
        }
      } finally {
        await session.call((sftp, done) => sftp.close(handle, done)).catch(() => {});
      }
    },
    async list(folder, wanted) {
      const entries = (await on(folder, entriesOf(session, folder))).filter(({ filename }) => wanted(filename));
      return entries.map(({ filename, attrs }) => ({
        name: filename,
        isFile: attrs.isFile(),
        modified: new Date((attrs.mtime ?? 0) * 1000),
      }));
    },
    remove: (path) => on(path, unlink(session, path)),
    async close() {
      signal?.removeEventListener('abort', giveUp);
      if (part && !signal?.aborted) keepForNext(ssh, session);
      else session.close();
    },
  };
}
