import { openSource, plainName } from '../source/open.js';
import { ignore } from '../source/server/waiting.js';
import type { Connection, Home, ReadOptions, Session, Source, SourceOptions } from '../source/types.js';
import { routePrefix } from '../system/ssh/route.js';
import { ReadviewError } from '../values/errors.js';
import { suggest } from '../values/nearest.js';
import type { Config, DatabaseConfig } from './config.js';
import type { Project } from './project.js';
import { inUserCode } from './user-errors.js';

/** A database that was chosen but not yet reached. */
export interface DatabaseChoice {
  /** Its name in the config, if it was chosen by one. */
  readonly name: string | undefined;
  /** What a history belongs to: the name, else host, port and database. It connects to nothing. */
  readonly identity: string;
  readonly former?: Source['former'];
  /** Its path, if it is a file. It connects to nothing, but calls the config's function if that was never called. */
  file(): Promise<string | undefined>;
  /** The caller closes it. */
  open(): Promise<Source>;
}

function nameIn(config: Config, given: Connection): string | undefined {
  if (typeof given !== 'string') return undefined;
  const [name, names] = [given.trim(), Object.keys(config.databases ?? {})];
  if (names.includes(name)) return name;
  if (!plainName.test(name)) return undefined;
  const url = 'a URL such as postgres://user@host/database, mysql://user@host/database or sqlite:PATH';
  const fix = names.length > 0 && name ? suggest(name, names) : `Give ${url}, or a name from readview.config.ts.`;
  const problem = name ? `There is no database called ${name} in the config.` : 'The database URL is empty.';
  throw new ReadviewError('UNKNOWN_DATABASE', problem, { fix, usage: true });
}

/** Turns a name in the config, or a URL, into a connection: a source, a target or the store. `close` runs the config's clean-ups. */
export async function connectionOf(
  config: Config,
  given: Connection,
): Promise<{ connection: Connection; close(): Promise<void> }> {
  const name = nameIn(config, given);
  const cleanUps: (() => unknown)[] = [];
  const close = async (): Promise<void> => {
    for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
  };
  const entry: DatabaseConfig = name === undefined ? given : config.databases?.[name];
  try {
    const connection = isFactory(entry) ? await call(entry, cleanUps, name) : entry;
    const url = typeof connection === 'object' && connection && 'url' in connection ? connection.url : connection;
    if (connection && url)
      return { connection: typeof connection === 'string' ? connection.trim() : connection, close };
    throw new ReadviewError('NO_DATABASE', `The config gives no URL for the database ${name}.`, {
      fix: 'If it comes from an environment variable, set that, or put it in .env.',
    });
  } catch (error) {
    await close();
    throw error;
  }
}

type Factory = Exclude<DatabaseConfig, Connection | undefined>;

/** A knex instance is a function too. */
function isFactory(entry: DatabaseConfig): entry is Factory {
  return typeof entry === 'function' && !('client' in entry);
}

async function call(factory: Factory, cleanUps: (() => unknown)[], name?: string): Promise<Connection | undefined> {
  try {
    return await factory({ onClose: (cleanUp) => cleanUps.push(cleanUp) });
  } catch (error) {
    throw inUserCode(error, `The config's database ${name}`);
  }
}

async function openInProject(
  config: Config,
  given: Connection,
  options: SourceOptions,
  folder: string,
  projectFolder: string,
): Promise<Source> {
  const { connection, close } = await connectionOf(config, given);
  try {
    const source = openSource(connection, options, folder, homeOf(config, projectFolder));
    return { ...source, close: () => source.close().finally(close) };
  } catch (error) {
    await close();
    throw error;
  }
}

/** Where a project's lists are found. */
export const homeOf = (config: Config, folder: string): Home => ({
  folder,
  open: (database) => openInProject(config, database, {}, folder, folder),
});

/** The database to read: the one given, else the config's default, else `DATABASE_URL`. */
export function chooseDatabase(
  config: Config,
  given: Connection | undefined,
  options: SourceOptions = {},
  projectFolder = '.',
): DatabaseChoice {
  const chosen = given ?? config.default ?? (process.env.DATABASE_URL?.trim() || undefined);
  if (chosen === undefined) {
    const names = Object.keys(config.databases ?? {});
    const named = names.length > 0 ? ` The config has ${names.join(', ')}, but no default.` : '';
    const fix = `Give --db postgres://user@host/database (or mysql://…, or sqlite:PATH), or set DATABASE_URL, also in .env.${named}`;
    throw new ReadviewError('NO_DATABASE', 'No database was named.', { fix, usage: true });
  }
  const name = nameIn(config, chosen);
  // A path in the config or in .env starts from the project's folder, and one that was typed from the working folder.
  const folder = name !== undefined || given === undefined ? projectFolder : '.';
  let opened: Pick<Source, 'file'> | undefined;

  async function open(): Promise<Source> {
    const source = await openInProject(config, chosen as Connection, options, folder, projectFolder);
    opened = source;
    return source;
  }

  const { address, former } =
    name === undefined
      ? openSource(typeof chosen === 'string' ? chosen.trim() : chosen, { ssh: options.ssh }, folder)
      : { address: routePrefix(options.ssh) + name, former: undefined };
  return {
    name,
    identity: address,
    former,
    open,
    async file() {
      // A source that cannot be named is not read either.
      if (!opened) await open().then((source) => source.close(), ignore);
      return opened?.file;
    },
  };
}

/** A source that its owner keeps open. */
export function borrowedDatabase(source: Source, { config, folder }: Project): DatabaseChoice {
  const open: Source['open'] = async (options) => {
    const session = await source.open(options);
    return { ...session, home: { ...session.home, ...homeOf(config, folder) } };
  };
  const borrowed: Source = { ...source, open, close: async () => {} };
  return {
    name: undefined,
    identity: source.address,
    former: source.former,
    file: async () => source.file,
    open: async () => borrowed,
  };
}

/** One read-only snapshot, and a `close` for it and its source. */
export async function openSession(
  database: DatabaseChoice,
  options: ReadOptions,
): Promise<{ session: Session; source: Source; close(): Promise<void> }> {
  const source = await database.open();
  try {
    const session = await source.open(options);
    return { session, source, close: () => session.close().finally(() => source.close()) };
  } catch (error) {
    await source.close();
    throw error;
  }
}

/** Runs `work` in one read-only snapshot, and closes all that it opened. */
export async function withSession<T>(
  database: DatabaseChoice,
  options: ReadOptions,
  work: (session: Session, source: Source) => Promise<T>,
): Promise<T> {
  const { session, source, close } = await openSession(database, options);
  try {
    return await work(session, source);
  } finally {
    await close();
  }
}
