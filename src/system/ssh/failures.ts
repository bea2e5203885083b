import { ReadviewError } from '../../values/errors.js';
import type { Hop } from './route.js';

/** What Node's sockets and ssh2 put on an error. */
export interface SshFailure extends Error {
  code?: string | number;
  level?: string;
  /** Why a channel was not opened. */
  reason?: number | string;
}

/** A server's words may hold anything. */
const wordsOf = ({ message, code }: SshFailure): string =>
  (message || String(code)).replace(/\p{Cc}+/gu, ' ').replace(/\.$/, '');

export const noAnswer = (): SshFailure => Object.assign(new Error('timeout expired'), { code: 'ETIMEDOUT' });

export const lacksHostKeyType = ({ message }: Error): boolean => /no matching host key/.test(message);

export function loginFailure(error: SshFailure, hop: Hop, notes: Iterable<string>): ReadviewError {
  if (error instanceof ReadviewError) return error;
  const failure = (code: string, problem: string, fix: string, transient: boolean): ReadviewError =>
    new ReadviewError(code, `Cannot connect to the SSH host ${hop.place}: ${problem}.`, { fix, transient });
  const tooMany = /too many authentication failures/i.test(error.message);
  if (error.level === 'client-authentication' || tooMany || error.code === 14) {
    const fix = tooMany
      ? 'It hung up after too many keys. Name the right one with IdentityFile and IdentitiesOnly yes in ~/.ssh/config.'
      : 'Check the user. Add a key to the agent, name one with IdentityFile in ~/.ssh/config or `key` in the SSH options, or set READVIEW_SSH_PASSWORD.';
    const problem = `The SSH host ${hop.place} did not let ${hop.user} in: ${[...notes].join('; ')}.`;
    return new ReadviewError('SSH_LOGIN_FAILED', problem, { fix });
  }
  if (/no matching|signature verification failed/i.test(error.message)) {
    const fix =
      'Have the host upgraded, or allow what it has with KexAlgorithms, HostKeyAlgorithms, Ciphers or MACs in ~/.ssh/config.';
    return failure('SSH_FAILED', wordsOf(error), fix, false);
  }
  const code = String(error.code);
  if (['ENOTFOUND', 'EAI_AGAIN'].includes(code))
    return failure('UNKNOWN_HOST', 'its name was not found', "Check the host's name.", true);
  if (code === 'ECONNREFUSED')
    return failure('CONNECTION_REFUSED', 'the connection was refused', 'Check its port, and that sshd runs.', true);
  if (['ETIMEDOUT', 'EHOSTUNREACH', 'ENETUNREACH'].includes(code)) {
    const fix = 'Check the host and the port, and any firewall or VPN on the way.';
    return failure('CONNECTION_TIMEOUT', 'it does not answer', fix, true);
  }
  return failure('CONNECTION_FAILED', wordsOf(error), 'Check that the port is that of sshd, and try again.', true);
}

export const sshLost = (place: string, cause: SshFailure): ReadviewError =>
  new ReadviewError('CONNECTION_LOST', `The connection to the SSH host ${place} was lost: ${wordsOf(cause)}.`, {
    fix: 'Run it again. If it keeps happening, look at the network, and at what restarts that host or ends its sessions.',
    transient: true,
  });

/** Why the host at `place` opened no channel to `target`. */
export function channelFailure(error: SshFailure, place: string, target: string): ReadviewError {
  if (typeof error.reason !== 'number') return sshLost(place, error);
  if (error.reason === 1) {
    return new ReadviewError('SSH_FORWARDING_REFUSED', `The SSH host ${place} does not forward to ${target}.`, {
      fix: "Ask the host's owner to allow it: AllowTcpForwarding and PermitOpen in sshd_config, and the key's options in authorized_keys.",
    });
  }
  const words = wordsOf(error).replace(/^.*open failure: /, '');
  const code = /timed out|no route|unreachable/i.test(words) ? 'CONNECTION_TIMEOUT' : 'CONNECTION_REFUSED';
  return new ReadviewError(code, `The SSH host ${place} cannot reach ${target}: ${words}.`, {
    fix: 'Check that the server is running, and that its host and port are as the SSH host sees them.',
    transient: true,
  });
}
