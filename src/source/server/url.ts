import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import type { Knex } from 'knex';
import { ReadviewError } from '../../values/errors.js';
import { suggest } from '../../values/nearest.js';

/** What a server's URL says, with its escapes undone. */
export interface ServerUrl {
  readonly client: 'mysql2' | 'pg';
  readonly user: string | undefined;
  readonly password: string | undefined;
  /** A host, or the path of a Unix socket or of its folder. */
  readonly host: string;
  readonly port: number;
  readonly database: string | undefined;
  readonly params: ReadonlyMap<string, string>;
}

const clients: Readonly<Record<string, ServerUrl['client']>> = {
  mysql: 'mysql2',
  mariadb: 'mysql2',
  postgres: 'pg',
  postgresql: 'pg',
};
const example = 'Write it as postgres://user:password@host:5432/database or mysql://user:password@host:3306/database.';
const sslModes = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full'];
const tlsVersions = ['TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3'];
const SSL_OP_LEGACY_SERVER_CONNECT = 0x4;
const knownParams = [
  ...['host', 'port', 'user', 'password', 'sslmode', 'sslrootcert', 'sslcert', 'sslkey'],
  ...['connect_timeout', 'application_name', 'max_connections', 'options', 'charset', 'channel_binding'],
  ...['server_public_key', 'allow_public_key_retrieval', 'ssl_min_protocol_version', 'tls-version'],
];
/** The spellings of other clients. */
const aliases: Readonly<Record<string, string>> = {
  socket: 'host',
  socketpath: 'host',
  ssl: 'sslmode',
  'ssl-mode': 'sslmode',
  'ssl-ca': 'sslrootcert',
  sslca: 'sslrootcert',
  'ssl-cert': 'sslcert',
  'ssl-key': 'sslkey',
  tls_version: 'tls-version',
  serverpublickey: 'server_public_key',
  'server-public-key-path': 'server_public_key',
  allowpublickeyretrieval: 'allow_public_key_retrieval',
  'get-server-public-key': 'allow_public_key_retrieval',
  connection_limit: 'max_connections',
  true: 'verify-full',
  false: 'disable',
  disabled: 'disable',
  preferred: 'prefer',
  required: 'require',
  'no-verify': 'require',
  verify_ca: 'verify-ca',
  verify_identity: 'verify-full',
};
const usual = (word: string): string => {
  const lower = word.toLowerCase();
  return Object.hasOwn(aliases, lower) ? String(aliases[lower]) : lower;
};

/** Hides the passwords of the URLs and connection strings in a text, however badly they are escaped. */
export function redact(text: string): string {
  return text
    .replace(/(\b(?:password|passwd|pwd)=)(?:'[^']*'|[^&\s]*)/gi, '$1***')
    .replace(/(:\/\/[^\s:/]*:)\S*@/g, '$1***@')
    .replace(/(:\/\/[^\s:/@]*:)(?!\d+(?:[/?\s]|$))[^\s@]* [^\n@]*@/g, '$1***@');
}

// No part of the URL is shown: where it is malformed, any part may be the password.
function badUrl(problem: string, fix = example): ReadviewError {
  return new ReadviewError('BAD_URL', `The database URL ${problem}.`, { fix, usage: true });
}

function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Unlike `new URL`, it takes a password with a bare `#`, `/`, `?`, `@` or `%`, and a user with no host. */
export function parseUrl(url: string): ServerUrl {
  const [, scheme = '', rest = ''] = /^([a-z][a-z\d+]*):\/\/(.*)$/is.exec(url.trim()) ?? [];
  const client = Object.hasOwn(clients, scheme.toLowerCase()) ? clients[scheme.toLowerCase()] : undefined;
  if (!client) throw badUrl('must begin with mysql://, mariadb://, postgres:// or postgresql://');
  // The login ends at the last @, unless that one stands in the value of a parameter.
  const query = rest.search(/(?<=(?:^|@)(?:\[[^\]]*\]|[^@:/?]*)(?::\d+)?(?:\/[^@?]*)?)\?[\w-]+=/);
  const at = rest.lastIndexOf('@', query < 0 ? rest.length : query);
  const [user = '', ...secret] = rest.slice(0, Math.max(at, 0)).split(':');
  const place = /^(?:\[([^\]]+)\]|([^:/?#\s]*))(?::(\d*))?(?:\/([^?#]*))?(?:\?(.*))?$/s.exec(rest.slice(at + 1));
  if (!place) throw badUrl('has no valid host and port');
  const params = new Map<string, string>();
  for (const pair of place[5]?.split('&').filter(Boolean) ?? []) {
    const [name = '', ...value] = pair.split('=');
    // A misspelt sslmode must not pass as a connection without TLS.
    if (!knownParams.includes(usual(name))) throw badUrl('has an unknown parameter', suggest(name, knownParams));
    params.set(usual(name), unescaped(value.join('=')));
  }
  const port = Number(params.get('port') ?? (place[3] || (client === 'pg' ? 5432 : 3306)));
  if (!Number.isInteger(port) || port < 1 || port > 65_535) throw badUrl('has a port that is not from 1 to 65535');
  return {
    client,
    user: params.get('user') ?? (unescaped(user) || undefined),
    password: params.get('password') ?? (unescaped(secret.join(':')) || undefined),
    host: params.get('host') ?? (unescaped(place[1] ?? place[2] ?? '') || 'localhost'),
    port,
    database: unescaped(place[4] ?? '') || undefined,
    params,
  };
}

/** libpq's name for the TLS that a URL asks for. Naming a CA file asks for verification, and a key or a version for TLS. */
export function sslModeOf({ client, params }: ServerUrl): string | undefined {
  const given = params.get('sslmode') ?? ((client === 'pg' && process.env.PGSSLMODE) || undefined);
  if (given === undefined && params.has('sslrootcert')) return 'verify-full';
  if (given === undefined) {
    return ['sslcert', 'ssl_min_protocol_version', 'tls-version'].some((name) => params.get(name))
      ? 'require'
      : undefined;
  }
  const mode = usual(given);
  if (!sslModes.includes(mode)) throw badUrl('has an unknown sslmode', suggest(mode, sslModes));
  return mode === 'require' && params.has('sslrootcert') ? 'verify-ca' : mode;
}

function pemFile({ params }: ServerUrl, param: string): string | undefined {
  const path = params.get(param);
  try {
    return path === undefined || path === 'system' ? undefined : readFileSync(path, 'utf8');
  } catch (error) {
    const reason = (error as NodeJS.ErrnoException).code;
    throw badUrl(`has ${param}=${path}, which cannot be read (${reason})`, 'Give the path of a PEM file.');
  }
}

/** The versions of TLS that a URL allows: libpq's lowest one, or the list that the mysql client takes. */
function versionsOf({ params }: ServerUrl): object {
  const ranksIn = (param: string): number[] | undefined =>
    params
      .get(param)
      ?.split(',')
      .map((name) => {
        const rank = tlsVersions.findIndex(
          (version) => version.toLowerCase() === name.trim().toLowerCase().replace(/\.0$/, ''),
        );
        if (rank < 0) throw badUrl(`has an unknown version in ${param}`, `Give one of ${tlsVersions.join(', ')}.`);
        return rank;
      });
  const [least, listed] = [ranksIn('ssl_min_protocol_version'), ranksIn('tls-version')];
  if (least && listed) throw badUrl('has both ssl_min_protocol_version and tls-version', 'Leave one of them out.');
  const ranks = least ?? listed;
  if (!ranks) return {};
  const lowest = Math.min(...ranks);
  return {
    minVersion: tlsVersions[lowest],
    ...(listed && { maxVersion: tlsVersions[Math.max(...listed)] }),
    // Before TLS 1.2 a handshake is signed with SHA-1, which OpenSSL 3 takes only at its lowest security level.
    // MySQL's builds with yaSSL also lack the safe renegotiation that it otherwise insists on.
    ...(lowest < 2 && { ciphers: 'DEFAULT:@SECLEVEL=0', secureOptions: SSL_OP_LEGACY_SERVER_CONNECT }),
  };
}

/** The TLS settings of a URL, for a mode that encrypts. */
export function secureSettings(url: ServerUrl, mode: string): object {
  return {
    ca: pemFile(url, 'sslrootcert'),
    cert: pemFile(url, 'sslcert'),
    key: pemFile(url, 'sslkey'),
    rejectUnauthorized: mode.startsWith('verify'),
    ...versionsOf(url),
  };
}

function tlsOf(url: ServerUrl): object {
  const mode = sslModeOf(url);
  if (mode === undefined) return {};
  // PostgreSQL has no TLS on a Unix socket, and its own client ignores the mode there.
  const local = url.host.startsWith('/') && (mode === 'prefer' || url.client === 'pg');
  if (mode === 'disable' || mode === 'allow' || local) return { ssl: false };
  const ssl = secureSettings(url, mode);
  if (url.client === 'pg')
    return { ssl: mode === 'verify-ca' ? { ...ssl, checkServerIdentity: () => undefined } : ssl };
  if (mode !== 'verify-full' || url.host.startsWith('/')) return { ssl };
  // Given an IP address, mysql2 names no host to TLS, which then holds the certificate against "localhost".
  const stream = () => Object.assign(connect({ ...url, noDelay: true, keepAlive: true }), { _host: url.host });
  return { ssl: { ...ssl, verifyIdentity: true }, stream };
}

function positive(url: ServerUrl, param: string): number | undefined {
  const text = url.params.get(param);
  if (text === undefined) return undefined;
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw badUrl(`has a ${param} that is no whole number above zero`, `Write it as ${param}=10.`);
}

/** The knex config for a `mysql://`, `mariadb://`, `postgres://` or `postgresql://` URL. */
export function knexConfigOf(text: string, waitSeconds = 10): Knex.Config {
  const url = parseUrl(text);
  const { client, user, password, host, port, database, params } = url;
  const name = params.get('application_name');
  const connectTimeout = (positive(url, 'connect_timeout') ?? waitSeconds) * 1000;
  const driver =
    client === 'pg'
      ? {
          host,
          application_name: name,
          fallback_application_name: 'readview',
          options: params.get('options'),
          enableChannelBinding: (params.get('channel_binding') ?? 'disable') !== 'disable',
          connectionTimeoutMillis: connectTimeout,
          keepAlive: true,
          keepAliveInitialDelayMillis: 30_000,
        }
      : {
          ...(host.startsWith('/') ? { socketPath: host } : { host }),
          // As pg reads PGPASSWORD.
          password: password ?? process.env.MYSQL_PWD,
          connectAttributes: { program_name: name ?? 'readview' },
          flags: ['-LOCAL_FILES'],
          serverPublicKey: pemFile(url, 'server_public_key'),
          allowPublicKeyRetrieval: /^(?:true|1)$/i.test(params.get('allow_public_key_retrieval') ?? ''),
          connectTimeout,
          keepAliveInitialDelay: 30_000,
        };
  return {
    client,
    connection: { user, password, port, database, ...driver, ...tlsOf(url) } as Knex.StaticConnectionConfig,
    pool: { min: 0, max: positive(url, 'max_connections') ?? 10 },
    compileSqlOnError: false,
  };
}
