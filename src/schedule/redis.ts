import type { Redis, RedisOptions } from 'ioredis';
import type { Store } from '../store/open.js';
import { ReadviewError } from '../values/errors.js';
import { writableFeaturesOf } from '../writable/features.js';

/** Where a scheduler and its workers meet. */
export interface QueuePlace {
  readonly url: string;
  readonly name: string;
}

/** What a queue's job holds: no row, no parameter and no secret. */
export interface QueuedRun {
  readonly job: string;
  readonly due: number;
}

export interface QueueConnection {
  readonly bullmq: typeof import('bullmq');
  /** BullMQ leaves a connection that it was given open. */
  readonly connection: Redis;
  /** An error of the connection, with the place and without the password. */
  failure(error: unknown): ReadviewError;
}

const connectMs = 10_000;

/** Fails with the install line where the optional packages are not there. */
export async function loadQueueLibraries(): Promise<[typeof import('bullmq'), { Redis: typeof Redis }]> {
  try {
    return await Promise.all([import('bullmq'), import('ioredis')]);
  } catch (error) {
    if (!/MODULE_NOT_FOUND$/.test(String((error as { code?: string }).code))) throw error;
    throw new ReadviewError('MISSING_PACKAGE', 'A queue needs BullMQ and ioredis, which are not both installed.', {
      fix: 'Run npm install bullmq ioredis beside readview.',
    });
  }
}

export function checkQueuePlace({ url, name }: QueuePlace): void {
  if (!/^rediss?:\/\//.test(url) || !URL.canParse(url) || !/^\/?\d*$/.test(new URL(url).pathname)) {
    const fix = 'Write it as redis://host:6379/0, or rediss:// for TLS. In a password, write # as %23.';
    throw new ReadviewError('BAD_URL', "The queue's URL is not a Redis URL.", { fix, usage: true });
  }
  if (!/^[\w.{}-]+$/.test(name)) {
    const fix = 'Use letters, digits, dots and dashes.';
    throw new ReadviewError('USAGE', `A queue cannot be called ${name}.`, { fix, usage: true });
  }
}

/** Connects to Redis, or fails at once. A connection that is lost later is made again, for as long as it takes. */
export async function connectQueue(place: QueuePlace, store: Store, options: RedisOptions): Promise<QueueConnection> {
  if (writableFeaturesOf(store.knex).embedded) {
    throw new ReadviewError(
      'STORE_NOT_SHARED',
      'A queue needs a store that all its machines share, not a SQLite file.',
      {
        fix: 'Give --store a PostgreSQL or MySQL database, or name one in the config.',
        usage: true,
      },
    );
  }
  const [bullmq, { Redis }] = await loadQueueLibraries();
  const failure = (error: unknown): ReadviewError => {
    const { message, code } = error as { message?: string; code?: string };
    const problem = `The queue at ${new URL(place.url).host} failed: ${(message || String(code)).replace(/\.$/, '')}.`;
    return new ReadviewError('QUEUE_FAILED', problem, { fix: 'Check its URL, and that Redis is up.', transient: true });
  };
  const retryStrategy = (tries: number): number => Math.min(tries * 200, 5000);
  const connection = new Redis(place.url, { retryStrategy, connectTimeout: connectMs, ...options });
  let timer: NodeJS.Timeout | undefined;
  try {
    await new Promise((resolve, reject) => {
      // The listener stays, or ioredis would print errors by itself. BullMQ passes them on.
      connection.once('ready', resolve).on('error', reject);
      timer = setTimeout(reject, connectMs, new Error('no answer'));
    });
  } catch (error) {
    connection.disconnect();
    throw failure(error);
  } finally {
    clearTimeout(timer);
  }
  return { bullmq, connection, failure };
}
