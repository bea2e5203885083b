import { isOnThisMachine } from '../../source/server/destination.js';
import { suggest } from '../../values/nearest.js';
import { warn } from '../../values/warnings.js';
import { badTarget } from '../target-options.js';

type Settings = Readonly<Record<string, unknown>>;

const switches = [
  ...['requireTLS', 'ignoreTLS', 'opportunisticTLS', 'secure', 'forceAuth', 'lmtp', 'pool', 'debug', 'logger'],
  ...[
    'transactionLog',
    'allowInternalNetworkInterfaces',
    'disableFileAccess',
    'disableUrlAccess',
    'tls.rejectUnauthorized',
  ],
];
const known = [
  ...switches,
  ...['from', 'name', 'port', 'service', 'proxy', 'authMethod', 'localAddress', 'servername', 'maxResponseSize'],
  ...['connectionTimeout', 'greetingTimeout', 'socketTimeout', 'dnsTimeout', 'idleTimeout'],
  ...['maxConnections', 'maxMessages', 'maxRequeues', 'rateDelta', 'rateLimit'],
  ...['servername', 'ca', 'cert', 'key', 'passphrase', 'minVersion', 'maxVersion', 'ciphers', 'secureProtocol'].map(
    (name) => `tls.${name}`,
  ),
];

/** nodemailer passes over what it does not know, so a misspelt `requireTLS` would send the password in clear. */
function checkUrl(url: URL): void {
  if (`${url.pathname}${url.hash}`.includes('@') || (!url.username && /^\?[^=]*@/.test(url.search))) {
    throw badTarget("The config's mail has a password that is not escaped.", 'Write # as %23, / as %2F and ? as %3F.');
  }
  for (const [name, value] of url.searchParams) {
    if (!known.includes(name)) {
      const shown = /^[\w.-]+$/.test(name) ? `the unknown parameter ${name}` : 'an unknown parameter';
      throw badTarget(`The config's mail has ${shown}.`, suggest(name, known));
    }
    if (switches.includes(name) && !/^(true|false|1|0)$/.test(value)) {
      throw badTarget(`The config's mail has a ${name} that is neither true nor false.`, `Write ${name}=true.`);
    }
    if (name === 'secure' && /^(true|1)$/.test(value) !== (url.protocol === 'smtps:')) {
      throw badTarget(
        "The config's mail has a secure that its scheme overrules.",
        'Begin with smtps:// for TLS from the start.',
      );
    }
  }
}

/** Checks the settings' URL, and adds a log: only there does nodemailer tell whether STARTTLS came before the login. */
export function guarded(settings: Settings): Settings {
  const url = typeof settings.url === 'string' && URL.canParse(settings.url) ? new URL(settings.url) : undefined;
  if (url) checkUrl(url);
  const host = String(url?.hostname ?? settings.host ?? 'localhost');
  const secure = url ? url.protocol === 'smtps:' : (settings.secure ?? Number(settings.port) === 465);
  if (secure || isOnThisMachine(host)) return settings;
  const own = settings.logger ?? /^(true|1)$/.test(url?.searchParams.get('logger') ?? '');
  const upgraded = new Set<unknown>();
  const hear =
    (level: string) =>
    (entry: { sid?: unknown; action?: string }, ...words: unknown[]): void => {
      if (own === true) console.error(...words);
      else (own as Record<string, (...args: unknown[]) => void> | undefined)?.[level]?.(entry, ...words);
      if (words[0] === 'Connection upgraded with STARTTLS') upgraded.add(entry.sid);
      if (upgraded.has(entry.sid) || !/^(authenticated|authfail)$/.test(entry.action ?? '')) return;
      const fix = "Add requireTLS=true to the config's mail, or use smtps://.";
      warn('UNENCRYPTED_PASSWORD', `The mail password went to ${host} unencrypted.\n${fix}`);
    };
  const levels = ['trace', 'debug', 'info', 'warn', 'error', 'fatal'];
  return { ...settings, logger: Object.fromEntries(levels.map((level) => [level, hear(level)])) };
}
