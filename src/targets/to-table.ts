import { checkTableOptions, type TableOptions } from '../copy/options.js';
import type { Connection } from '../source/types.js';
import { checkArguments, takes } from '../values/arguments.js';
import { boolean, options, own, text } from '../values/shapes.js';
import type { Target } from './target.js';
import { badTarget } from './target-options.js';

/** The options of `toTable`. */
export interface TableTargetOptions extends TableOptions {
  /** Leaves the table as it is when there are no rows. */
  skipEmpty?: boolean | undefined;
  /** One of the report's sections. */
  section?: string | undefined;
}

/** A name in the config or a SQLite path as it is, and a server without the login and the parameters. */
function placeOf(database: Connection | undefined): string {
  if (typeof database === 'object' && 'url' in database && typeof database.url === 'string')
    return placeOf(database.url);
  if (typeof database !== 'string') return 'a database';
  if (/^[\p{L}\p{N}_. -]*$|^sqlite:/u.test(database)) return database;
  const place = database.includes('?')
    ? undefined
    : /^\w+:\/\/(?:.*@)?([\w.-]+(?::\d+)?\/[^/@]*)$/s.exec(database)?.[1];
  return place ?? /^\w+:\/\/(?:[^?]*@)?([\w.-]+(?::\d+)?\/[^/@?]*)\?[^@]*$/s.exec(database)?.[1] ?? 'a database';
}

const signature = {
  toTable: {
    ...takes(
      own,
      own,
      options<TableTargetOptions>({
        mode: own,
        overwrite: boolean,
        primaryKey: boolean,
        skipEmpty: boolean,
        section: text,
      }),
    ),
    code: 'BAD_TARGET',
  },
};

/**
 * Copies the rows into a table of another database, which is a name in the config, a URL or a knex config. The table is
 * created if it is not there. A run that is repeated appends nothing twice.
 * @example
 * ```ts
 * export default report({ rows: Pupil, deliver: [toTable('warehouse', 'pupils', { mode: 'upsert' })] });
 * ```
 */
export function toTable(database: Connection | undefined, table: string, options: TableTargetOptions = {}): Target {
  checkArguments(signature, 'toTable', arguments);
  checkTableOptions(table, options);
  const name = `table ${table} in ${placeOf(database)}`;
  // Only a run needs the environment variable that a URL comes from; `report list` does not.
  const given = (): Connection => {
    if (database) return database;
    throw badTarget(`toTable has no database for ${table}.`, 'If it comes from an environment variable, set that.');
  };
  return {
    name,
    section: options.section,
    skipEmpty: options.skipEmpty,
    describe: () => given() && `${name} (${options.mode ?? 'replace'})`,
    async deliver({ rows, key, id, folder, signal, sourceSchemas, withSource, sourceFile, database: connectionOf }) {
      const { copyIntoTable } = await import('../copy/copy.js');
      const { connection, close } = await connectionOf(given());
      const source = { rows: async () => rows, key, withSource, sourceSchemas, sourceFile };
      const copied = await copyIntoTable({
        ...options,
        ...source,
        to: connection,
        into: table,
        runId: id,
        folder,
        signal,
      }).finally(close);
      if (copied.repeated) return 'appended by an earlier attempt';
      return copied.created ? 'created the table' : undefined;
    },
  };
}
