import { nearest, suggest } from '../../values/nearest.js';
import type { ServerDriver, ServerUrl } from './driver.js';
import { serverDrivers } from './drivers.js';
import { badUrl, commonParams, idleParams, usual } from './url-params.js';

/** Hides the passwords of the URLs and connection strings in a text, however badly they are escaped. */
export function redact(text: string): string {
  return text
    .replace(/(\b(?:(?:ssl)?password|passwd|pwd)=)(?:'[^']*'|[^&\s]*)/gi, '$1***')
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

/** A misspelt sslmode must not pass as a connection without TLS. */
function paramsIn(query: string, driver: ServerDriver): [string, string][] {
  const known = [...commonParams, ...driver.ownParams];
  const pairs = query.split('&').filter(Boolean);
  return pairs.flatMap((pair, i): [string, string][] => {
    const [name = '', ...value] = pair.split('=');
    if (known.includes(usual(name))) return [[usual(name), unescaped(value.join('='))]];
    if (idleParams.includes(usual(name))) return [];
    // What comes before an @, or with no value after a password, may be a piece of a password that was not escaped.
    const doubtful = pairs.slice(i).join().includes('@') || (value.length === 0 && /password=/i.test(query));
    const secret = !/^[\w.-]+$/.test(name) || (doubtful && (name.length < 5 || !nearest(name, known)));
    if (secret)
      throw badUrl('has an unknown parameter, or a password with ? or & in it', 'Write those as %3F and %26.');
    throw badUrl(`has the parameter ${name}, which readview does not know or support`, suggest(name, known));
  });
}

const oneHost = /^(?:\[([^\]]+)\]|([^:/?#\s]*))(?::(\d*))?$/;
const hostInQuery = String.raw`(?:\[[^\]]*\]|[^@:/?,]*)(?::\d+)?`;
const queryStart = new RegExp(String.raw`(?<=(?:^|@)${hostInQuery}(?:,${hostInQuery})*(?:\/[^@?]*)?)\?[\w-]+=`);

/** The URL with one more parameter, which wins over any of that name. */
export function withParam(url: string, name: string, value: string): string {
  const rest = schemeAndRest.exec(url)?.[2] ?? '';
  const joint = /[?&]$/.test(url) ? '' : queryStart.test(rest) ? '&' : '?';
  return `${url}${joint}${name}=${encodeURIComponent(value)}`;
}

/** Unlike `new URL`, it takes a password with a bare `#`, `/`, `?`, `@` or `%`, a user with no host, and several hosts. */
export function parseUrl(url: string): ServerUrl {
  const rest = schemeAndRest.exec(url.trim())?.[2] ?? '';
  const driver = driverOfUrl(url);
  if (!driver) throw badUrl('must begin with mysql://, mariadb://, postgres:// or postgresql://');
  // The login ends at the last @, unless that one stands in the value of a parameter.
  const query = rest.search(queryStart);
  const at = rest.lastIndexOf('@', query < 0 ? rest.length : query);
  const [user = '', ...secret] = rest.slice(0, Math.max(at, 0)).split(':');
  const place = /^([^/?#]*)(?:\/([^?#]*))?(?:\?(.*))?$/s.exec(rest.slice(at + 1));
  const hosts = place?.[1]?.split(',').map((host) => oneHost.exec(host));
  if (!place || !hosts?.every(Boolean)) throw badUrl('has no valid host and port');
  const written = {
    host: hosts.map((host) => unescaped(host?.[1] ?? host?.[2] ?? '')).join(),
    port: hosts.map((host) => host?.[3] ?? '').join(),
    database: unescaped(place[2] ?? ''),
  };
  const login = { user: unescaped(user), password: unescaped(secret.join(':')) };
  const parts = Object.entries({ ...login, host: written.host, port: written.port, dbname: written.database });
  // An empty sslmode or ssh is kept to be refused: it is most likely a variable that was not set.
  const params = [...parts, ...paramsIn(place[3] ?? '', driver)].filter(
    ([name, value]) => value || ['sslmode', 'ssh'].includes(name),
  );
  return { driver, written, params: new Map(params) };
}
