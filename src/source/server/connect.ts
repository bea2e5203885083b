import type { Connector, SourceEngine, SourceSettings } from '../engine.js';
import { knexClientOf } from '../knex-client.js';
import { type SessionParts, sessionOf } from '../session.js';
import type { Connection, Session } from '../types.js';
import { withoutPassword } from './destination.js';
import type { ServerDriver } from './driver.js';
import { storedEncoding } from './encoding.js';
import { queryFailure } from './failures.js';
import { openPool } from './pool.js';
import type { Protocol, ServerInfo, SessionSettings } from './protocol.js';
import { withQueryLimit } from './query-limit.js';
import { runnerOf } from './runner.js';
import { driverOfUrl } from './url.js';
import { watched } from './watchdog.js';

/** What differs between the engines that are reached through knex and a socket. */
export interface ServerEngine {
  readonly driver: ServerDriver;
  protocol(driverConnection: unknown): Protocol;
  session(info: ServerInfo): Omit<SessionParts, 'server' | 'split'>;
}

function connect(engine: ServerEngine, connection: Connection, source: SourceSettings): Connector {
  const { waitSeconds, caches } = source;
  const pool = openPool(connection, engine.driver, engine.protocol, waitSeconds);
  let closing = false;

  async function begin(settings: SessionSettings, signal: AbortSignal | undefined, retries: number): Promise<Session> {
    const lease = await pool.lease();
    const { protocol } = lease;
    try {
      const info = await watched(protocol, protocol.begin(settings), waitSeconds * (retries > 0 ? 1 : 2));
      const runner = runnerOf(lease, pool.sideConnection, { signal, timeout: settings.timeout, waitSeconds });
      const limited = info.queryLimit ? withQueryLimit(runner, info.queryLimit) : runner;
      return sessionOf(limited, { ...engine.session(info), server: info.server, split: protocol.split }, caches);
    } catch (error) {
      const failure = queryFailure(error, protocol.broken());
      // How far the settings got is not known, so the connection cannot go back as it was.
      if (failure.code !== 'OPEN_TRANSACTION') protocol.destroy(failure);
      lease.release();
      // A connection may have died unnoticed while it lay in the pool.
      if (failure.code === 'CONNECTION_LOST' && retries > 0 && !signal?.aborted && !closing) {
        return begin(settings, signal, retries - 1);
      }
      throw failure;
    }
  }

  return {
    address: pool.address,
    former: pool.former,
    async begin({ signal, timeout }) {
      const stored = source.storedEncoding === undefined ? undefined : await storedEncoding(source.storedEncoding);
      return begin(
        { timeout, lockWait: waitSeconds * 3, stored, borrowed: pool.borrowed, schema: pool.schema },
        signal,
        1,
      );
    },
    close() {
      closing = true;
      return pool.close();
    },
  };
}

/** The members of a `SourceEngine` that have to do with connections. */
export function throughKnex(engine: ServerEngine): Pick<SourceEngine, 'accepts' | 'connect' | 'savedUrl'> {
  const { driver } = engine;
  return {
    accepts: (connection) =>
      typeof connection === 'string'
        ? driverOfUrl(connection) === driver
        : driver.knexClients.includes(knexClientOf(connection)),
    connect: (connection, settings) => connect(engine, connection, settings),
    savedUrl: withoutPassword,
  };
}
