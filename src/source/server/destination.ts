// The one place where a URL's final hosts, ports, user, database and TLS are settled: for sources, copies and stores.
import type { Knex } from 'knex';
import { systemUser } from '../../system/ssh/files.js';
import { type Ssh, sshOptionsOf } from '../../system/ssh/options.js';
import { routeTo } from '../../system/ssh/route.js';
import type { SavedUrl } from '../engine.js';
import type { Connection } from '../types.js';
import type { Destination, Endpoint, Params, ServerDriver, SslMode, TunnelledConfig } from './driver.js';
import { inLibpqTerms, secureSettings, sslModeOf } from './tls.js';
import { parseUrl } from './url.js';
import { badSetting, wholeNumber } from './url-params.js';

/** The longest that a timer can run. */
const forever = 2 ** 31 - 1;

export const isOnThisMachine = (host: string): boolean => /^(?:localhost\.?|127\.[\d.]+|\[?::1\]?|\/.*)$/i.test(host);

function portOf(text: string | undefined, driver: ServerDriver): number {
  const port = Number(text || driver.port);
  if (Number.isInteger(port) && port >= 1 && port <= 65_535) return port;
  throw badSetting(
    'has a port that is not from 1 to 65535',
    'Mend it in the URL, or in the variable or file that gives it.',
  );
}

function endpointsOf(driver: ServerDriver, params: Params, mode: SslMode | undefined): Endpoint[] {
  const [names = [], addresses = [], ports = []] = ['host', 'hostaddr', 'port'].map((name) =>
    params.get(name)?.split(','),
  );
  const count = Math.max(names.length, addresses.length, 1);
  if ([names, addresses, ports.length === 1 ? [] : ports].some(({ length }) => length > 0 && length !== count)) {
    throw badSetting('has lists of hosts and ports that differ in length', 'Give one port, or one for each host.');
  }
  return Array.from({ length: count }, (_, i): Endpoint[] => {
    const named = addresses[i] || names[i];
    const [host, port] = [named || 'localhost', portOf(ports[i] ?? ports[0], driver)];
    const endpoint = {
      host,
      port,
      name: names[i] || host,
      sslMode: mode ?? (isOnThisMachine(host) ? 'allow' : 'prefer'),
    };
    if (named || !driver.usualSocket || params.get('channel_binding') === 'require') return [endpoint];
    return [{ ...endpoint, host: driver.usualSocket, guessed: true }, endpoint];
  }).flat();
}

/** It reads the environment and the clients' files, and connects to nothing. */
export function destinationOf(url: string, given?: Ssh): Destination {
  const { driver, params: written } = parseUrl(url);
  const ssh = given ?? written.get('ssh');
  const own = new Map(inLibpqTerms(written));
  if (ssh !== undefined) own.set('ssh', sshOptionsOf(ssh).host);
  const params = driver.complete(own);
  const endpoints = endpointsOf(driver, params, sslModeOf(params, own)) as [Endpoint, ...Endpoint[]];
  const user = params.get('user') ?? systemUser();
  const database = params.get('dbname') ?? (driver.databaseOfUser ? user : undefined);
  return { driver, endpoints, user, database, params, ssh };
}

/** Undefined where a knex config gives the driver's own settings, which then decide. */
export function destinationIn(connection: Connection): Destination | undefined {
  const url = typeof connection === 'string' ? connection : (connection as Knex.Config).connection;
  return typeof url === 'string' ? destinationOf(url, (connection as Partial<TunnelledConfig>).ssh) : undefined;
}

/** The seconds that one try may take, and 0 for no limit. */
export const connectSeconds = ({ params }: Destination, waitSeconds: number): number =>
  Math.max(0, wholeNumber(params, 'connect_timeout', -forever) ?? waitSeconds);

/** A config whose connection is the first try at the first endpoint. `reach` adds the other tries. */
export function knexConfigOf(destination: Destination, waitSeconds = 10): Knex.Config {
  const { driver, endpoints, user, database, params, ssh } = destination;
  const seconds = connectSeconds(destination, waitSeconds);
  const [first] = endpoints;
  // A file that cannot be read is refused now, and not only when a try needs it.
  if (first.sslMode !== 'disable') secureSettings(params, first.sslMode);
  const connection = {
    user,
    database,
    ...driver.settings(destination, Math.min(forever, seconds * 1000)),
    ...driver.endpointSettings(destination, first, !['disable', 'allow'].includes(first.sslMode)),
  };
  // The pool must not give up while an endpoint is still within its time.
  const dials = endpoints.filter(({ guessed }) => !guessed).length * (driver.demands?.(destination).length || 1);
  const tries = ssh === undefined ? dials : routeTo(ssh).length + dials * 2;
  const wait = seconds === 0 ? forever : Math.min(forever, Math.ceil((seconds * tries + waitSeconds * 2) * 1000));
  return {
    client: driver.client,
    connection: connection as Knex.StaticConnectionConfig,
    acquireConnectionTimeout: wait,
    pool: { min: 0, max: wholeNumber(params, 'max_connections', 1) ?? 10, createTimeoutMillis: wait },
    compileSqlOnError: false,
  };
}

/** A knex config whose `connection` is the destination's URL, with that worked out. Its other settings stay. */
export function configFor(destination: Destination, given: Knex.Config, waitSeconds?: number): Knex.Config {
  const own = knexConfigOf(destination, waitSeconds);
  return { ...own, ...given, connection: own.connection, pool: { ...own.pool, ...given.pool } } as Knex.Config;
}

/**
 * The URL is made anew from its parts, so that no password can slip through. It names the place that variables and
 * files chose, so that it leads there also where they are not set.
 */
export function withoutPassword(given: string): SavedUrl {
  const own = parseUrl(given).params;
  const { driver, params } = destinationOf(given);
  const escaped = (text = '') => encodeURIComponent(text).replaceAll("'", '%27');
  const [user, host = '', port] = [params.get('user'), params.get('host'), params.get('port')];
  const simple = !/[/,]/.test(host + port);
  const place = [...params].filter(([name]) => name === 'hostaddr' || (!simple && ['host', 'port'].includes(name)));
  const kept = [...own].filter(([name]) => !/^(user|(ssl)?password|host|hostaddr|port|dbname)$/.test(name));
  const query = [...place, ...kept]
    .map(([name, value]) => `${name}=${escaped(value).replaceAll('%2F', '/')}`)
    .join('&');
  const server = simple ? `${host.includes(':') ? `[${host}]` : host}${port ? `:${port}` : ''}` : '';
  const scheme = given.trim().slice(0, given.trim().indexOf(':')).toLowerCase();
  const login = user === undefined ? '' : `${escaped(user)}@`;
  const url = `${scheme}://${login}${server}/${escaped(params.get('dbname'))}${query && `?${query}`}`;
  return { url, password: { variable: driver.passwordVariable, given: own.has('password') } };
}
