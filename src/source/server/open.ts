import { ReadviewError } from '../../values/errors.js';
import { factsCache } from '../facts-cache.js';
import type { Connection, ReadOptions, Session, Source, SourceOptions } from '../types.js';
import { storedEncoding } from './encoding.js';
import { cancelled, closed, queryFailure } from './failures.js';
import { openPool } from './pool.js';
import type { SessionSettings } from './protocol.js';
import { runnerOf } from './runner.js';
import { type Caches, sessionOf } from './session.js';
import { unlessAborted } from './waiting.js';
import { watched } from './watchdog.js';

function seconds(name: string, value: number | undefined): number | undefined {
  if (value === undefined || (Number.isFinite(value) && value > 0)) return value;
  throw new ReadviewError('BAD_OPTION', `The ${name} must be a number of seconds above zero, not ${value}.`, {
    fix: 'Give one such as 30, or leave it out.',
    usage: true,
  });
}

/** A pool of connections that can only read. It loads no driver and opens no connection until a session opens. */
export function openSource(connection: Connection, options: SourceOptions = {}): Source {
  const waitSeconds = seconds('patience', options.patience) ?? 10;
  const usualTimeout = seconds('timeout', options.timeout);
  const pool = openPool(connection, waitSeconds);
  const caches: Caches = { columns: factsCache(), statistics: factsCache() };
  const sessions = new Set<Session>();
  let closing: Promise<void> | undefined;

  async function begin(settings: SessionSettings, signal: AbortSignal | undefined, retries: number): Promise<Session> {
    const lease = await pool.lease();
    const { protocol } = lease;
    try {
      const info = await watched(protocol, protocol.begin(settings), waitSeconds * (retries > 0 ? 1 : 2));
      const runner = runnerOf(lease, pool.sideConnection, { signal, timeout: settings.timeout, waitSeconds });
      const close = (): Promise<void> => runner.close().finally(() => sessions.delete(session));
      const session = sessionOf({ ...runner, close }, protocol.split, info, caches);
      sessions.add(session);
      return session;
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

  async function open({ signal, timeout }: ReadOptions = {}): Promise<Session> {
    if (closing) throw closed();
    if (signal?.aborted) throw cancelled(signal);
    const settings: SessionSettings = {
      timeout: seconds('timeout', timeout) ?? usualTimeout,
      lockWait: waitSeconds * 3,
      stored: options.storedEncoding === undefined ? undefined : await storedEncoding(options.storedEncoding),
      borrowed: pool.borrowed,
    };
    const opening = begin(settings, signal, 1).catch((error) => Promise.reject(closing ? closed() : error));
    const session = await unlessAborted(opening, signal, (late) => late.close());
    if (!closing) return session;
    await session.close();
    throw closed();
  }

  return {
    address: pool.address,
    open,
    close() {
      closing ??= Promise.all([...sessions].map((session) => session.close())).then(pool.close);
      return closing;
    },
  };
}
