// A pool for a URL, made of the parts that knex makes its own from. Loading knex takes longer than all the rest of a
// small export, and a source needs nothing else of it.
import { createRequire } from 'node:module';
import type { Knex } from 'knex';
import type { PoolClient, ServerDriver } from './driver.js';

/** knex's mark on a connection that must not be lent again. */
interface Marked {
  __knex__disposed?: unknown;
}

export function discard(connection: object, reason: unknown): void {
  (connection as Marked).__knex__disposed = reason;
}

/** `config` is one that readview made, so it holds no setting that is not heeded here. */
export function bareClient({ bare }: ServerDriver, config: Knex.Config): PoolClient {
  const tarn: typeof import('tarn') = createRequire(import.meta.url)('tarn');
  const pool = new tarn.Pool<object>({
    min: 0,
    max: config.pool?.max ?? 10,
    idleTimeoutMillis: config.pool?.idleTimeoutMillis as number,
    createTimeoutMillis: config.pool?.createTimeoutMillis as number,
    acquireTimeoutMillis: config.acquireConnectionTimeout as number,
    propagateCreateError: true,
    create: () => client.acquireRawConnection(),
    destroy: (connection) => client.destroyRawConnection(connection),
    validate: (connection) => !(connection as Marked).__knex__disposed && bare.isOpen(connection),
  });
  const client: PoolClient = {
    driver: bare.load(),
    connectionSettings: config.connection as object,
    acquireRawConnection: async () => bare.open(client.driver, client.connectionSettings, discard),
    destroyRawConnection: bare.close,
    acquireConnection: () =>
      pool.acquire().promise.catch((cause) => {
        throw cause instanceof tarn.TimeoutError ? new Error('Timeout acquiring a connection', { cause }) : cause;
      }),
    releaseConnection: (connection) => pool.release(connection),
    destroy: () => pool.destroy(),
  };
  return client;
}
