import { ReadviewError } from '../../values/errors.js';
import { fields, number, oneOrMany, type Shape, type Shapes, text } from '../../values/shapes.js';

/** An SSH host and how to log in there. What is left out comes from `~/.ssh/config`, as it would for `ssh`. */
export interface SshOptions {
  /** `host`, `user@host:port`, or a `Host` of `~/.ssh/config`. */
  host: string;
  /** Else the one in the host's address or `~/.ssh/config`, else this machine's user. */
  user?: string | undefined;
  /** Else the one in the host's address or `~/.ssh/config`, else 22. */
  port?: number | undefined;
  /** The path of a private key, or its text. */
  key?: string | undefined;
  /** The key's passphrase; READVIEW_SSH_PASSPHRASE unless given. */
  passphrase?: string | undefined;
  /** Tried after the keys. Unless given it is READVIEW_SSH_PASSWORD, which no jump host is sent. */
  password?: string | undefined;
  /** The host's key as `ssh-keygen -l` prints it, `SHA256:…`. It takes the place of `known_hosts`. */
  fingerprint?: string | readonly string[] | undefined;
  /** The hosts to go through first, in order, as with `ssh -J`. */
  jump?: Ssh | readonly Ssh[] | undefined;
}

/** An SSH host: `user@host:port`, a `Host` of `~/.ssh/config`, or options. */
export type Ssh = string | SshOptions;

export const sshShape: Shape = (value, place) =>
  typeof value === 'string' ? undefined : fields<SshOptions>({ host: text, ...loginShapes }, 'host')(value, place);

/** For options that name their host in another way. */
export const loginShapes: Shapes<Omit<SshOptions, 'host'>> = {
  user: text,
  port: number,
  key: text,
  passphrase: text,
  password: text,
  fingerprint: oneOrMany(text),
  jump: oneOrMany(sshShape),
};

export const badSsh = (problem: string, fix: string): ReadviewError =>
  new ReadviewError('BAD_SSH', problem, { fix, usage: true });

export function checkedPort(port: number): number {
  if (Number.isInteger(port) && port >= 1 && port <= 65_535) return port;
  throw badSsh('The SSH port is not from 1 to 65535.', 'Mend it where the host is named, or in ~/.ssh/config.');
}

const written = /^(?:ssh:\/\/)?(?:([^:\s]+)@)?(?:\[([\da-f:.]+)\]|(\w[\w.+-]*))(?::(\d+))?\/?$/i;

/** The options with `host` taken apart. Text that makes no sense is not shown, since it may hold a password. */
export function sshOptionsOf(ssh: Ssh): SshOptions {
  const fault = sshShape(ssh, 'The SSH host');
  if (fault) throw badSsh(fault.problem, fault.fix ?? 'Give user@host:port, or { host, user, port, key }.');
  const given: SshOptions = typeof ssh === 'string' ? { host: ssh } : ssh;
  const [, user = given.user, address, name = address, port = given.port] = written.exec(given.host.trim()) ?? [];
  if (name === undefined) {
    throw badSsh(
      'The SSH host is not written as user@host:port.',
      'The user and the port may be left out, an IPv6 address goes in brackets, and a password goes in READVIEW_SSH_PASSWORD.',
    );
  }
  if (![given.fingerprint ?? []].flat().every((one) => /^SHA256:[A-Za-z\d+/]{43}=?$/.test(one))) {
    throw badSsh(
      `The fingerprint of ${name} is not written as SHA256: and 43 characters.`,
      'On that host, ssh-keygen -lf /etc/ssh/ssh_host_ed25519_key.pub prints it.',
    );
  }
  return { ...given, host: name, user, port: port === undefined ? undefined : checkedPort(Number(port)) };
}
