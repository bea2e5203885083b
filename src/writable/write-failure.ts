import { isOldTls, noPluginFix, oldTlsCause, oldTlsFix } from '../source/server/failures.js';
import { redact } from '../source/server/url.js';
import { ReadviewError } from '../values/errors.js';

interface Rule {
  /** Matches the driver's code: an errno name, a SQLSTATE, or MySQL's or SQLite's name for the error. */
  readonly codes?: RegExp;
  readonly message?: RegExp;
  readonly code: string;
  readonly fix: string;
  readonly transient?: boolean;
}

export const duplicateCodes = /^(23505|ER_DUP_ENTRY|SQLITE_CONSTRAINT_(PRIMARYKEY|UNIQUE))$/;

export const wideRowFix = 'Leave some columns out, or split them between two tables with the same key.';

const rules: readonly Rule[] = [
  {
    codes:
      /^(ECONN\w+|EPIPE|ETIMEDOUT|E\w+UNREACH|EAI_AGAIN|ENOTFOUND|08...|57P0[123]|53300|PROTOCOL_\w+|ER_(CON_COUNT_ERROR|SERVER_SHUTDOWN|CONNECTION_KILLED|TOO_MANY_USER_CONNECTIONS))$/,
    message: /Connection terminated|not queryable|closed state|Connection lost|Timeout acquiring|timeout expired/i,
    code: 'WRITE_CONNECTION_FAILED',
    fix: 'Check its host and port, and that its server is up.',
    transient: true,
  },
  {
    codes: /^(40001|40P01|55P03|ER_LOCK_DEADLOCK|ER_LOCK_WAIT_TIMEOUT|SQLITE_(BUSY|LOCKED)\w*)$/,
    message: /database is locked/,
    code: 'WRITE_BLOCKED',
    fix: 'Another connection holds a lock there. Try again when it has finished.',
    transient: true,
  },
  {
    codes: duplicateCodes,
    code: 'DUPLICATE_KEY',
    fix: 'Remove the rows that repeat each other, or the unique index that they break.',
  },
  {
    codes: /^(28...|ER_ACCESS_DENIED\w+)$/,
    code: 'WRITE_DENIED',
    fix: 'Check the user name and the password.',
  },
  { codes: /^ER_PLUGIN_IS_NOT_LOADED$/, code: 'WRITE_DENIED', fix: noPluginFix },
  {
    message: /violates row-level security|affected by row-level security/,
    code: 'WRITE_DENIED',
    fix: 'Leave out the rows that its policies do not allow, add a policy, or use an account with BYPASSRLS.',
  },
  {
    message: /^permission denied to create temporary tables/,
    code: 'WRITE_DENIED',
    fix: 'Grant the account TEMPORARY on the database.',
  },
  {
    codes: /^(42501|EACCES|EROFS|SQLITE_(READONLY|CANTOPEN)\w*|ER_\w+ACCESS_DENIED_ERROR)$/,
    code: 'WRITE_DENIED',
    fix: 'Use an account that may create tables there, and select, insert, update and delete their rows.',
  },
  {
    codes: /^(25006|ER_OPTION_PREVENTS_STATEMENT)$/,
    code: 'WRITE_DENIED',
    fix: 'The server or the account is read-only. If that is a replica, name its primary.',
  },
  { codes: /^(3D000|3F000|ER_BAD_DB_ERROR)$/, code: 'WRITE_FAILED', fix: 'Check the name, or create it first.' },
  {
    codes: /^(53100|ENOSPC|SQLITE_FULL|ER_(DISK|RECORD_FILE)_FULL)$/,
    code: 'WRITE_FAILED',
    fix: 'Make room on its disk.',
  },
  {
    codes: /^ER_TOO_MANY_KEY_PARTS$/,
    message: /more than \d+ columns in an index|^index row (size|requires)/,
    code: 'WRITE_FAILED',
    fix: 'Give a key of fewer or shorter columns, or make the table with --no-primary-key.',
  },
  {
    codes: /^(54011|ER_TOO_MANY_FIELDS)$/,
    message: /too many columns/i,
    code: 'WRITE_FAILED',
    fix: `A table has at most 1,017 columns on MySQL, 1,600 on PostgreSQL and 2,000 on SQLite. ${wideRowFix}`,
  },
  {
    codes: /^ER_(TOO_BIG_ROWSIZE|UNDO_RECORD_TOO_BIG)$/,
    message: /^row is too big/,
    code: 'WRITE_FAILED',
    fix: wideRowFix,
  },
  {
    codes: /^ER_TABLE_WITHOUT_PK$/,
    code: 'WRITE_FAILED',
    fix: 'This server wants a primary key in every table. Give --key, or create the table yourself.',
  },
  {
    codes: /^SQLITE_NOTADB$/,
    message: /Unable to open connection to local database/,
    code: 'WRITE_FAILED',
    fix: 'Give the path of a SQLite database, or of a new file.',
  },
];

/** The driver's code for an error: a SQLSTATE on PostgreSQL, `ER_…` on MySQL, `SQLITE_…`, or an errno name. */
export function driverCodeOf(error: unknown): string {
  return String((error as { code?: unknown } | undefined)?.code ?? '');
}

/**
 * What a driver threw, as an error that begins with `doing` and says whether it may pass. The driver's error is not
 * kept as its cause, because it can hold whole rows.
 */
export function writeFailure(error: unknown, doing: string): Error {
  if (error instanceof ReadviewError || (error instanceof Error && error.name === 'AbortError')) return error;
  if (isOldTls(error)) return new ReadviewError('WRITE_FAILED', `${doing}: ${oldTlsCause}.`, { fix: oldTlsFix });
  const code = driverCodeOf(error);
  const message = (error instanceof Error ? error.message : String(error)) || code;
  const rule = rules.find((rule) => rule.codes?.test(code) || rule.message?.test(message));
  return new ReadviewError(rule?.code ?? 'WRITE_FAILED', redact(`${doing}: ${message.replace(/\.$/, '')}.`), {
    fix: (code === 'ER_ACCESS_DENIED_ERROR' && (error as { hint?: string }).hint) || rule?.fix,
    transient: rule?.transient ?? false,
  });
}
