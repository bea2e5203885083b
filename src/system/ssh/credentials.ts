import { existsSync, readFileSync } from 'node:fs';
import type { AnyAuthMethod, AuthHandlerMiddleware, BaseAgent, ParsedKey } from 'ssh2';
import { ReadviewError } from '../../values/errors.js';
import { fromHome, textIfAny } from './files.js';
import type { Ssh2 } from './library.js';
import type { Hop } from './route.js';

/** The ways to log in to one host, in the order in which `ssh` tries them. */
export interface Credentials {
  readonly next: AuthHandlerMiddleware;
  /** What was offered and what could not be, in words that hold no secret. */
  readonly notes: Set<string>;
}

const usualKeys = ['id_ed25519', 'id_ecdsa', 'id_rsa'].map((name) => `~/.ssh/${name}`);

/** Whatever does not look like a path is never shown: it may be a key that lost its first line. */
const isPath = (key: string): boolean => key.length < 256 && !/\n|PRIVATE KEY|^[A-Za-z\d+/]{60,}=*$/.test(key);

/** The key, or why it cannot be used. */
function privateKey({ utils }: Ssh2, given: string, passphrase: string | undefined): ParsedKey | string {
  let text: string;
  try {
    text = isPath(given) ? readFileSync(fromHome(given), 'utf8') : given.replaceAll('\\n', '\n');
  } catch (error) {
    return `cannot be read (${(error as NodeJS.ErrnoException).code})`;
  }
  const key = utils.parseKey(text, passphrase);
  if (!(key instanceof Error)) return key.isPrivateKey() ? key : 'is a public key';
  if (/no passphrase/i.test(key.message)) return 'needs its passphrase, in READVIEW_SSH_PASSPHRASE';
  if (/passphrase/i.test(key.message)) return 'does not open with that passphrase';
  return "is not an Ed25519, ECDSA or RSA key in OpenSSH's format";
}

function agentPath(hop: Hop): string | undefined {
  const [named = 'SSH_AUTH_SOCK'] = hop.paths('identityagent') ?? [];
  if (named === 'none') return undefined;
  if (named !== 'SSH_AUTH_SOCK') return named.startsWith('$') ? process.env[named.slice(1)] : named;
  return process.env.SSH_AUTH_SOCK || (process.platform === 'win32' ? '\\\\.\\pipe\\openssh-ssh-agent' : undefined);
}

/** The agent with the keys of `files` first, since a server hangs up after a few wrong ones, or with `only` those. */
function agentAt({ createAgent, utils }: Ssh2, path: string, files: readonly string[], only: boolean): BaseAgent {
  const agent = createAgent(path);
  const named = files
    .filter(isPath)
    .map((file) => utils.parseKey(textIfAny(`${fromHome(file).replace(/\.pub$/, '')}.pub`)))
    .filter((key): key is ParsedKey => !(key instanceof Error));
  const isNamed = (key: unknown): boolean =>
    named.some((one) => one.getPublicSSH().equals((key as ParsedKey).getPublicSSH()));
  const list = agent.getIdentities.bind(agent);
  agent.getIdentities = (done) =>
    list((error, keys = []) => done(error, [...keys.filter(isNamed), ...keys.filter((key) => !only && !isNamed(key))]));
  return agent;
}

/** The password of the environment is for the `last` host alone, and no jump host gets to see it. */
export function credentialsFor(ssh2: Ssh2, hop: Hop, last: boolean): Credentials {
  const { user: username, options, directives } = hop;
  const passphrase = options.passphrase || process.env.READVIEW_SSH_PASSPHRASE || undefined;
  const password = options.password || (last && process.env.READVIEW_SSH_PASSWORD) || undefined;
  const setting = (name: string): string | undefined => directives.get(name)?.[0]?.toLowerCase();
  const configured = hop.paths('identityfile')?.filter((path) => path !== 'none');
  const named = [...(options.key ? [options.key] : []), ...(configured ?? [])];
  const files = options.key || configured ? named : usualKeys.map(fromHome).filter(existsSync);
  const notes = new Set<string>();
  let offered: readonly string[] = [];

  const takes = (method: string, directive: string): boolean =>
    offered.includes(method) &&
    setting(directive) !== 'no' &&
    (setting('preferredauthentications')?.split(',').includes(method) ?? true);

  function* keysIn(list: readonly string[]): Generator<AnyAuthMethod> {
    for (const file of list) {
      const key = privateKey(ssh2, file, passphrase);
      const name = isPath(file) ? `the key ${file}` : 'the key that was given as text';
      notes.add(`${name} ${typeof key === 'string' ? key : 'was offered'}`);
      if (typeof key !== 'string') yield { type: 'publickey', username, key };
    }
  }

  function* keys(): Generator<AnyAuthMethod> {
    const [path, only] = [agentPath(hop), setting('identitiesonly') === 'yes'];
    yield* keysIn(named);
    if (path) {
      notes.add("the agent's keys were asked for");
      yield { type: 'agent', username, agent: agentAt(ssh2, path, files, only) };
    }
    if (files !== named) yield* keysIn(files);
  }

  function* passwords(secret: string): Generator<AnyAuthMethod> {
    const plain = takes('password', 'passwordauthentication');
    // Only one of the two is tried, so that a wrong password counts once against the account.
    if (!plain && !takes('keyboard-interactive', 'kbdinteractiveauthentication')) return;
    notes.add('the password was offered');
    let answered = false;
    yield plain
      ? { type: 'password', username, password: secret }
      : {
          type: 'keyboard-interactive',
          username,
          prompt(_name, _instructions, _language, prompts, finish) {
            finish(prompts.map(({ echo }, i) => (echo || answered || i > 0 ? '' : secret)));
            answered ||= prompts.length > 0;
          },
        };
  }

  function* methods(): Generator<AnyAuthMethod> {
    yield { type: 'none', username };
    notes.add(`it takes ${offered.join(' or ') || 'no login'}`);
    const keysFirst = takes('publickey', 'pubkeyauthentication');
    for (const method of keysFirst ? keys() : []) {
      yield method;
      // A server that wants a key and a password has had its key.
      if (!offered.includes('publickey')) break;
    }
    if (password) yield* passwords(password);
    if (!keysFirst && takes('publickey', 'pubkeyauthentication')) yield* keys();
  }

  const remaining = methods();
  return {
    notes,
    next(methodsLeft, _partly, use) {
      offered = methodsLeft ?? offered;
      let method: AnyAuthMethod | false = false;
      try {
        method = remaining.next().value ?? false;
      } catch (error) {
        notes.add(error instanceof ReadviewError ? String(error.message.split('\n')[0]) : 'a key could not be read');
      }
      (use as (method: AnyAuthMethod | false) => void)(method);
    },
  };
}
