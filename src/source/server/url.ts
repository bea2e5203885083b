import type { Knex } from 'knex';
import { suggest } from '../../values/nearest.js';
import type { SavedUrl } from '../engine.js';
import type { ServerDriver, ServerUrl } from './driver.js';
import { serverDrivers } from './drivers.js';
import { badUrl, knownParams, positive, usual } from './url-params.js';

/** Hides the passwords of the URLs and connection strings in a text, however badly they are escaped. */
export function redact(text: string): string {
  return text
    .replace(/(\b(?:password|passwd|pwd)=)(?:'[^']*'|[^&\s]*)/gi, '$1***')
    .replace(/(:\/\/[^\s:/]*:)\S*@/g, '$1***@')
    .replace(/(:\/\/[^\s:/@]*:)(?!\d+(?:[/?\s]|$))[^\s@]* [^\n@]*@/g, '$1***@');
}

function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

const schemeAndRest = /^([a-z][a-z\d+]*):\/\/(.*)$/is;

export function driverOfUrl(url: string): ServerDriver | undefined {
  const scheme = schemeAndRest.exec(url.trim())?.[1]?.toLowerCase() ?? '';
  return serverDrivers.find(({ schemes }) => schemes.includes(scheme));
}

/** Unlike `new URL`, it takes a password with a bare `#`, `/`, `?`, `@` or `%`, and a user with no host. */
export function parseUrl(url: string): ServerUrl {
  const rest = schemeAndRest.exec(url.trim())?.[2] ?? '';
  const driver = driverOfUrl(url);
  if (!driver) throw badUrl('must begin with mysql://, mariadb://, postgres:// or postgresql://');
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
  const port = Number(params.get('port') ?? (place[3] || driver.port));
  if (!Number.isInteger(port) || port < 1 || port > 65_535) throw badUrl('has a port that is not from 1 to 65535');
  return {
    driver,
    user: params.get('user') ?? (unescaped(user) || undefined),
    password: params.get('password') ?? (unescaped(secret.join(':')) || undefined),
    host: params.get('host') ?? (unescaped(place[1] ?? place[2] ?? '') || 'localhost'),
    port,
    database: unescaped(place[4] ?? '') || undefined,
    params,
  };
}

/** The knex config for a `mysql://`, `mariadb://`, `postgres://` or `postgresql://` URL. */
export function knexConfigOf(text: string, waitSeconds = 10): Knex.Config {
  const url = parseUrl(text);
  const { driver, user, password, port, database } = url;
  const own = driver.urlSettings(url, (positive(url, 'connect_timeout') ?? waitSeconds) * 1000);
  return {
    client: driver.client,
    connection: { user, password, port, database, ...own } as Knex.StaticConnectionConfig,
    pool: { min: 0, max: positive(url, 'max_connections') ?? 10 },
    compileSqlOnError: false,
  };
}

/** The URL is made anew from its parts, so that no password can slip through. */
export function withoutPassword(given: string): SavedUrl {
  const { driver, user, password, host, port, database, params } = parseUrl(given);
  const escaped = (text: string) => encodeURIComponent(text).replaceAll("'", '%27');
  const isSocket = host.startsWith('/');
  const kept = [...params].filter(([name]) => !['user', 'password', 'host', 'port'].includes(name));
  const query = [...(isSocket ? [['host', host] as const] : []), ...kept]
    .map(([name, value]) => `${name}=${escaped(value).replaceAll('%2F', '/')}`)
    .join('&');
  const server = isSocket ? 'localhost' : host.includes(':') ? `[${host}]` : host;
  const scheme = given.trim().slice(0, given.trim().indexOf(':')).toLowerCase();
  const login = user === undefined ? '' : `${escaped(user)}@`;
  const url = `${scheme}://${login}${server}:${port}/${escaped(database ?? '')}${query && `?${query}`}`;
  return { url, password: { variable: driver.variables.password, given: password !== undefined } };
}
