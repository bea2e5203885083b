import { access, constants, stat } from 'node:fs/promises';
import type { Server } from '../../algebra/catalog.js';
import type { Connector, SourceSettings } from '../engine.js';
import type { Runner } from '../result.js';
import { storedEncoding } from '../server/encoding.js';
import { type SessionParts, sessionOf } from '../session.js';
import type { Connection, ReadOptions, Session } from '../types.js';
import { sqliteCatalog } from './catalog.js';
import { sqliteFailure } from './failures.js';
import { splitRows } from './framing.js';
import { sqliteGrammar } from './grammar.js';
import { missingDriver } from './libsql.js';
import type { FileFacts } from './messages.js';
import { sqlitePath } from './path.js';
import { places } from './places.js';
import { ReadingProcess } from './process.js';
import { runnerOf } from './runner.js';
import { inStoredEncoding } from './stored-encoding.js';

/** Each open session has a process. */
const mostSessions = 8;

const parts: Omit<SessionParts, 'server'> = {
  split: splitRows,
  grammar: sqliteGrammar,
  catalog: sqliteCatalog,
  query: (sql, columns) => ({ sql, kinds: columns.map(({ kind }) => kind) }),
  table: async (from) => ({ statement: { sql: `SELECT * FROM ${from}`, inspect: true } }),
};

/** The file is not opened here: closing it would drop any lock that the application holds on it. */
async function checkFile(path: string): Promise<void> {
  if (!(await stat(path)).isFile()) throw Object.assign(new Error('it is not a file'), { code: 'NOT_A_FILE' });
  await access(path, constants.R_OK);
}

export function connect(connection: Connection, settings: SourceSettings): Connector {
  const { folder, waitSeconds, caches } = settings;
  const path = sqlitePath(connection, folder);
  const lockWait = waitSeconds * 3;
  const enter = places(mostSessions, lockWait, path);
  const beginning = new Set<ReadingProcess>();
  let closing = false;

  async function begin(options: ReadOptions, leave: () => void): Promise<Session> {
    await checkFile(path);
    const stored = settings.storedEncoding === undefined ? undefined : await storedEncoding(settings.storedEncoding);
    if (closing || options.signal?.aborted) throw new Error('it is no longer wanted');
    const reader = ReadingProcess.take();
    const kill = (): Promise<void> => reader.kill();
    beginning.add(reader);
    options.signal?.addEventListener('abort', kill);
    try {
      const { version, encoding } = (await reader.ask({ type: 'begin', path, lockWait })).facts as FileFacts;
      const adapted = inStoredEncoding(stored, encoding);
      const [major = 0, minor = 0, patch = 0] = version.split('.').map(Number);
      const server: Server = { engine: 'sqlite', version: [major, minor, patch] };
      const runner = runnerOf(reader, path, options, leave);
      const start: Runner['start'] = (statement) => runner.start(adapted(statement));
      return sessionOf({ ...runner, start }, { ...parts, server, file: path }, caches);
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
    file: path,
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
