// Reads ~/.ssh/config. The parsers on npm follow no Include, and run the commands of `Match exec`.
import { resolve } from 'node:path';
import { ReadviewError } from '../../values/errors.js';
import { fromHome, pathsLike, systemUser, textIfAny } from './files.js';
import { matches } from './patterns.js';

/** The words of each directive that holds for a host, by its name in lower case. */
export type Directives = ReadonlyMap<string, readonly string[]>;

const followed = `hostname user port identityfile identitiesonly identityagent proxyjump hostkeyalias userknownhostsfile
  globalknownhostsfile addressfamily bindaddress ciphers kexalgorithms macs hostkeyalgorithms preferredauthentications
  pubkeyauthentication passwordauthentication kbdinteractiveauthentication`.split(/\s+/);

/** Unless they are turned off, to pass over these would reach another host or trust another key than `ssh` does. */
const refused = `proxycommand canonicalizehostname bindinterface certificatefile pkcs11provider knownhostscommand
  revokedhostkeys`.split(/\s+/);

function wordsOf(line: string): string[] {
  const words = line.replace(/^\s*(\w+)\s*=/, '$1 ').match(/(?:"[^"]*"|'[^']*'|\\ |\S)+/g) ?? [];
  const comment = words.findIndex((word) => word.startsWith('#'));
  return words
    .slice(0, comment < 0 ? undefined : comment)
    .map((word) => word.replace(/"([^"]*)"|'([^']*)'|\\( )/g, '$1$2$3'));
}

/** Whether a block holds, or else the name of the condition that cannot be worked out. */
type Holds = boolean | string;

const both = (a: Holds, b: Holds): Holds => a && b && (a === true ? b : a);

function matchHolds(words: readonly string[], facts: ReadonlyMap<string, string>): Holds {
  let holds: Holds = true;
  for (const rest = words.flatMap((word) => word.split(/(?<=^!?\w+)=/)); rest.length > 0; ) {
    const word = String(rest.shift()).toLowerCase();
    const [name, wanted] = [word.replace(/^!/, ''), !word.startsWith('!')];
    const patterns = ['all', 'final', 'canonical'].includes(name) ? [] : (rest.shift()?.split(',') ?? []);
    const fact = facts.get(name);
    if (name === 'all') holds = both(holds, wanted);
    else holds = both(holds, fact === undefined ? `Match ${name}` : matches(patterns, fact) === wanted);
  }
  return holds;
}

function unsupported(what: string, place: string, host: string): ReadviewError {
  const instead = /^proxycommand$/i.test(what) ? 'Use ProxyJump in its place' : 'Leave it out for this host';
  return new ReadviewError('BAD_SSH', `${place} has ${what} for ${host}, which readview does not support.`, {
    fix: `${instead}, or give readview a Host of its own that does without it.`,
  });
}

/** As in `ssh`, the first value of a directive wins, and `given` comes before the file. */
export function directivesFor(host: string, given: Directives): Directives {
  const found = new Map(given);
  const facts = (): Map<string, string> =>
    new Map([
      ['host', found.get('hostname')?.[0]?.replaceAll('%h', host) ?? host],
      ['originalhost', host],
      ['user', found.get('user')?.[0] ?? systemUser() ?? ''],
      ['localuser', systemUser() ?? ''],
    ]);

  function take(written: string, words: string[], holds: Holds, place: string): void {
    const name = written.toLowerCase();
    // Whichever of the two comes first turns the other off.
    const slot = name === 'proxycommand' ? 'proxyjump' : name;
    if (![...followed, ...refused].includes(name) || (found.has(slot) && name !== 'identityfile')) return;
    if (typeof holds === 'string') throw unsupported(holds, place, host);
    if (refused.includes(name) && !/^(no|none)$/i.test(String(words[0]))) throw unsupported(written, place, host);
    found.set(slot, [...(found.get(slot) ?? []), ...words]);
  }

  function read(path: string, outer: Holds, depth: number): void {
    if (depth > 16)
      throw new ReadviewError('BAD_SSH', `${path} includes itself.`, { fix: 'Take that Include out of it.' });
    let holds = outer;
    for (const [i, line] of textIfAny(path).split('\n').entries()) {
      const [written = '', ...words] = wordsOf(line);
      const name = written.toLowerCase();
      if (name === 'host') holds = both(outer, matches(words, host));
      else if (name === 'match') holds = both(outer, matchHolds(words, facts()));
      else if (!holds || words.length === 0) continue;
      else if (name !== 'include') take(written, words, holds, `Line ${i + 1} of ${path}`);
      else {
        const paths = words.flatMap((word) => pathsLike(resolve(fromHome('~/.ssh'), fromHome(word))));
        for (const included of paths) read(included, holds, depth + 1);
      }
    }
  }

  read(resolve(fromHome('~/.ssh/config')), true, 0);
  return found;
}
