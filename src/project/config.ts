import type { Knex } from 'knex';
import type { Connection, DatabaseOverSsh } from '../source/types.js';
import { checkArguments, takes } from '../values/arguments.js';
import { ReadviewError } from '../values/errors.js';
import { suggest } from '../values/nearest.js';
import { fields, own } from '../values/shapes.js';
import { checkZone } from '../values/zone-name.js';

/** What a database's function in the config is given. */
export interface DatabaseContext {
  /** Has `cleanUp` called when readview is done with the database, to give back a temporary login for instance. */
  onClose(cleanUp: () => unknown): void;
}

/** A URL, `{ url, ssh }`, a knex config, or a function that gives one. It may be undefined, as an unset variable is, until it is used. */
export type DatabaseConfig =
  Connection | ((context: DatabaseContext) => Connection | undefined | Promise<Connection | undefined>) | undefined;

/** What `readview.config.ts` exports by default. */
export interface Config<Name extends string = string> {
  /**
   * Sources and targets by name, for `--db`, `--to` and a report's `db`. A function is called only when its database is
   * used.
   */
  databases?: Readonly<Record<Name, DatabaseConfig>> | undefined;
  /** The database that is read when neither `--db` nor the report names one; else `DATABASE_URL`. */
  default?: NoInfer<Name> | undefined;
  /**
   * Where history and the run log are kept: a URL, a name in `databases`, `{ url, ssh }` or a knex config. It is
   * `.readview/store.sqlite` unless given.
   */
  store?: string | Knex.Config | DatabaseOverSsh | undefined;
  /** The mail server: an `smtp://` URL, `smtps://` for port 465, or nodemailer's transport options. `MAIL_URL` unless given. */
  mail?: string | Readonly<Record<string, unknown>> | undefined;
  /** The IANA zone of reports that name none; UTC unless given. */
  zone?: string | undefined;
}

const signature = {
  defineConfig: {
    ...takes(fields<Config>({ databases: own, default: own, store: own, mail: own, zone: own })),
    code: 'BAD_CONFIG',
    subject: 'The config',
  },
};

/**
 * Checks and types the default export of `readview.config.ts`.
 * @example
 * ```ts
 * export default defineConfig({
 *   databases: { school: process.env.SCHOOL_URL },
 *   default: 'school',
 *   zone: 'America/Montreal',
 * });
 * ```
 */
export function defineConfig<Name extends string = never>(config: Config<Name>): Config<Name> {
  checkArguments(signature, 'defineConfig', arguments);
  if (config.databases !== undefined && typeof config.databases !== 'object') {
    const fix = 'Write databases: { main: process.env.DATABASE_URL }.';
    throw new ReadviewError('BAD_CONFIG', "The config's databases must be an object of names.", { fix });
  }
  const names = Object.keys(config.databases ?? {});
  if (config.default !== undefined && !names.includes(config.default)) {
    const fix = suggest(String(config.default), names);
    throw new ReadviewError('BAD_CONFIG', "The config's default is not the name of one of its databases.", { fix });
  }
  if (config.zone !== undefined) checkZone(config.zone);
  return config;
}
