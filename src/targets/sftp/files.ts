import { posix } from 'node:path';
import type { FileEntryWithStats, Stats } from 'ssh2';
import { errorCode } from '../../system/file-errors.js';
import { ReadviewError } from '../../values/errors.js';
import { status } from './faults.js';
import type { SftpSession } from './session.js';

/** For a request whose refusal does not matter. The loss of the session still does. */
export function ignoreRefusal(error: unknown): undefined {
  if (error instanceof ReadviewError) throw error;
  return undefined;
}

function ignoreMissing(error: unknown): undefined {
  if (errorCode(error) !== status.missing) throw error;
  return undefined;
}

export const stat = ({ call }: SftpSession, path: string): Promise<Stats | undefined> =>
  call<Stats>((sftp, done) => sftp.stat(path, done)).catch(ignoreMissing);

export const unlink = ({ call }: SftpSession, path: string): Promise<void> =>
  call((sftp, done) => sftp.unlink(path, done)).catch(ignoreMissing);

export const rename = ({ call }: SftpSession, from: string, to: string): Promise<void> =>
  call((sftp, done) => sftp.rename(from, to, done));

export const entriesOf = async ({ call }: SftpSession, folder: string): Promise<FileEntryWithStats[]> =>
  (await call<FileEntryWithStats[]>((sftp, done) => sftp.readdir(folder || '.', done)).catch(ignoreMissing)) ?? [];

export async function makeFolders(session: SftpSession, folder: string): Promise<void> {
  const there = () => stat(session, folder).catch(ignoreRefusal);
  if (folder === posix.dirname(folder) || (await there())) return;
  await makeFolders(session, posix.dirname(folder));
  await session
    .call((sftp, done) => sftp.mkdir(folder, done))
    .catch(async (error: unknown) => {
      // Another part may have made it in the meantime.
      if (!(await there())) throw error;
    });
}
