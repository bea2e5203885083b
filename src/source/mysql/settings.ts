import { isAtLeast, type Server } from '../../algebra/catalog.js';
import { ReadviewError } from '../../values/errors.js';
import type { Cell } from '../../values/rows.js';
import type { SessionSettings } from '../server/protocol.js';

/** Session variables by name. */
export type Variables = Readonly<Record<string, Cell>>;

export function serverOf(banner: string): Server {
  const [major = 0, minor = 0, patch = 0] = (banner.replace(/^5\.5\.5-/, '').match(/\d+/g) ?? []).map(Number);
  const server: Server = { engine: /mariadb/i.test(banner) ? 'mariadb' : 'mysql', version: [major, minor, patch] };
  if (since(server, [5, 6, 5], [10, 0, 0])) return server;
  throw new ReadviewError('UNSUPPORTED_SERVER', `Version ${banner} of the server has no read-only transactions.`, {
    fix: 'Read from a replica that runs MySQL 5.7, MariaDB 10 or later.',
  });
}

export function since(server: Server, mysql: Server['version'], mariadb: Server['version']): boolean {
  return isAtLeast(server, server.engine === 'mariadb' ? mariadb : mysql);
}

export const isMysql8 = ({ engine, version }: Server): boolean => engine === 'mysql' && version[0] >= 8;

/** Modes that only say how text is parsed. The raw SQL inside a view was written with them in mind. */
const syntaxModes = new Set(['ANSI_QUOTES', 'NO_BACKSLASH_ESCAPES', 'PIPES_AS_CONCAT', 'IGNORE_SPACE']);

/** Under any other mode, a group, a union or a sort turns a stored 2013-03-00 or 2023-02-31 into a zero date. */
const keepingOddDates = (modes: readonly string[]): string[] => [
  ...modes.filter((mode) => !/^(NO_ZERO_IN_DATE|TRADITIONAL|ALLOW_INVALID_DATES)$/.test(mode)),
  'ALLOW_INVALID_DATES',
];

/** The same modes decide whether text is a date, and SQL such as `STR_TO_DATE(s, f) IS NULL` counts on them. */
const readsDates = /\binterval\b|(?:date|day|week|month|quarter|year|time|seconds|cast|convert|extract)\w*\s*\(/i;

/** `pasted` is the text of a user's own query. */
export function sqlModeFor(own: Cell | undefined, pasted?: string): string {
  const modes = (own ?? '').split(',').filter((mode) => mode !== '' && mode !== 'PAD_CHAR_TO_FULL_LENGTH');
  if (pasted !== undefined) return (readsDates.test(pasted) ? modes : keepingOddDates(modes)).join(',');
  return keepingOddDates([...modes.filter((mode) => syntaxModes.has(mode)), 'NO_UNSIGNED_SUBTRACTION']).join(',');
}

/** The variables that a session needs, given those that the connection came with. */
export function wanted(server: Server, own: Variables, { timeout, lockWait, stored }: SessionSettings): Variables {
  const mariadb = server.engine === 'mariadb';
  const transaction = since(server, [5, 7, 20], [11, 1, 0]) ? 'transaction' : 'tx';
  const atLeast = (name: string, least: number): Variables => ({
    [name]: Number(own[name]) > least ? String(own[name]) : String(least),
  });
  const newCollation = mariadb ? 'uca1400_ai_ci' : '0900_ai_ci';
  const timeLimit = mariadb ? 'max_statement_time' : 'max_execution_time';
  const ticks = timeout && (mariadb ? Math.max(timeout, 0.001).toFixed(3) : String(Math.ceil(timeout * 1000)));
  return {
    // A READ ONLY transaction alone lets DDL through, since DDL first commits it.
    [`${transaction}_read_only`]: '1',
    [`${transaction}_isolation`]: 'REPEATABLE-READ',
    character_set_client: 'utf8mb4',
    // The server's default for utf8mb4, which CONVERT gives too: any other would clash with that.
    collation_connection: `utf8mb4_${since(server, [8, 0, 1], [11, 5, 0]) ? newCollation : 'general_ci'}`,
    // Null turns conversion off, so the stored bytes arrive as they are.
    character_set_results: stored ? null : 'utf8mb4',
    time_zone: '+00:00',
    sql_mode: sqlModeFor(own.sql_mode),
    sql_select_limit: '18446744073709551615',
    sql_auto_is_null: '0',
    sql_notes: '0',
    lock_wait_timeout: String(Math.min(Number(own.lock_wait_timeout ?? Infinity), Math.ceil(lockWait))),
    ...atLeast('group_concat_max_len', 2 ** 30),
    // The sort buffer must hold fifteen keys, each of which may now be eight times as long. MySQL 8 sorts
    // whole JSON values in it too, and takes only as much of it as it needs.
    ...atLeast('max_sort_length', 8192),
    ...atLeast('sort_buffer_size', (isMysql8(server) ? 32 : 4) * 2 ** 20),
    // Rows are drained as they come, but not while the application's own code holds the event loop.
    ...atLeast('net_write_timeout', 600),
    ...(since(server, [8, 0, 3], [10, 2, 2]) && {
      [mariadb ? 'max_recursive_iterations' : 'cte_max_recursion_depth']: '1000000',
    }),
    ...(since(server, [5, 7, 8], [10, 1, 1]) && { [timeLimit]: ticks || (own[timeLimit] ?? '0') }),
  };
}

/** The statement that turns `current` into `next`, if they differ. No value here holds a quote or a backslash. */
export function setStatement(current: Variables, next: Variables): string | undefined {
  const literal = (value: Cell): string => (value === null ? 'null' : /^[\d.]+$/.test(value) ? value : `'${value}'`);
  const changes = Object.entries(next)
    .filter(([name, value]) => current[name] !== value)
    // Under EMPTY_STRING_IS_NULL an empty mode cannot be written as text.
    .map(([name, value]) => `@@session.${name} = ${value === '' ? 0 : literal(value)}`);
  return changes.length > 0 ? `set ${changes.join(', ')}` : undefined;
}
