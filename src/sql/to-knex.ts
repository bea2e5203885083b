import type { Knex } from 'knex';
import { emptyCatalog, type Server } from '../algebra/catalog.js';
import { functions } from '../query/signatures.js';
import { stateOf } from '../query/state.js';
import { choiceOf } from '../query/terms.js';
import type { AnySelectable } from '../query/types.js';
import { checkArguments } from '../values/arguments.js';
import { ReadviewError } from '../values/errors.js';
import { compile, statementOf } from './compile.js';

/** The SQL for MySQL 8.0.2 is also right on MariaDB 10.2 and on every later version of both. */
const servers = {
  postgres: { engine: 'postgres', version: [11, 0, 0] },
  mysql: { engine: 'mysql', version: [8, 0, 2] },
  'mysql5.7': { engine: 'mysql', version: [5, 7, 0] },
  sqlite: { engine: 'sqlite', version: [3, 45, 1] },
} as const satisfies Record<string, Server>;

export interface ToKnexOptions {
  /** Its name in the query; the view's own unless given. */
  as?: string;
  /** The knex client's engine unless given. MySQL 5.7 must be named where the view has a window function. */
  dialect?: keyof typeof servers;
}

/** knex drops every backslash ahead of an escaped mark, so in an E'…' value that mark is written by its code. */
function escapeMarks(sql: string): string {
  const spelt = sql.replace(/E?'(?:[^']|'')*'|"[^"]*"/g, (part) =>
    part[0] === 'E' ? part.replaceAll('\\\\?', '\\\\\\077') : part,
  );
  if (!spelt.includes('\\?')) return spelt.replaceAll('?', '\\?');
  throw new ReadviewError('BAD_VALUE', 'knex cannot pass on raw SQL that has a backslash before a question mark.', {
    fix: 'Give that text as a value, in a placeholder of the sql tag.',
  });
}

/** knex's clients for SQLite have no escape for a mark, so text that holds one is bound. */
function withBoundMarks(sql: string): [sql: string, bindings: string[]] {
  const bindings: string[] = [];
  const bound = sql.replace(/'(?:[^']|'')*'|"[^"]*"/g, (part) => {
    if (!part.includes('?')) return part;
    bindings.push(part.slice(1, -1).replaceAll("''", "'"));
    return part[0] === '"' ? '??' : '?';
  });
  return [bound, bindings];
}

const usualDialects: Readonly<Record<string, keyof typeof servers>> = { postgresql: 'postgres', sqlite3: 'sqlite' };

/**
 * A selectable as a table of the application's own knex query. That query runs on the application's terms: readview
 * neither guards it, reads its catalog nor decodes its values.
 * @example
 * ```ts
 * import knex from 'knex';
 * const app = knex({ client: 'mysql2' });
 * const query = app.select('surname').from(toKnex(Pupil, app));
 * ```
 */
export function toKnex(rows: AnySelectable, knex: Knex, options: ToKnexOptions = {}): Knex.Raw {
  checkArguments(functions, 'toKnex', arguments);
  const state = stateOf(rows);
  if (options.dialect !== undefined) choiceOf('toKnex', options.dialect, Object.keys(servers));
  const server = servers[options.dialect ?? usualDialects[knex.client.dialect] ?? 'mysql'];
  const { sql } = compile(statementOf(state), { server, catalog: emptyCatalog, rewrite: true });
  const alias = options.as ?? state.name ?? 'view';
  // knex takes every question mark for a placeholder, inside quotes too.
  if (server.engine === 'postgres') return knex.raw(`(${escapeMarks(sql)}) AS ??`, [alias]);
  if (server.engine === 'sqlite') {
    const [text, bindings] = withBoundMarks(sql);
    return knex.raw(`(${text}) AS ??`, [...bindings, alias]);
  }
  // On MySQL it cannot be escaped, but mysql2 writes a value with toSqlString into the query as it is.
  return knex.raw('(?) AS ??', [{ toSqlString: () => sql } as Knex.RawBinding, alias]);
}
