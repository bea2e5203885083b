import { unescape as unescaped } from 'node:querystring';
import { type SshOptions, sshOptionsOf } from '../../system/ssh/options.js';
import { onDemand, type RemoteDestination } from '../files/on-demand.js';
import { badTarget } from '../target-options.js';

const example = 'Write it as sftp://user@host/folder/name.csv, or with /~/ for a path from the home folder.';

/** The login may have %-escapes, and the path is taken as it is written. A URL that makes no sense is not shown. */
export function sftpDestination(url: string, given: Omit<SshOptions, 'host'> = {}): RemoteDestination {
  const [, login, host, path = ''] = /^sftp:\/\/(?:([^/]*)@)?([^/@]+)(\/.*)$/is.exec(url) ?? [];
  const name = path.slice(path.lastIndexOf('/') + 1);
  if (!host || /^(\.{0,2}|~)$/.test(name)) throw badTarget('The SFTP URL names no host, or no file.', example);
  // With a slash in the password, its start would be taken for the host, and its end shown as the path.
  if (path.includes('@') && (login ?? host).includes(':')) {
    const fix = 'In a password, write / as %2F. For a path with @ in it, name the user, and give the password apart.';
    throw badTarget('It is not clear where the login in the SFTP URL ends.', fix);
  }
  if (/^\/~[^/]/.test(path)) throw badTarget("An SFTP path cannot start at another user's home.", example);
  const [user = '', ...password] = login?.split(':') ?? [];
  const ssh = sshOptionsOf({
    ...given,
    host,
    ...(user && { user: unescaped(user) }),
    ...(password.length > 0 && { password: unescaped(password.join(':')) }),
  });
  // sshOptionsOf takes the brackets off an IPv6 address.
  const options = { ...ssh, host };
  const origin = `sftp://${user && `${user}@`}${host}`;
  const describe = (file: string): string => `${origin}${file.startsWith('/') ? '' : '/~/'}${file}`;
  const pattern = path.replace(/\/+/g, '/').replace(/^\/~\//, '');
  return {
    shown: describe(pattern),
    pattern,
    open: (user) => onDemand({ describe }, async () => (await import('./place.js')).sftpPlace(options, describe, user)),
  };
}
