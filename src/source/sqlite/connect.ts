import { access, constants, stat } from 'node:fs/promises';
import type { Server } from '../../algebra/catalog.js';
import { ReadviewError } from '../../values/errors.js';
import type { Connector, SourceSettings } from '../engine.js';
import { type SessionParts, sessionOf } from '../session.js';
import type { Connection, ReadOptions, Session } from '../types.js';
import { sqliteCatalog } from './catalog.js';
import { sqliteFailure } from './failures.js';
import { splitRows } from './framing.js';
import { sqliteGrammar } from './grammar.js';
import { missingDriver } from './libsql.js';
import { sqlitePath } from './path.js';
import { ReadingProcess } from './process.js';
import { runnerOf } from './runner.js';

/** Each open session has a process. */
const mostSessions = 8;

const parts: Omit<SessionParts, 'server'> = {
  split: splitRows,
  grammar: sqliteGrammar,
  catalog: sqliteCatalog,
  query: (sql) => ({ sql }),
  table: async (from) => ({ statement: { sql: `SELECT * FROM ${from}`, inspect: true } }),
};

/** The file is not opened here: closing it would drop any lock that the application holds on it. */
async function checkFile(path: string): Promise<void> {
  if (!(await stat(path)).isFile()) throw Object.assign(new Error('it is not a file'), { code: 'NOT_A_FILE' });
  await access(path, constants.R_OK);
}

/** Gives the function that waits for one of `count` places, and gives the function that frees it. */
function places(count: number, seconds: number, path: string): () => Promise<() => void> {
  const waiting = new Set<() => void>();
  let free = count;
  const leave = (): void => {
    const [next] = waiting;
    if (next) next();
    else free++;
  };
  return () =>
    new Promise((resolve, reject) => {
      if (free > 0) {
        free--;
        return resolve(leave);
      }
      const enter = (): void => {
        waiting.delete(enter);
        clearTimeout(timer);
        resolve(leave);
      };
      const timer = setTimeout(
        () => {
          waiting.delete(enter);
          const problem = `${count} other reads of ${path} are still open after ${seconds} s.`;
          reject(
            new ReadviewError('TOO_MANY_CONNECTIONS', problem, { fix: 'Run fewer reads at once.', transient: true }),
          );
        },
        Math.min(2 ** 31 - 1, seconds * 1000),
      );
      waiting.add(enter);
    });
}

export function connect(connection: Connection, { folder, waitSeconds, caches }: SourceSettings): Connector {
  const path = sqlitePath(connection, folder);
  const lockWait = waitSeconds * 3;
  const enter = places(mostSessions, lockWait, path);
  const beginning = new Set<ReadingProcess>();
  let closing = false;

  async function begin(options: ReadOptions, leave: () => void): Promise<Session> {
    await checkFile(path);
    if (closing || options.signal?.aborted) throw new Error('it is no longer wanted');
    const reader = ReadingProcess.take();
    const kill = (): Promise<void> => reader.kill();
    beginning.add(reader);
    options.signal?.addEventListener('abort', kill);
    try {
      const { version = '' } = await reader.ask({ type: 'begin', path, lockWait });
      const [major = 0, minor = 0, patch = 0] = version.split('.').map(Number);
      const server: Server = { engine: 'sqlite', version: [major, minor, patch] };
      const { start, close } = runnerOf(reader, path, options);
      let ended: Promise<void> | undefined;
      return sessionOf({ start, close: () => (ended ??= close().then(leave)) }, { ...parts, server }, caches);
    } catch (error) {
      await kill();
      throw error;
    } finally {
      beginning.delete(reader);
      options.signal?.removeEventListener('abort', kill);
    }
  }

  return {
    address: path,
    async begin(options) {
      const leave = await enter();
      return begin(options, leave).catch((error) => {
        leave();
        throw error.code === 'MISSING_PACKAGE' ? missingDriver(error) : sqliteFailure(error, path);
      });
    },
    async close() {
      closing = true;
      await Promise.all([...beginning].map((reader) => reader.kill()));
    },
  };
}
