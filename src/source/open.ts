import { ReadviewError } from '../values/errors.js';
import { engineFor } from './engines.js';
import { factsCache } from './facts-cache.js';
import { settled } from './over-ssh.js';
import { cancelled, closed } from './server/failures.js';
import { unlessAborted } from './server/waiting.js';
import type { Connection, Home, ReadOptions, Session, Source, SourceOptions } from './types.js';

function seconds(name: string, value: number | undefined): number | undefined {
  if (value === undefined || (Number.isFinite(value) && value > 0)) return value;
  throw new ReadviewError('BAD_OPTION', `The ${name} must be a number of seconds above zero, not ${value}.`, {
    fix: 'Give one such as 30, or leave it out.',
    usage: true,
  });
}

// Anything else is taken for a URL, however mangled, so that it is never echoed as a name with its password.
export const plainName = /^[\p{L}\p{N}_. -]*$/u;

const withoutProject = ({ patience }: SourceOptions): Home => ({
  folder: '.',
  async open(database) {
    if (!plainName.test(database)) return openSource(database.trim(), { patience });
    throw new ReadviewError(
      'UNKNOWN_DATABASE',
      `connect() reads no config, so it knows no database called ${database}.`,
      {
        fix: 'Give fromDatabase() a URL, or read the rows as a report.',
      },
    );
  },
});

/** A pool of connections that can only read. It loads no driver and opens no connection until a session opens. */
export function openSource(
  given: Connection,
  options: SourceOptions = {},
  folder = '.',
  home: Home = withoutProject(options),
): Source {
  const waitSeconds = seconds('patience', options.patience) ?? 10;
  const usualTimeout = seconds('timeout', options.timeout);
  const connection = settled(given, options.ssh);
  const connector = engineFor(connection).connect(connection, {
    waitSeconds,
    storedEncoding: options.storedEncoding,
    folder,
    caches: { columns: factsCache(), statistics: factsCache() },
  });
  const sessions = new Set<Session>();
  let closing: Promise<void> | undefined;

  async function begin(read: ReadOptions): Promise<Session> {
    const begun = await connector.begin(read);
    const session = {
      ...begun,
      home: { ...home, ...read },
      close: () => begun.close().finally(() => sessions.delete(session)),
    };
    sessions.add(session);
    return session;
  }

  async function open({ signal, timeout }: ReadOptions = {}): Promise<Session> {
    if (closing) throw closed();
    if (signal?.aborted) throw cancelled(signal);
    const read = { signal, timeout: seconds('timeout', timeout) ?? usualTimeout };
    const opening = begin(read).catch((error) => Promise.reject(closing ? closed() : error));
    const session = await unlessAborted(opening, signal, (late) => late.close());
    if (!closing) return session;
    await session.close();
    throw closed();
  }

  return {
    address: connector.address,
    former: connector.former,
    file: connector.file,
    open,
    close() {
      closing ??= Promise.all([...sessions].map((session) => session.close())).then(connector.close);
      return closing;
    },
  };
}
