import type { SFTPWrapper } from 'ssh2';
import { sshLost } from '../../system/ssh/failures.js';
import { sshLogin } from '../../system/ssh/login.js';
import type { SshOptions } from '../../system/ssh/options.js';
import { ReadviewError } from '../../values/errors.js';
import { withScope } from '../inner.js';

type Done<T> = (error?: Error | null, value?: T) => void;

export interface SftpSession {
  /** One request. It fails with the server's status as `code`, or with a ReadviewError if the session has ended. */
  call<T = void>(request: (sftp: SFTPWrapper, done: Done<T>) => void): Promise<T>;
  readonly lost: AbortSignal;
  /** The folders from which leftovers have been removed. */
  readonly swept: Set<string>;
  close(): void;
}

/** The seconds for which SFTP may leave every request unanswered, on a host that still answers pings. */
const patience = 120;

export async function openSession(ssh: SshOptions, signal: AbortSignal | undefined): Promise<SftpSession> {
  const connection = await sshLogin(ssh, { signal }).catch((error: unknown) => {
    throw error instanceof ReadviewError ? withScope(error, { general: true }) : error;
  });
  const { lost, close, place } = connection;
  const waiting = new Set<(reason: unknown) => void>();
  let [silent, ended] = [0, undefined as ReadviewError | undefined];
  const end = (why: string): void => {
    ended ??= lost.aborted ? lost.reason : sshLost(place, new Error(why));
    clearInterval(watch);
    for (const reject of waiting) reject(ended);
    close();
  };
  const watch = setInterval(() => {
    silent = waiting.size > 0 ? silent + 1 : 0;
    if (silent > patience) end('its SFTP server went silent');
  }, 1000).unref();
  lost.addEventListener('abort', () => end('it was closed'));

  // ssh2 never answers a request that is made after its channel has closed.
  const answered = <T>(request: (done: Done<T>) => void): Promise<T> =>
    new Promise((resolve, reject) => {
      if (ended) throw ended;
      request((error, value) => {
        if (error?.message === 'No response from server') end('its SFTP server hung up');
        silent = 0;
        waiting.delete(reject);
        if (error) reject(error);
        else resolve(value as T);
      });
      waiting.add(reject);
    });

  signal?.addEventListener('abort', close);
  try {
    const sftp = await answered<SFTPWrapper>((done) => connection.client.sftp(done));
    sftp.on('error', (error: Error) => end(error.message)).on('close', () => end('its SFTP server hung up'));
    return { call: (request) => answered((done) => request(sftp, done)), lost, swept: new Set(), close };
  } catch (error) {
    close();
    if (error instanceof ReadviewError) throw error;
    const fix = "Ask the host's owner to allow SFTP for this account, and to see that its login prints nothing.";
    throw withScope(new ReadviewError('SFTP_FAILED', `The SSH host ${place} offers no SFTP.`, { fix }), {
      general: true,
    });
  } finally {
    signal?.removeEventListener('abort', close);
  }
}

const idle = new WeakMap<SshOptions, { session: SftpSession; timer: NodeJS.Timeout }>();

/** Keeps a session open for a moment, so that the parts of a run share one login. */
export function keepForNext(ssh: SshOptions, session: SftpSession): void {
  takeKept(ssh)?.close();
  idle.set(ssh, { session, timer: setTimeout(() => takeKept(ssh)?.close(), 500) });
}

export function takeKept(ssh: SshOptions): SftpSession | undefined {
  const { session, timer } = idle.get(ssh) ?? {};
  idle.delete(ssh);
  clearTimeout(timer);
  return session?.lost.aborted ? undefined : session;
}
