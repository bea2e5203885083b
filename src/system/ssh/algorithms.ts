import type { Algorithms, ServerHostKeyAlgorithm } from 'ssh2';
import { patternOf } from './patterns.js';
import type { Hop } from './route.js';

const usualHostKeys = `ssh-ed25519 ecdsa-sha2-nistp256 ecdsa-sha2-nistp384 ecdsa-sha2-nistp521 rsa-sha2-512
  rsa-sha2-256 ssh-rsa`.split(/\s+/);

const keyTypeOf = (algorithm: string): string => (algorithm.startsWith('rsa-') ? 'ssh-rsa' : algorithm);

/** A list of `~/.ssh/config` in ssh2's terms. It adds with `+`, removes with `-`, puts first with `^`, or replaces. */
function changesOf(hop: Hop, directive: string): { remove?: RegExp[]; append?: RegExp[]; prepend?: RegExp[] } {
  const [, sign, list] = /^([+^-]?)(.+)$/.exec(hop.directives.get(directive)?.[0] ?? '') ?? [];
  if (!list) return {};
  const named = list.split(',').map((name) => patternOf(name));
  if (sign === '^') return { remove: named, prepend: named.reverse() };
  return sign === '-' ? { remove: named } : { remove: sign === '+' ? [] : [/./], append: named };
}

/** The algorithms of the types in `first`, then the others, less those of the types in `not`. */
export function hostKeyAlgorithms(hop: Hop, first: readonly string[], not: readonly string[]): string[] {
  const { remove = [], append = [], prepend = [] } = changesOf(hop, 'hostkeyalgorithms');
  const named = (patterns: RegExp[]): string[] =>
    patterns.flatMap((pattern) => [...usualHostKeys, 'ssh-dss'].filter((name) => pattern.test(name)));
  const kept = usualHostKeys.filter((name) => !named(remove).includes(name));
  const rank = (name: string): number => (first.includes(keyTypeOf(name)) ? 0 : 1);
  return [...new Set([...named(prepend), ...kept, ...named(append)])]
    .filter((name) => !not.includes(keyTypeOf(name)))
    .sort((a, b) => rank(a) - rank(b));
}

export function algorithmsFor(hop: Hop, hostKeys: readonly string[]): Algorithms {
  // Without its native build, ssh2 does ChaCha20 partly in WebAssembly. It puts AES-GCM first, which OpenSSL does.
  return {
    cipher: changesOf(hop, 'ciphers'),
    kex: changesOf(hop, 'kexalgorithms'),
    hmac: changesOf(hop, 'macs'),
    serverHostKey: hostKeys as ServerHostKeyAlgorithm[],
  } as Algorithms;
}
