import type { Server } from '../algebra/catalog.js';
import type { Call, Expr, Literal } from '../algebra/tree.js';
import { isPostgres, supports } from '../plan/context.js';
import { storageOf } from '../plan/storage.js';
import type { Kind } from '../values/kinds.js';
import { Fragment, sum } from './fragment.js';
import { quoteName, quoteText } from './quote.js';

/** What differs between the engines, beyond their functions. */
export interface Dialect {
  readonly server: Server;
  readonly postgres: boolean;
  name(name: string): string;
  text(text: string): string;
  /** Values are written into the SQL, since COPY takes no others, and so that the text can be pasted as it is. */
  literal(value: Literal): Fragment;
  /** A value as a column of a SELECT that no union gives a type. */
  output(value: Fragment): string;
  /** A value as it must be written where the server asks whether it is null. */
  nullTested(value: Fragment, expr: Expr): Fragment;
  /** Whether text matches a POSIX pattern that holds no backslash. */
  matches(text: Fragment | string, pattern: string): string;
  /** A condition that raises an error whose message holds `marker`, once it is evaluated with a value. */
  fail(marker: string, value: Fragment): string;
  /** `text` under the collation that compares code points. */
  exact(text: Fragment): Fragment;
  slice(limit: number | undefined, offset: number): string;
}

/** One form of a function for both engines, or one for each. A plain string is a whole call or CASE. */
type Form = (args: readonly [Fragment, Fragment, ...Fragment[]], call: Call, dialect: Dialect) => Fragment | string;
export type Forms<Name extends string> = Record<Name, Form | { mysql: Form; postgres: Form }>;

export const postgresTypes: Record<Kind, string> = {
  text: 'text',
  int: 'bigint',
  bigint: 'numeric',
  decimal: 'numeric',
  float: 'double precision',
  bool: 'boolean',
  date: 'date',
  datetime: 'timestamp',
  instant: 'timestamptz',
  time: 'time',
  json: 'text',
  bytes: 'bytea',
};

const signed = (digits: string): Fragment => (digits.startsWith('-') ? sum(digits) : new Fragment(digits));

function commonLiteral(kind: Kind, value: string, text: (value: string) => string): Fragment {
  if (kind === 'int' || kind === 'bigint' || kind === 'decimal') return signed(value);
  if (kind === 'bool') return new Fragment(value.toUpperCase());
  if (kind === 'date' || kind === 'time') return new Fragment(`${kind.toUpperCase()} ${text(value)}`);
  return new Fragment(kind === 'datetime' ? `TIMESTAMP ${text(value)}` : text(value));
}

function postgres(server: Server): Dialect {
  const text = (value: string): string => quoteText('postgres', value);
  return {
    server,
    postgres: true,
    name: (name) => quoteName('postgres', name),
    text,
    literal({ kind, value, untyped }) {
      if (untyped) return new Fragment('NULL');
      if (value !== null && kind !== 'float' && kind !== 'instant' && kind !== 'bytes')
        return commonLiteral(kind, value, text);
      return new Fragment(`CAST(${value === null ? 'NULL' : text(value)} AS ${postgresTypes[kind]})`);
    },
    // PostgreSQL 9.6 leaves a string without a type: SELECT s || 'b' FROM (SELECT 'a' AS s) AS t is refused.
    output: ({ bare }) =>
      !supports(server, 'typedConstants') && /^E?'(?:[^']|'')*'$/.test(bare) ? `CAST(${bare} AS text)` : bare,
    nullTested: (value) => value,
    matches: (subject, pattern) => `${subject} ~ '${pattern}'`,
    // CONCAT is not immutable, so the planner does not evaluate it ahead of time.
    fail: (marker, value) => `CAST(CONCAT('${marker}', ${value.bare}) AS boolean)`,
    exact: (subject) => new Fragment(`${subject} COLLATE "C"`, 'product'),
    slice: (limit, offset) =>
      [
        ...(limit === undefined ? [] : [`LIMIT ${limit}`]),
        ...(offset > 0 || limit === undefined ? [`OFFSET ${offset}`] : []),
      ].join(' '),
  };
}

/** MySQL 9 takes a computed date for null where it is 2013-03-00 or 2023-02-31: SELECT COALESCE(d) IS NULL FROM t. */
function mistakesForNull(server: Server, expr: Expr): boolean {
  if (expr.kind !== 'date' || server.engine !== 'mysql' || server.version[0] < 9) return false;
  const { offCalendar, required } = storageOf(expr);
  return offCalendar === true && (expr.op !== 'field' || required === undefined);
}

function mysql(server: Server): Dialect {
  const text = (value: string): string => quoteText('mysql', value);
  const noPad = server.engine === 'mariadb' ? 'utf8mb4_nopad_bin' : 'utf8mb4_0900_bin';
  return {
    server,
    postgres: false,
    name: (name) => quoteName('mysql', name),
    text,
    literal({ kind, value }) {
      if (value === null) return new Fragment('NULL');
      if (kind === 'float') return signed(value.includes('e') ? value : `${value}e0`);
      if (kind === 'bytes') return new Fragment(`X'${value.slice(2)}'`);
      // The session's zone is UTC.
      return kind === 'instant'
        ? commonLiteral('datetime', value.replace('T', ' ').replace('Z', ''), text)
        : commonLiteral(kind, value, text);
    },
    output: ({ bare }) => bare,
    nullTested: (value, expr) =>
      mistakesForNull(server, expr) ? new Fragment(`CAST(${value.bare} AS DATETIME)`) : value,
    matches: (subject, pattern) => `${subject} REGEXP '${pattern}'`,
    // The error for an overflow quotes the expression, and no SELECT can raise one of its own.
    fail: (marker, value) => `EXP(1000 + LENGTH(CONCAT('${marker}', ${value.bare})))`,
    exact(subject) {
      const unicode = `CONVERT(${subject.bare} USING utf8mb4)`;
      // utf8mb4_bin overlooks trailing spaces.
      return supports(server, 'noPadCollation')
        ? new Fragment(`${unicode} COLLATE ${noPad}`, 'product')
        : new Fragment(`CAST(${unicode} AS BINARY)`);
    },
    slice: (limit, offset) => `LIMIT ${limit ?? '9223372036854775807'}${offset > 0 ? ` OFFSET ${offset}` : ''}`,
  };
}

export const dialectOf = (server: Server): Dialect => (isPostgres(server) ? postgres(server) : mysql(server));
