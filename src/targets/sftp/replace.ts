// SFTP's own rename refuses a name that is taken. OpenSSH adds one that replaces the file in a single step.
import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import { errorCode } from '../../system/file-errors.js';
import { status } from './faults.js';
import { ignoreRefusal, rename, stat, unlink } from './files.js';
import type { SftpSession } from './session.js';

/** Where the earlier file is for the moment of a swap. It follows from the path, so that a later run finds it. */
function asideOf(path: string): string {
  const digest = createHash('sha256').update(posix.basename(path)).digest('hex').slice(0, 16);
  return posix.join(posix.dirname(path), `.readview-${digest}.earlier`);
}

/** Ends a swap that was cut short: the earlier file gets its name back, unless the new one has it. */
export async function mendSwap(session: SftpSession, path: string): Promise<void> {
  const aside = asideOf(path);
  if (!(await stat(session, aside).catch(ignoreRefusal))) return;
  if (await stat(session, path)) await unlink(session, aside).catch(ignoreRefusal);
  else await rename(session, aside, path);
}

async function swap(session: SftpSession, temporary: string, path: string): Promise<void> {
  const aside = asideOf(path);
  // Both are sent at once, so that a cut is unlikely to fall between them.
  const [moved, placed] = await Promise.allSettled([rename(session, path, aside), rename(session, temporary, path)]);
  if (placed.status === 'rejected') {
    if (moved.status === 'rejected') throw moved.reason;
    // A server may have taken them out of order.
    await rename(session, temporary, path);
  }
  await unlink(session, aside).catch(ignoreRefusal);
}

/** Gives a file its name. After a failure, call `mendSwap`. */
export async function replace(session: SftpSession, temporary: string, path: string): Promise<void> {
  try {
    return await session.call((sftp, done) => sftp.ext_openssh_rename(temporary, path, done));
  } catch (error) {
    // ssh2's own refusal, for a server that does not list the extension, has no code.
    if ((errorCode(error) ?? status.unsupported) !== status.unsupported) throw error;
  }
  await rename(session, temporary, path).catch(async (error: unknown) => {
    if (!(await stat(session, path).catch(ignoreRefusal))?.isFile()) throw error;
    await swap(session, temporary, path);
  });
}
