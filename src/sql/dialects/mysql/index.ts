// MySQL and MariaDB.
import type { Server } from '../../../algebra/catalog.js';
import { featuresOf } from '../../../algebra/features.js';
import type { Expr, Literal } from '../../../algebra/tree.js';
import { storageOf } from '../../../plan/storage.js';
import type { Dialect } from '../../dialect.js';
import { Fragment } from '../../fragment.js';
import { signed, standardLiteral } from '../standard/literal.js';
import { blockComment, quotedSpan } from '../standard/quote.js';
import { clausesFor } from './clauses.js';
import { functions } from './functions.js';
import { mysqlQuoting as quote } from './quote.js';
import { storedForms } from './stored-forms.js';

const types: Dialect['types'] = {
  text: 'CHAR',
  int: 'SIGNED',
  bigint: 'DECIMAL(65, 0)',
  decimal: 'DECIMAL(65, 30)',
  date: 'DATE',
  datetime: 'DATETIME(6)',
  instant: 'DATETIME(6)',
  time: 'TIME(6)',
  bytes: 'BINARY',
};

/** With and without backslash escapes, since the server's mode decides. */
const quotedSpans = [true, false].map((escapes) => {
  const quotes = [quotedSpan("'", escapes), quotedSpan('"', escapes), quotedSpan('`')];
  return new RegExp([...quotes, '(?:#|--\\s)[^\\n]*', blockComment].join('|'), 'g');
});

function literal({ kind, value }: Literal): Fragment {
  if (value === null) return new Fragment('NULL');
  if (kind === 'float') return signed(value.includes('e') ? value : `${value}e0`);
  if (kind === 'bytes') return new Fragment(`X'${value.slice(2)}'`);
  // The session's zone is UTC.
  return kind === 'instant'
    ? standardLiteral('datetime', value.replace('T', ' ').replace('Z', ''), quote)
    : standardLiteral(kind, value, quote);
}

/** MySQL 9 takes a computed date for null where it is 2013-03-00 or 2023-02-31: SELECT COALESCE(d) IS NULL FROM t. */
function mistakesForNull(server: Server, expr: Expr): boolean {
  if (expr.kind !== 'date' || server.engine !== 'mysql' || server.version[0] < 9) return false;
  const { offCalendar, required } = storageOf(expr);
  return offCalendar === true && (expr.op !== 'field' || required === undefined);
}

export const mysqlDialect = (server: Server): Dialect => ({
  server,
  features: featuresOf(server),
  quote,
  literal,
  types,
  functions,
  clauses: clausesFor(server),
  storedForms,
  quotedSpans,
  matches: (subject, pattern) => `${subject} REGEXP '${pattern}'`,
  // The error for an overflow quotes the expression, and no SELECT can raise one of its own.
  fail: (marker, value) => `EXP(1000 + LENGTH(CONCAT('${marker}', ${value.bare})))`,
  nullTested: (value, expr) =>
    mistakesForNull(server, expr) ? new Fragment(`CAST(${value.bare} AS DATETIME)`) : value,
});
