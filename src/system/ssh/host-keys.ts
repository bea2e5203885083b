import { createHash, createHmac } from 'node:crypto';
import { ReadviewError } from '../../values/errors.js';
import { fromHome, textIfAny } from './files.js';
import { matches } from './patterns.js';
import type { Hop } from './route.js';

interface Entry {
  readonly marker: string | undefined;
  readonly hosts: string;
  readonly key: Buffer;
  readonly place: string;
  readonly file: string;
}

/** What is known of a host's keys. */
export interface Trust {
  /** The types to ask the server for first. */
  readonly types: readonly string[];
  refusalOf(key: Buffer): ReadviewError | undefined;
}

export const typeOfKey = (key: Buffer): string =>
  key.length < 4 ? '' : key.toString('latin1', 4, 4 + key.readUInt32BE());

const fingerprintOf = (key: Buffer): string =>
  `SHA256:${createHash('sha256').update(key).digest('base64').replace(/=$/, '')}`;

function entriesIn(file: string): Entry[] {
  return textIfAny(file)
    .split('\n')
    .flatMap((line, i) => {
      const [, marker, hosts, key] = /^\s*(?:(@\S+)\s+)?([^#@\s]\S*)\s+\S+\s+(\S+)/.exec(line) ?? [];
      if (!hosts || !key) return [];
      return [{ marker, hosts, key: Buffer.from(key, 'base64'), file, place: `line ${i + 1} of ${file}` }];
    });
}

function isFor({ hosts }: Entry, name: string): boolean {
  const [, salt, hash] = /^\|1\|(.+)\|(.+)$/.exec(hosts) ?? [];
  if (!salt) return matches(hosts.split(','), name);
  return createHmac('sha1', Buffer.from(salt, 'base64')).update(name).digest('base64') === hash;
}

export function trustIn(hop: Hop): Trust {
  const usersFiles = hop.paths('userknownhostsfile') ?? ['~/.ssh/known_hosts', '~/.ssh/known_hosts2'].map(fromHome);
  const files = [...usersFiles, ...(hop.paths('globalknownhostsfile') ?? ['/etc/ssh/ssh_known_hosts'])];
  const entries = files.filter((file) => file !== 'none').flatMap(entriesIn);
  const alias = hop.directives.get('hostkeyalias')?.[0]?.toLowerCase();
  const name = alias ?? (hop.port === 22 ? hop.host : `[${hop.host}]:${hop.port}`);
  const keysOf = (host: string): Entry[] => entries.filter((entry) => !entry.marker && isFor(entry, host));
  const own = keysOf(name);
  // As in ssh, a port with no entry of its own may show the key of the host.
  const known = own.length > 0 ? own : keysOf(alias ?? hop.host);
  const pinned = [hop.options.fingerprint ?? []].flat().map((one) => one.replace(/=$/, ''));

  function refusalOf(key: Buffer): ReadviewError | undefined {
    const fingerprint = fingerprintOf(key);
    const shows = `The SSH host ${hop.place} shows the ${typeOfKey(key)} key ${fingerprint}`;
    const ask = "Someone may be listening in, so ask the host's owner whether its key has changed.";
    const revoked = entries.find((entry) => entry.marker === '@revoked' && entry.key.equals(key));
    if (revoked) {
      const fix = "Ask the host's owner to give it a new key.";
      return new ReadviewError('HOST_KEY_REVOKED', `${shows}, which ${revoked.place} revokes.`, { fix });
    }
    if (pinned.length > 0) {
      if (pinned.includes(fingerprint)) return undefined;
      const fix = `${ask} If so, change the fingerprint.`;
      return new ReadviewError('HOST_KEY_CHANGED', `${shows}, and not ${pinned.join(' or ')}.`, { fix });
    }
    if (known.some((entry) => entry.key.equals(key))) return undefined;
    const former = own.find((entry) => typeOfKey(entry.key) === typeOfKey(key)) ?? own[0];
    if (former) {
      const fix = `${ask} If so, forget the old one with ssh-keygen -R '${name}' -f '${former.file}'.`;
      return new ReadviewError('HOST_KEY_CHANGED', `${shows}, and not the one in ${former.place}.`, { fix });
    }
    const signed = entries.some((entry) => entry.marker === '@cert-authority' && isFor(entry, name));
    const file = usersFiles.find((path) => !['none', '/dev/null'].includes(path));
    const pin = `give fingerprint: '${fingerprint}' in the SSH options`;
    const line = `${name} ${typeOfKey(key)} ${key.toString('base64')}`;
    const note = signed ? ' readview does not support @cert-authority.' : '';
    return new ReadviewError('UNKNOWN_HOST_KEY', `${shows}, which is not known.${note}`, {
      fix: `If the host's owner confirms that fingerprint, ${pin}${file ? `, or add this line to ${file}:\n${line}` : '.'}`,
    });
  }

  return { types: pinned.length > 0 ? [] : known.map(({ key }) => typeOfKey(key)), refusalOf };
}
