import { posix } from 'node:path';
import type { Chunks } from '../../system/atomic-file.js';
import { cannotWrite } from '../../system/file-errors.js';
import { isLeftover } from '../../system/temporary-files.js';
import { InFlight } from '../files/in-flight.js';
import { isWriteFailure, sftpFault } from './faults.js';
import { entriesOf, ignoreRefusal, makeFolders, stat, unlink } from './files.js';
import { mendSwap, replace } from './replace.js';
import type { SftpSession } from './session.js';

/** Every server takes a request of this size, and ssh2 sends it in one piece. */
export const pieceSize = 30 * 1024;
const atOnce = 128;

/** The names that this process is writing under. The server's clock cannot tell them from a former process's. */
export const underWay = new Set<string>();

export interface Upload {
  readonly path: string;
  readonly temporary: string;
  readonly shown: string;
  readonly like: string | undefined;
  readonly signal: AbortSignal | undefined;
}

async function removeLeftovers(session: SftpSession, folder: string): Promise<void> {
  if (session.swept.has(folder)) return;
  session.swept.add(folder);
  for (const { filename, attrs } of (await entriesOf(session, folder).catch(ignoreRefusal)) ?? []) {
    if (!underWay.has(filename) && isLeftover(filename, attrs.mtime * 1000))
      await unlink(session, posix.join(folder, filename)).catch(ignoreRefusal);
  }
}

async function create(session: SftpSession, { path, temporary, shown, like }: Upload): Promise<Buffer> {
  const folder = posix.dirname(path);
  await removeLeftovers(session, folder);
  await mendSwap(session, path);
  const earlier = await stat(session, path).catch(ignoreRefusal);
  if (earlier?.isDirectory()) throw cannotWrite(shown, { code: 'EISDIR' });
  const model = earlier ?? (like === undefined ? undefined : await stat(session, like).catch(ignoreRefusal));
  const mode = model?.mode ? model.mode & 0o777 : undefined;
  const open = () => session.call<Buffer>((sftp, done) => sftp.open(temporary, 'w', mode ? { mode } : {}, done));
  const handle = await open().catch(() => makeFolders(session, folder).then(open));
  // The server's umask may have taken some of it away.
  if (mode) await session.call((sftp, done) => sftp.fchmod(handle, mode, done)).catch(ignoreRefusal);
  return handle;
}

/** Writes under another name, and renames. `chunks` is first asked when the file is open. */
export async function upload(session: SftpSession, file: Upload, chunks: Chunks): Promise<void> {
  const { call } = session;
  const { path, temporary, shown, signal } = file;
  const failed = (error: unknown) => Promise.reject(sftpFault(shown, error));
  const unwritten = (error: unknown) => Promise.reject(sftpFault(shown, error, true));
  const handle = await create(session, file).catch(failed);
  const close = () => call((sftp, done) => sftp.close(handle, done));
  const flight = new InFlight(atOnce);
  let position = 0;
  try {
    for await (const chunk of chunks) {
      for (let at = 0; at < chunk.length; at += pieceSize) {
        signal?.throwIfAborted();
        const piece = Buffer.from(chunk.buffer, chunk.byteOffset + at, Math.min(pieceSize, chunk.length - at));
        await flight.add(
          call((sftp, done) => sftp.write(handle, piece, 0, piece.length, position, done)).catch(unwritten),
        );
        position += piece.length;
      }
    }
    await flight.finish();
    await call((sftp, done) => sftp.ext_openssh_fsync(handle, done)).catch((error: unknown) =>
      // A network disk may say only now that it had no room, and does not say so again at the close.
      isWriteFailure(error) ? unwritten(error) : ignoreRefusal(error),
    );
  } catch (error) {
    await close().catch(() => {});
    throw error;
  }
  await close().catch(unwritten);
  signal?.throwIfAborted();
  await replace(session, temporary, path).catch(failed);
}

/** Puts things back as they were before an upload that failed. */
export async function undo(session: SftpSession, { path, temporary }: Upload): Promise<void> {
  await mendSwap(session, path).catch(ignoreRefusal);
  await unlink(session, temporary).catch(ignoreRefusal);
}
