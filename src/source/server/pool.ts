import type { Knex } from 'knex';
import { ReadviewError } from '../../values/errors.js';
import type { Connection, Source } from '../types.js';
import { addressesOf } from './address.js';
import { bareClient, discard } from './bare-client.js';
import { configFor, destinationIn } from './destination.js';
import type { PoolClient, ServerDriver } from './driver.js';
import { connectFailure, openTransaction } from './failures.js';
import type { Protocol, SideConnection } from './protocol.js';
import { reach } from './reach.js';
import { ignore, settlesWithin } from './waiting.js';

/** A connection that is out of its pool. */
export interface Lease {
  readonly protocol: Protocol;
  release(): void;
}

export interface Pool extends Pick<Source, 'address' | 'former'> {
  /** Where its URL has bare names looked for. */
  readonly schema: string | undefined;
  readonly borrowed: boolean;
  lease(): Promise<Lease>;
  readonly sideConnection: SideConnection;
  close(): Promise<void>;
}

type Settings = Record<string, unknown>;

/** knex hides a password from enumeration, so a spread would lose it. */
const copyOf = (settings: object): Settings => ({ ...settings, password: (settings as Settings).password });

/** The user's config, with readview's defaults wherever it is silent. */
function ownConfig(config: Knex.Config, driver: ServerDriver, waitSeconds: number): Knex.Config {
  const connectionDefaults = (settings: object): object => driver.withDefaults(copyOf(settings), waitSeconds * 1000);
  const given = config.connection;
  const connection =
    typeof given === 'function'
      ? async () => connectionDefaults(await given())
      : given && connectionDefaults(given as object);
  return {
    acquireConnectionTimeout: waitSeconds * 3000,
    // Every failure is thrown, and knex would print it on standard output too.
    log: { warn: ignore, error: ignore, deprecate: ignore },
    ...config,
    client: driver.client,
    connection: connection as Knex.Config['connection'],
    pool: { min: 0, idleTimeoutMillis: 10_000, ...config.pool },
  };
}

export function openPool(
  connection: Connection,
  serverDriver: ServerDriver,
  protocolOf: (connection: unknown) => Protocol,
  waitSeconds: number,
): Pool {
  const instance = typeof connection === 'function' ? connection : undefined;
  if (instance && 'isTransaction' in instance && instance.isTransaction) throw openTransaction();
  const given: Knex.Config =
    typeof connection === 'string' ? { connection } : (instance?.client.config ?? connection ?? {});
  const destination = destinationIn(connection);
  const config = destination ? configFor(destination, given, waitSeconds) : given;
  if (!config.connection && !('connectionPool' in config)) {
    throw new ReadviewError('BAD_CONNECTION', 'The knex config names no database.', {
      fix: 'Give it a `connection`.',
      usage: true,
    });
  }
  const addresses = addressesOf(serverDriver, given.connection, destination);
  const { address } = addresses;
  // The connections of another driver cannot be read as bytes, so only the settings of such an instance are used.
  const lent = instance?.client.driverName === serverDriver.client ? instance : undefined;
  let made: Promise<PoolClient> | undefined;

  async function make(): Promise<PoolClient> {
    const own = ownConfig(config, serverDriver, waitSeconds);
    const fresh =
      typeof connection === 'string' ? bareClient(serverDriver, own) : (await import('knex')).default(own).client;
    return reach(fresh, destination, waitSeconds);
  }
  const client = (): Promise<PoolClient> => {
    made ??= lent ? Promise.resolve(lent.client) : make();
    return made;
  };

  async function lease(): Promise<Lease> {
    try {
      const pool = await client();
      const driver: unknown = await pool.acquireConnection();
      const protocol = protocolOf(driver);
      const release = (): void => {
        protocol.detach();
        if (protocol.broken()) discard(driver as object, 'readview dropped the connection');
        void pool.releaseConnection(driver);
      };
      return { protocol, release };
    } catch (error) {
      throw connectFailure(error, address);
    }
  }

  /** It goes round the pool, which may be full of the very queries that are to be cancelled. */
  async function leaseSideConnection(): Promise<Lease> {
    if ('connectionPool' in config) return lease();
    const pool = await client();
    const driver: unknown = await pool.acquireRawConnection();
    const protocol = protocolOf(driver);
    const release = (): void => {
      protocol.detach();
      if (!protocol.broken()) pool.destroyRawConnection(driver).catch(ignore);
    };
    return { protocol, release };
  }

  return {
    ...addresses,
    schema: destination?.params.get('schema'),
    borrowed: lent !== undefined || 'connectionPool' in config,
    lease,

    async sideConnection(work) {
      const leasing = leaseSideConnection();
      if (!(await settlesWithin(leasing, waitSeconds * 1000))) {
        leasing.then((late) => late.release(), ignore);
        throw connectFailure(new Error('timeout expired'), address);
      }
      const { protocol, release } = await leasing.catch((error) => Promise.reject(connectFailure(error, address)));
      const answer = work(protocol.ask);
      if (!(await settlesWithin(answer, waitSeconds * 1000))) protocol.destroy(new Error('no answer'));
      return answer.finally(release);
    },

    async close() {
      if (!lent && made)
        await settlesWithin(
          made.then((own) => own.destroy(undefined)),
          1000,
        );
    },
  };
}
