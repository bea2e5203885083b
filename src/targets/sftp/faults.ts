import { escapeControls } from '../../formats/escape.js';
import { cannotWrite, errorCode } from '../../system/file-errors.js';
import { ReadviewError } from '../../values/errors.js';

/** The protocol's statuses, as `errorCode` gives them. */
export const status = { missing: '2', denied: '3', failed: '4', unsupported: '8' } as const;

/** Those past 8 are from later versions of the protocol, and some servers send them anyway. */
const systemCodes: Readonly<Record<string, string>> = { 3: 'EACCES', 12: 'EROFS', 14: 'ENOSPC', 15: 'EDQUOT' };

/** The server tried, which it does not for a request that it lacks or forbids. */
export const isWriteFailure = (error: unknown): boolean => [status.failed, '14', '15'].includes(errorCode(error) ?? '');

/** `writing` is for a request that sent data, where OpenSSH's bare "Failure" means that there was no room. */
export function sftpFault(shown: string, error: unknown, writing = false): ReadviewError {
  if (error instanceof ReadviewError) return error;
  const code = errorCode(error) ?? '';
  if (systemCodes[code]) return cannotWrite(shown, { code: systemCodes[code] });
  const words = escapeControls(String((error as Error).message).slice(0, 200));
  const problem = `Cannot write ${shown}: the server answered "${words}"`;
  if (writing && code === status.failed) {
    const fix = 'Free some space there, or end the name in .gz to compress it.';
    return new ReadviewError('DISK_FULL', `${problem}, as it does when its disk or the quota is full.`, { fix });
  }
  const fix = "Check the path, which starts at the server's root unless it starts with /~/, and the space there.";
  return new ReadviewError('SFTP_FAILED', `${problem}.`, { fix, transient: ['6', '7', '17'].includes(code) });
}
