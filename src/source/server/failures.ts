import { ReadviewError } from '../../values/errors.js';
import { redact } from './url.js';

/** What Node's sockets, the drivers and the servers put on an error. */
interface Failure extends Error {
  code?: string;
  errno?: number;
  sqlState?: string;
  severity?: string;
  hint?: string;
  detail?: string;
  /** PostgreSQL failed before it had parsed the statement. */
  unparsed?: boolean;
  errors?: Failure[];
}

interface Meaning {
  readonly code: string;
  /** MySQL's error numbers, PostgreSQL's SQLSTATEs and Node's error codes. */
  readonly ids: readonly (string | number)[];
  readonly words?: RegExp;
  readonly problem?: string;
  /** Said in place of the driver's words, where those would mislead. */
  readonly cause?: string;
  readonly fix: string;
  readonly transient?: boolean;
}

/** MySQL 8.4 gives an unknown user one of its login plugins at random, even one that is turned off. */
export const noPluginFix =
  "Check the user name. If the account exists, ask the server's owner to move it to caching_sha2_password.";

const lost: Meaning = {
  code: 'CONNECTION_LOST',
  ids: [1053, 1152, 1158, 1159, 1160, 1161, 1927, 4031, '57P01', '57P02', '57P05', '25P03', '25P04', '08006', '08003'],
  problem: 'The connection to the database was lost',
  fix: 'Run it again. If it keeps happening, look at the network, and at what restarts the server or ends its sessions.',
  transient: true,
};

const timeout: Meaning = {
  code: 'TIMEOUT',
  ids: [1969, 3024],
  words: /statement timeout/,
  problem: 'The query ran past its time limit, and was stopped',
  fix: "Raise --timeout (in code, `timeout`; where none is given, the limit is the server's), or narrow the query.",
};

export const oldTlsCause =
  'the server speaks no version of TLS that is allowed; an old one may have only TLS 1.0 and 1.1';
export const oldTlsFix =
  'Have the server upgraded, or allow those weaker versions with ssl_min_protocol_version=TLSv1 in the URL.';

const oldTls: Meaning = {
  code: 'TLS_FAILED',
  ids: [],
  words: /routines:[^:]*:(?:unsupported protocol|tlsv1 alert protocol version|unsafe legacy renegotiation)/,
  cause: oldTlsCause,
  fix: oldTlsFix,
};

export const isOldTls = (error: unknown): boolean => oldTls.words?.test(String(error)) === true;

const whileConnecting: readonly Meaning[] = [
  {
    code: 'WRONG_KIND_OF_SERVER',
    ids: ['WRONG_KIND_OF_SERVER'],
    fix: 'Check the hosts and target_session_attrs (in the URL, else PGTARGETSESSIONATTRS).',
    transient: true,
  },
  {
    code: 'LOGIN_FAILED',
    ids: ['WEAK_LOGIN'],
    fix: "No password was sent. Check the host, or ask the server's owner for scram-sha-256 over TLS.",
  },
  oldTls,
  {
    code: 'TLS_FAILED',
    ids: [],
    words: /server's RSA public key/,
    cause: "the account's password may be sent only over TLS, or encrypted with the server's public key",
    fix: 'Add sslmode=require or server_public_key=FILE to the URL, or on a trusted network allow_public_key_retrieval=true.',
  },
  {
    code: 'LOGIN_FAILED',
    ids: [],
    words: /client password must be a (?:non-empty )?string/,
    cause: 'the server asks for a password, and none was given',
    fix: 'Put it in the URL, in the variable PGPASSWORD or in ~/.pgpass.',
  },
  {
    code: 'LOGIN_FAILED',
    ids: [],
    words: /pg_hba\.conf/,
    fix: "Check the user, the database and the URL's sslmode, or ask the server's owner to let this machine in.",
  },
  {
    code: 'TLS_FAILED',
    ids: [3159, 'HANDSHAKE_NO_SSL_SUPPORT', 'HANDSHAKE_SSL_ERROR'],
    words: /certificate|\bSSL\b|\bTLS\b|secure (?:connection|transport)/i,
    fix: "Check the URL's sslmode (disable, require, verify-ca or verify-full), its CA file (sslrootcert) and its host name.",
  },
  { code: 'LOGIN_FAILED', ids: [1524], fix: noPluginFix },
  {
    code: 'LOGIN_FAILED',
    ids: [1045, 1130, 1698, 1820, 1862, 3118, 4151, '28P01', '28000'],
    words: /password|authentication failed/i,
    fix: 'Check the user and the password (in the URL, else PGPASSWORD, ~/.pgpass, ~/.my.cnf or MYSQL_PWD), and whether the account may connect from here, or needs sslmode=require.',
  },
  { code: 'UNKNOWN_DATABASE', ids: [1049, '3D000'], words: /no such database/, fix: "Check the database's name." },
  {
    code: 'PERMISSION_DENIED',
    ids: [1044, '42501'],
    fix: "Check the database's name, and ask its owner to grant the account access to it.",
  },
  {
    code: 'TOO_MANY_CONNECTIONS',
    ids: [1040, 1203, 1226, '53300'],
    words: /Timeout acquiring a connection/,
    fix: 'Try again later, or run fewer reads at once.',
    transient: true,
  },
  { code: 'UNKNOWN_HOST', ids: ['ENOTFOUND', 'EAI_AGAIN'], fix: "Check the host's name.", transient: true },
  {
    code: 'CONNECTION_REFUSED',
    ids: ['ECONNREFUSED', 'ENOENT'],
    problem: 'the connection was refused',
    fix: 'Check that the server is running, and that the host and port, or the socket, are right.',
    transient: true,
  },
  {
    code: 'CONNECTION_TIMEOUT',
    ids: ['ETIMEDOUT', 'EHOSTUNREACH', 'ENETUNREACH'],
    words: /timeout expired/,
    problem: 'it does not answer',
    fix: "Check the host, the port and the URL's scheme, and any firewall or VPN on the way.",
    transient: true,
  },
];

const readOnly: Meaning = {
  code: 'READ_ONLY',
  ids: [1792, '25006', '25001'],
  problem: 'The source is read-only, and the query tried to change it',
  fix: 'Leave out the function or the clause that writes.',
};

const whileReading: readonly Meaning[] = [
  lost,
  timeout,
  {
    code: 'QUERY_CANCELLED',
    ids: [1317, '57014'],
    problem: 'The query was cancelled on the server',
    fix: "Run it again, or ask the server's owner what stops long queries.",
    transient: true,
  },
  {
    code: 'LOCK_TIMEOUT',
    ids: [1205, '55P03'],
    problem: 'A table stayed locked for too long',
    fix: 'Try again once the work that holds the lock has ended.',
    transient: true,
  },
  {
    code: 'INCOMPLETE_RESULT',
    ids: [3698, 3699],
    problem: 'The server gave up on a pattern',
    fix: "Simplify it, as by taking a repeat out of a repeat, or ask the server's owner to raise regexp_time_limit and regexp_stack_limit.",
  },
  {
    code: 'MIXED_COLLATIONS',
    ids: [1267, 1270, 1271, '42P21', '42P22'],
    fix: 'readview cannot see the collation of raw SQL. Add COLLATE there, or compare with exact().',
  },
  { code: 'CONFLICT', ids: [1213, 1412, '40001', '40P01', '72000'], fix: 'Run it again.', transient: true },
  readOnly,
  {
    code: 'BROKEN_TABLE',
    ids: [1356],
    problem: 'A view in the database no longer works',
    fix: "What it reads is gone, or its definer has lost a privilege on that. Ask the database's owner to make it anew.",
  },
  {
    code: 'BROKEN_TABLE',
    // Only administrators are told that the definer is gone. Others get the error of a refused login.
    ids: [1449, 1045],
    problem: 'A view or a function in the database no longer works, because the account that is its definer is gone',
    fix: "Ask the database's owner to give it a definer that exists, or SQL SECURITY INVOKER.",
  },
  {
    code: 'PERMISSION_DENIED',
    ids: [1044, 1142, 1143, 1227, 1345, 1370, '42501'],
    problem: 'The account lacks a privilege',
    fix: "Ask the database's owner to GRANT it: SELECT on each table that is read is enough.",
  },
  { code: 'UNKNOWN_TABLE', ids: [1146, 1109, '42P01'], fix: "Check the table's name and its schema." },
  { code: 'UNKNOWN_COLUMN', ids: [1054, '42703'], fix: "Check the column's name against its table." },
  { code: 'UNKNOWN_DATABASE', ids: [1046, 1049], fix: 'Name the database at the end of the URL: mysql://host/school.' },
  {
    code: 'SUBQUERY_ROWS',
    ids: [1242, '21000'],
    fix: 'A subquery that stands for one value must give at most one row: narrow it, aggregate it, or limit it.',
  },
  {
    code: 'BAD_ENCODING',
    ids: [1300, 3854, '22021', '22P05'],
    problem: 'The database holds text that is not in the encoding that it claims',
    fix: 'Name the real one with --stored-encoding (in code, `storedEncoding`), such as windows-1252.',
  },
  { code: 'BAD_SQL', ids: [1064, '42601'], fix: "Mend the SQL; the server's own client will show the same fault." },
];

const queryCharacter: Meaning = {
  code: 'BAD_ENCODING',
  ids: [],
  problem: 'The query has a character that cannot be put into the encoding that it needs',
  fix: 'Take it out of the query or its parameters: no text that is stored in that encoding can hold it.',
};

/** Stored text fails on its way to UTF-8. What fails on its way from there, or before the query runs, is the query's. */
function isQueryCharacter({ code, errno, message, unparsed }: Failure): boolean {
  if (errno === 3854) return /from utf8\w* to /.test(message);
  if (code === '22P05' && /\bUTF8\b.*\b[A-Z][A-Z\d_]{3,}\b/.test(message)) return true;
  return unparsed === true && (code === '22P05' || code === '22021');
}

function explained(meaning: Meaning, problem: string, cause: Failure): ReadviewError {
  const own = [cause.message || cause.errors?.[0]?.message || cause.code, cause.detail];
  const words = meaning.cause ?? redact(own.join(' ').trim());
  return new ReadviewError(meaning.code, `${problem}: ${words.replace(/\.$/, '')}.`, {
    fix: cause.hint ?? meaning.fix,
    transient: meaning.transient ?? false,
    cause,
  });
}

function meaningOf(meanings: readonly Meaning[], { code = '', errno = 0, message }: Failure): Meaning | undefined {
  return meanings.find(({ ids, words }) => ids.includes(code) || ids.includes(errno) || words?.test(message));
}

const asFailure = (error: unknown): Failure => (error instanceof Error ? error : new Error(String(error)));

/** Explains why a connection could not be opened. */
export function connectFailure(error: unknown, address: string): ReadviewError {
  if (error instanceof ReadviewError) return error;
  const failure = asFailure(error);
  const meaning = meaningOf(whileConnecting, failure) ?? {
    code: 'CONNECTION_FAILED',
    ids: [],
    fix: "Check that the server is up, and that the URL's scheme and port are those of its engine.",
    transient: true,
  };
  return explained(meaning, `Cannot connect to ${address}${meaning.problem ? `, as ${meaning.problem}` : ''}`, failure);
}

/** Explains why a statement failed. `broken` says that the connection went with it. */
export function queryFailure(error: unknown, broken: boolean): ReadviewError {
  if (error instanceof ReadviewError) return error;
  const failure = asFailure(error);
  if (!broken && isQueryCharacter(failure)) return explained(queryCharacter, String(queryCharacter.problem), failure);
  // An error of the server's own may quote the user's data, so its words count only where its code is ambiguous.
  const candidates = whileReading.map((meaning) => (failure.code === '57014' ? meaning : { ...meaning, words: /$^/ }));
  // PostgreSQL 16 and later call it an unsupported feature.
  const lifting = failure.code === '0A000' && failure.message.includes('transaction_read_only');
  const meaning = (broken ? lost : lifting ? readOnly : meaningOf(candidates, failure)) ?? {
    code: 'QUERY_FAILED',
    ids: [],
    fix: "Mend the query, or the declarations that it was made from; the server's words say where.",
  };
  return explained(meaning, meaning.problem ?? 'The server refused the query', failure);
}

export const timedOut = (seconds: number): ReadviewError =>
  explained(timeout, String(timeout.problem), new Error(`timeout after ${seconds} s`));

export const wentSilent = (): ReadviewError =>
  explained(lost, String(lost.problem), new Error('it went silent, and the server is not answering on it'));

export const cancelled = (signal: AbortSignal): ReadviewError =>
  new ReadviewError('CANCELLED', 'The read was cancelled.', { cause: signal.reason });

export const closed = (): ReadviewError =>
  new ReadviewError('CLOSED', 'The connection was closed before the read had ended.', {
    fix: 'Await every read before closing the database or leaving its snapshot.',
  });

export const openTransaction = (): ReadviewError =>
  new ReadviewError(
    'OPEN_TRANSACTION',
    'The connection is inside a transaction of the application, which a read would end.',
    {
      fix: 'Pass the knex instance and not a transaction, and give connections back to its pool with none open.',
    },
  );
