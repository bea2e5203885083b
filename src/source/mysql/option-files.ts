// What the mysql and mariadb clients take from the environment and from ~/.my.cnf, where a URL is silent.
import { existsSync, readdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { warn } from '../../values/warnings.js';
import { clientFile, inHome } from '../server/client-files.js';
import type { Params } from '../server/driver.js';
import { badSetting, unsupported } from '../server/url-params.js';

const groups = ['client', 'mysql', 'client-server', 'client-mariadb', 'mariadb-client'];
const deepestInclude = 10;
const escapes: Readonly<Record<string, string>> = {
  n: '\n',
  t: '\t',
  r: '\r',
  b: '\b',
  s: ' ',
  '"': '"',
  "'": "'",
  '\\': '\\',
};

/** The options that mean the same as a parameter. Any other that has no bearing on the connection is passed over. */
const paramOf: Readonly<Record<string, string>> = {
  database: 'dbname',
  'connect-timeout': 'connect_timeout',
  'ssl-ca': 'sslrootcert',
  'ssl-cert': 'sslcert',
  'ssl-key': 'sslkey',
  'tls-version': 'tls-version',
  'server-public-key-path': 'server_public_key',
  'get-server-public-key': 'allow_public_key_retrieval',
};
const refused =
  /^(ssl-(capath|crl|crlpath|cipher|fp|fplist)|tls-(ciphersuites|sni-servername)|dns-srv-name|bind-address|pipe)$/;

type Options = Map<string, { value: string | undefined; place: string }>;

/** Outside quotes a # begins a comment. */
function valueIn(text: string): string {
  const bare = (/^(?:"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|['"].*|[^#])*/.exec(text)?.[0] ?? '').trim();
  return (/^(['"])(.*)\1$/.exec(bare)?.[2] ?? bare).replace(/\\(.)/g, (all, char: string) => escapes[char] ?? all);
}

function readOptions(path: string, options: Options, depth = 0): Options {
  const file = depth > deepestInclude ? undefined : clientFile(path);
  if (file && file.mode & 0o002) {
    warn('OPEN_OPTION_FILE', `${path} is not used, because every account may change it.\nRun chmod 600 on it.`);
    return options;
  }
  const suffix = process.env.MYSQL_GROUP_SUFFIX?.toLowerCase() ?? '';
  let wanted = false;
  for (const [i, text] of file?.lines.entries() ?? []) {
    const line = text.trim();
    const [, folder, included] = /^!include(dir)?\s+(.+)$/.exec(line) ?? [];
    const group = /^\[\s*(.*?)\s*\]/.exec(line)?.[1]?.toLowerCase();
    const [, name, value] = /^([\w-]+)\s*(?:=(.*)|#.*)?$/.exec(line) ?? [];
    if (included) {
      const names = folder && existsSync(included) ? readdirSync(included).filter((one) => one.endsWith('.cnf')) : [];
      for (const next of folder ? names.sort().map((one) => join(included, one)) : [included])
        readOptions(next, options, depth + 1);
    } else if (group !== undefined) wanted = groups.some((one) => group === one || group === one + suffix);
    else if (wanted && name) {
      const option = name
        .toLowerCase()
        .replaceAll('_', '-')
        .replace(/^(loose-)?(enable-)?/, '');
      const off = /^(?:skip|disable)-(.+)/.exec(option)?.[1];
      options.set(off ?? option, { value: off ? '0' : value && valueIn(value), place: `${path}:${i + 1}` });
    }
  }
  return options;
}

function sslModeIn(options: Options): string | undefined {
  const isOn = (name: string) =>
    options.has(name) ? !/^(0|off|false)$/i.test(options.get(name)?.value ?? '') : undefined;
  if (options.has('ssl-mode')) return options.get('ssl-mode')?.value;
  if (isOn('ssl') === false) return 'disable';
  if (isOn('ssl-verify-server-cert')) return 'verify-full';
  return isOn('ssl') || options.has('ssl-ca') || options.has('ssl-cert') ? 'require' : undefined;
}

/** The URL comes first, then ~/.my.cnf, then the variables. */
export function withClientDefaults(own: Params): Params {
  const options = readOptions(inHome('.my.cnf'), new Map());
  const option = (name: string): string | undefined => options.get(name)?.value || undefined;
  const protocol = option('protocol')?.toLowerCase();
  for (const [name, { place }] of options) {
    if (refused.test(name)) throw unsupported(name, place);
    if (name === 'protocol' && protocol !== 'tcp' && protocol !== 'socket')
      throw unsupported(`protocol=${protocol}`, place);
  }
  if (own.get('channel_binding') === 'require') throw unsupported('channel_binding=require', 'a MySQL URL');
  if (own.get('host')?.includes(',')) throw unsupported('several hosts', 'a MySQL URL');
  if (!own.has('user') && !option('user') && existsSync(inHome('.mylogin.cnf'))) {
    throw badSetting(
      'names no user, and readview does not read ~/.mylogin.cnf',
      'Give the login in the URL or in ~/.my.cnf.',
    );
  }
  const { MYSQL_HOST, MYSQL_TCP_PORT, MYSQL_UNIX_PORT, MYSQL_PWD } = process.env;
  const host = own.get('host') ?? option('host') ?? MYSQL_HOST;
  // A socket that this machine's files name is not one of an SSH host.
  const viaSocket = (host || 'localhost') === 'localhost' && !own.has('port') && !own.has('ssh') && protocol !== 'tcp';
  // One account's password is not tried for another.
  const sameUser = !own.has('user') || (option('user') ?? own.get('user')) === own.get('user');
  const defaults = {
    ...Object.fromEntries(
      Object.entries(paramOf).map(([name, param]) => [
        param,
        options.has(name) ? (options.get(name)?.value ?? '1') : '',
      ]),
    ),
    // A CA file in the URL asks for more than this file may.
    sslmode: own.has('sslrootcert') ? undefined : sslModeIn(options),
    port: option('port') ?? MYSQL_TCP_PORT,
    user: option('user'),
    password: (sameUser && option('password')) || MYSQL_PWD,
  };
  const place = (viaSocket && (option('socket') ?? MYSQL_UNIX_PORT)) || undefined;
  const found = Object.entries({ ...defaults, ...Object.fromEntries(own), host: place ? resolve(place) : host });
  return new Map(found.filter((entry): entry is [string, string] => Boolean(entry[1]) || own.has(entry[0])));
}
