import { connectSeconds } from './destination.js';
import type { Dial } from './dial.js';
import type { Destination, Endpoint, PoolClient } from './driver.js';
import { isOldTls, oldTlsFix } from './failures.js';
import { connectThrough, tunnelThrough } from './tunnel.js';
import { ignore } from './waiting.js';

const aboutTls = /\bSSL\b|\bTLS\b|secure (?:connection|transport)|no encryption|routines/;
const noTls = /does not support (?:SSL|secure)/;

/** MySQL and MariaDB refuse a REQUIRE SSL account without TLS in the same words as a wrong password. */
const isDenied = (error: unknown): boolean => (error as { errno?: number }).errno === 1045;

/** Which of two failed tries says more. */
function moreTelling(plain: unknown, secure: unknown, last: unknown): unknown {
  if (noTls.test(String(secure))) return plain;
  if (!isOldTls(secure)) return last;
  if (aboutTls.test(String(plain))) return secure;
  const hint = `Check the user and the password. If the account needs TLS: the server speaks only versions before 1.2. ${oldTlsFix}`;
  return isDenied(plain) ? Object.assign(plain as Error, { hint }) : plain;
}

type Open = (endpoint: Endpoint, encrypted: boolean, dial: Dial | undefined) => Promise<object>;

/**
 * Tries both with and without TLS, where the mode leaves that open, as psql and mysql do and neither driver does.
 * MySQL 8's default accounts depend on it: mysql2 refuses their first login without TLS.
 */
function withTlsFallback(endpoint: Endpoint, open: Open): (dial: Dial | undefined) => Promise<object> {
  const { host, sslMode } = endpoint;
  if (sslMode !== 'allow' && sslMode !== 'prefer') return (dial) => open(endpoint, sslMode !== 'disable', dial);
  if (host.startsWith('/')) return (dial) => open(endpoint, false, dial);
  let encrypted = sslMode === 'prefer';
  return async (dial) => {
    const first = encrypted;
    try {
      return await open(endpoint, first, dial);
    } catch (error) {
      // A password that was refused over TLS is not sent again without it.
      if (!aboutTls.test(String(error)) && (first || !isDenied(error))) throw error;
      const connection = await open(endpoint, !first, dial).catch((next) =>
        Promise.reject(first ? moreTelling(next, error, next) : moreTelling(error, next, next)),
      );
      encrypted = !first;
      return connection;
    }
  };
}

/** As in libpq, a server that answers and turns the login down ends the search, unless it is starting or stopping. */
function endsSearch(error: unknown, { guessed }: Endpoint): boolean {
  const { severity, code } = error as { severity?: string; code?: string };
  return severity !== undefined && code !== '57P03' && !(guessed && code === '28000');
}

function shuffled<T>(items: readonly T[]): T[] {
  const drawn = items.map((item) => ({ item, lot: Math.random() }));
  return drawn.sort((a, b) => a.lot - b.lot).map(({ item }) => item);
}

/** The last failure, with what each endpoint said where there are several. */
function failureOf(failures: ReadonlyMap<Endpoint, Error>): Error | undefined {
  const told = [...failures].filter(([{ guessed }, error]) => !guessed || 'severity' in error);
  const last = told.at(-1)?.[1];
  if (!last || told.length === 1) return last;
  const words = told.map(
    ([{ host, port }, error]) => `${host}:${port}: ${error.message || (error as { code?: string }).code}`,
  );
  return Object.assign(last, { message: words.join('; ') });
}

/** Has a new client open each connection at the first of the destination's endpoints that will do. */
export function reach(client: PoolClient, destination: Destination | undefined, waitSeconds = 10): PoolClient {
  if (!destination) return client;
  const { driver, endpoints, params, ssh } = destination;
  const settings = client.connectionSettings;
  const acquire = client.acquireRawConnection.bind(client);
  driver.guardLogins?.(client, destination);

  const open: Open = async (endpoint, encrypted, dial) => {
    const { host, port } = endpoint;
    const own = driver.endpointSettings(destination, endpoint, encrypted);
    const stream = dial && (await dial((host.startsWith('/') && driver.socketFile?.(host, port)) || host, port));
    // The client reads the settings before it first waits.
    client.connectionSettings = { ...settings, ...own, ...(stream && driver.streamSettings(stream, endpoint)) };
    try {
      return Promise.resolve(acquire()).catch((error) => {
        stream?.destroy();
        throw error;
      });
    } finally {
      client.connectionSettings = settings;
    }
  };
  const routes = endpoints.map((endpoint) => ({ endpoint, connect: withTlsFallback(endpoint, open) }));
  const demands = driver.demands?.(destination) ?? [];

  async function search(dial?: Dial): Promise<object> {
    const failures = new Map<Endpoint, Error>();
    const order = params.get('load_balance_hosts') === 'random' ? shuffled(routes) : routes;
    for (const objectionTo of demands.length > 0 ? demands : [undefined]) {
      for (const { endpoint, connect } of order) {
        let connection: object | undefined;
        try {
          connection = await connect(dial);
          const objection = await objectionTo?.(connection);
          if (objection === undefined) return connection;
          throw Object.assign(new Error(objection), { code: 'WRONG_KIND_OF_SERVER' });
        } catch (error) {
          if (connection) await client.destroyRawConnection(connection).catch(ignore);
          if (endsSearch(error, endpoint)) throw error;
          failures.set(endpoint, error as Error);
        }
      }
    }
    throw failureOf(failures);
  }

  if (ssh === undefined) client.acquireRawConnection = () => search();
  else {
    const seconds = connectSeconds(destination, waitSeconds) || Number.POSITIVE_INFINITY;
    connectThrough(client, tunnelThrough(ssh, seconds, waitSeconds), search);
  }
  return client;
}
