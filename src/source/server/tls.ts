import { readFileSync } from 'node:fs';
import { suggest } from '../../values/nearest.js';
import type { Params, SslMode } from './driver.js';
import { badSetting, choiceOf, usual } from './url-params.js';

const sslModes: readonly SslMode[] = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full'];
const tlsVersions = ['TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3'];
const SSL_OP_LEGACY_SERVER_CONNECT = 0x4;

/** Whether the mode may go without TLS. */
export const isOptional = (mode: SslMode): boolean => sslModes.indexOf(mode) < sslModes.indexOf('require');

/** Prisma's `sslcert` is the authority's certificate. Anyone else's comes with a key. */
export function inLibpqTerms(params: Params): Params {
  const cert = params.get('sslcert');
  const prisma = params.has('sslaccept') || params.has('sslidentity');
  if (!cert || !prisma || params.has('sslkey') || params.has('sslrootcert')) return params;
  return new Map([...[...params].filter(([name]) => name !== 'sslcert'), ['sslrootcert', cert]]);
}

/** In a URL, naming a CA file asks for verification, and a key or a version for TLS. */
function impliedBy(own: Params): SslMode | undefined {
  if (own.has('sslrootcert') && !own.has('sslaccept')) return 'verify-full';
  const asking = ['sslcert', 'sslidentity', 'sslaccept', 'ssl_min_protocol_version', 'tls-version'];
  return asking.some((name) => own.has(name)) ? 'require' : undefined;
}

/** The TLS that is asked for, if any is. `own` are those of the parameters that stand in the URL. */
export function sslModeOf(params: Params, own: Params): SslMode | undefined {
  const given = params.get('sslmode');
  const named = sslModes.find((mode) => mode === usual(given ?? ''));
  if (given !== undefined && !named) throw badSetting('has an unknown sslmode', suggest(usual(given), sslModes));
  const accepting = choiceOf(params, 'sslaccept', ['strict', 'accept_invalid_certs']);
  if (params.get('sslrootcert') === 'system') {
    if (named === undefined || named === 'verify-full') return 'verify-full';
    // Anyone can get a certificate from a public authority, so only its name proves anything.
    throw badSetting(`has sslrootcert=system with the weak sslmode ${named}`, 'Use sslmode=verify-full.');
  }
  if (accepting === 'strict' && named !== 'disable') return 'verify-full';
  let mode = named ?? impliedBy(own);
  if (choiceOf(params, 'channel_binding', ['disable', 'prefer', 'require']) === 'require') {
    if (mode === 'disable')
      throw badSetting('has channel_binding=require with sslmode=disable', 'Use sslmode=require.');
    if (mode === undefined || isOptional(mode)) mode = 'require';
  }
  return mode === 'require' && params.has('sslrootcert') && !accepting ? 'verify-ca' : mode;
}

function fileOf(params: Params, param: string): Buffer | undefined {
  const path = params.get(param);
  try {
    return path === undefined || path === 'system' ? undefined : readFileSync(path);
  } catch (error) {
    const reason = (error as NodeJS.ErrnoException).code;
    throw badSetting(`has ${param}=${path}, which cannot be read (${reason})`, 'Give the path of a PEM file.');
  }
}

export const pemFile = (params: Params, param: string): string | undefined => fileOf(params, param)?.toString();

/** The versions of TLS that a URL allows: libpq's lowest one, or the list that the mysql client takes. */
function versionsOf(params: Params): object {
  const ranksIn = (param: string): number[] | undefined =>
    params
      .get(param)
      ?.split(',')
      .map((name) => {
        const rank = tlsVersions.findIndex(
          (version) => version.toLowerCase() === name.trim().toLowerCase().replace(/\.0$/, ''),
        );
        if (rank < 0) throw badSetting(`has an unknown version in ${param}`, `Give one of ${tlsVersions.join(', ')}.`);
        return rank;
      });
  const [least, listed] = [ranksIn('ssl_min_protocol_version'), ranksIn('tls-version')];
  if (least && listed) throw badSetting('has both ssl_min_protocol_version and tls-version', 'Leave one of them out.');
  const ranks = least ?? listed;
  const most = listed ?? ranksIn('ssl_max_protocol_version');
  const highest = most && { maxVersion: tlsVersions[Math.max(...most)] };
  if (!ranks) return { ...highest };
  const lowest = Math.min(...ranks);
  return {
    minVersion: tlsVersions[lowest],
    ...highest,
    // Before TLS 1.2 a handshake is signed with SHA-1, which OpenSSL 3 takes only at its lowest security level.
    // MySQL's builds with yaSSL also lack the safe renegotiation that it otherwise insists on.
    ...(lowest < 2 && { ciphers: 'DEFAULT:@SECLEVEL=0', secureOptions: SSL_OP_LEGACY_SERVER_CONNECT }),
  };
}

/** Node's TLS settings for a try that encrypts. */
export function secureSettings(params: Params, mode: SslMode): object {
  return {
    ca: pemFile(params, 'sslrootcert'),
    crl: pemFile(params, 'sslcrl'),
    cert: pemFile(params, 'sslcert'),
    key: pemFile(params, 'sslkey'),
    pfx: fileOf(params, 'sslidentity'),
    passphrase: params.get('sslpassword'),
    rejectUnauthorized: mode.startsWith('verify'),
    ...versionsOf(params),
  };
}
