import { routePrefix } from '../../system/ssh/route.js';
import type { Source } from '../types.js';
import { destinationOf } from './destination.js';
import type { Destination, ServerDriver } from './driver.js';
import { parseUrl } from './url.js';

type Addresses = Pick<Source, 'address' | 'former'>;

/** A socket in one of these places belongs to the server that `localhost` reaches. */
const usualSockets =
  /^(?:(?:\/var)?\/run\/(?:postgresql|mysqld(?:\/mysqld\.sock)?)|(?:\/tmp|\/var\/lib\/mysql)(?:\/mysql\.sock)?)\/?$/;

function addressAt({ endpoints, database = '', params }: Destination): string {
  const named = endpoints.filter(({ guessed }) => !guessed);
  const places = named.map(
    ({ host, port }) => `${usualSockets.test(host) && named.length === 1 ? 'localhost' : host}:${port}`,
  );
  const schema = params.get('schema') ?? 'public';
  return `${places.join()}/${database}${schema === 'public' ? '' : `?schema=${schema}`}`;
}

const withFormer = (address: string, former: string, same: boolean): Addresses =>
  address === former ? { address } : { address, former: { address: former, same } };

/** Release 0.1 made the address from what stands before the `?`, and took no host or port from variables or files. */
function ofUrl(url: string, destination: Destination): Addresses {
  const { driver, written, params } = parseUrl(url);
  const address = addressAt(destination);
  if (destination.ssh !== undefined) return { address: routePrefix(destination.ssh) + address };
  const writtenHost = written.host || 'localhost';
  const { host, port } = destination.endpoints.at(-1) ?? destination.endpoints[0];
  const reached = params.get('host') ?? 'localhost';
  const sameServer =
    host === reached || (reached === 'localhost' && (usualSockets.test(host) || /^(127\.0\.0\.1|::1)$/.test(host)));
  const samePort = port === Number(params.get('port') ?? driver.port);
  // Where a parameter overrules a place that is written out, the former address is that of a real other database.
  const overruled =
    written.host !== '' &&
    !host.startsWith('/') &&
    (reached !== written.host || (params.get('port') ?? '') !== written.port);
  const newChoice = params.has('schema') || (params.get('dbname') ?? '') !== written.database;
  const former = `${writtenHost}:${written.port || driver.port}/${written.database}`;
  return withFormer(address, former, sameServer && samePort && !overruled && !newChoice);
}

/** The host, port and database that a knex config's `connection` leads to. `destination` is that of a URL. */
export function addressesOf(driver: ServerDriver, connection: unknown, destination?: Destination): Addresses {
  if (typeof connection === 'string') return ofUrl(connection, destination ?? destinationOf(connection));
  // A function's settings are not known until it is called.
  if (typeof connection !== 'object' || !connection) return { address: `localhost:${driver.port}/` };
  const given = connection as Record<string, string | undefined>;
  const url = given.connectionString ?? given.uri;
  // The driver reads this URL, and takes parameters that readview does not.
  const parsed = url === undefined ? undefined : parseUrl(url.replace(/\?[^@]*$/, '')).params;
  const own = parsed ? ({ ...Object.fromEntries(parsed), database: parsed.get('dbname') } as typeof given) : given;
  const implied = driver.implied();
  const host = own.socketPath ?? own.host;
  const user = driver.databaseOfUser ? own.user || implied.user : undefined;
  const place = `${host ?? implied.host ?? 'localhost'}:${own.port ?? implied.port ?? driver.port}`;
  const former = `${host ?? 'localhost'}:${own.port ?? driver.port}/${own.database ?? ''}`;
  return withFormer(`${place}/${own.database || implied.database || user || ''}`, former, !own.database || !host);
}
