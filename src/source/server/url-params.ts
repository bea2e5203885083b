import { readFileSync } from 'node:fs';
import { ReadviewError } from '../../values/errors.js';
import { suggest } from '../../values/nearest.js';
import type { ServerUrl } from './driver.js';

const example = 'Write it as postgres://user:password@host:5432/database or mysql://user:password@host:3306/database.';
const sslModes = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full'];
const tlsVersions = ['TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3'];
const SSL_OP_LEGACY_SERVER_CONNECT = 0x4;
export const knownParams = [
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
export const usual = (word: string): string => {
  const lower = word.toLowerCase();
  return Object.hasOwn(aliases, lower) ? String(aliases[lower]) : lower;
};

// No part of the URL is shown: where it is malformed, any part may be the password.
export function badUrl(problem: string, fix = example): ReadviewError {
  return new ReadviewError('BAD_URL', `The database URL ${problem}.`, { fix, usage: true });
}

/** libpq's name for the TLS that a URL asks for. Naming a CA file asks for verification, and a key or a version for TLS. */
export function sslModeOf({ driver, params }: ServerUrl): string | undefined {
  const given =
    params.get('sslmode') ?? ((driver.variables.sslMode && process.env[driver.variables.sslMode]) || undefined);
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

export function pemFile({ params }: ServerUrl, param: string): string | undefined {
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

/** A driver's TLS settings for a URL. `secure` gives them where the first try is with TLS. */
export function tlsOf(url: ServerUrl, secure: (ssl: object, mode: string) => object): object {
  const mode = sslModeOf(url);
  if (mode === undefined) return {};
  const plain = mode === 'disable' || mode === 'allow' || (mode === 'prefer' && url.host.startsWith('/'));
  return plain ? { ssl: false } : secure(secureSettings(url, mode), mode);
}

export function positive(url: ServerUrl, param: string): number | undefined {
  const text = url.params.get(param);
  if (text === undefined) return undefined;
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw badUrl(`has a ${param} that is no whole number above zero`, `Write it as ${param}=10.`);
}
