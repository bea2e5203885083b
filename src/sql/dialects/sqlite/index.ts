// SQLite has only integers, floats, text and blobs. In a query a date is its ISO text, with an instant in UTC and with no
// zeros at the end of a fraction, a boolean is 0 or 1, and a decimal is what decimal-forms.ts says.
import type { Server } from '../../../algebra/catalog.js';
import { featuresOf } from '../../../algebra/features.js';
import type { Literal } from '../../../algebra/tree.js';
import { ReadviewError } from '../../../values/errors.js';
import { withoutTrailingZeros } from '../../../values/text-forms.js';
import type { Dialect } from '../../dialect.js';
import { Fragment } from '../../fragment.js';
import { signed } from '../standard/literal.js';
import { blockComment, quotedSpan } from '../standard/quote.js';
import { withCheckedColumns } from './checked-columns.js';
import { clauses } from './clauses.js';
import { withCollations } from './collations.js';
import { withExactDecimals } from './decimals.js';
import { functions } from './functions.js';
import { fromJson } from './many-values.js';
import { sqliteQuoting as quote } from './quote.js';
import { inAcceptedShapes } from './shapes.js';
import { storedForms } from './stored-forms.js';

const types: Dialect['types'] = {
  text: 'TEXT',
  json: 'TEXT',
  int: 'INTEGER',
  bigint: 'INTEGER',
  float: 'REAL',
  bytes: 'BLOB',
};

const spans = [quotedSpan("'"), quotedSpan('"'), quotedSpan('`'), String.raw`\[[^\]]*\]?`, '--[^\\n]*', blockComment];
const quotedSpans = [new RegExp(spans.join('|'), 'g')];

function literal({ kind, value }: Literal): Fragment {
  if (value === null) return new Fragment('NULL');
  switch (kind) {
    case 'int':
    case 'bigint':
      if (BigInt.asIntN(64, BigInt(value)) === BigInt(value)) return signed(value);
      throw new ReadviewError('UNSUPPORTED_FEATURE', `SQLite's integers have 64 bits, which cannot hold ${value}.`, {
        fix: "Compare as decimals: cast('decimal').",
      });
    case 'float':
      return signed(/[.e]/.test(value) ? value : `${value}.0`);
    // A column called "true" would hide the keyword.
    case 'bool':
      return new Fragment(value === 'true' ? '1' : '0');
    case 'bytes':
      return new Fragment(`X'${value.slice(2)}'`);
    case 'instant':
      return new Fragment(quote.text(value.replace('T', ' ').replace('Z', '')));
    case 'time':
      return new Fragment(quote.text(/:.*:/.test(value) ? withoutTrailingZeros(value) : `${value}:00`));
    default:
      return new Fragment(quote.text(value));
  }
}

export const sqliteDialect = (server: Server): Dialect => ({
  server,
  features: featuresOf(server),
  quote,
  prepare: (statement) => withCollations(withExactDecimals(withCheckedColumns(inAcceptedShapes(statement)))),
  literal,
  types,
  functions,
  clauses: { ...clauses, manyValues: (columns, alias) => fromJson(columns, alias, literal) },
  storedForms,
  quotedSpans,
  matches: (subject, pattern) => `${subject} REGEXP '${pattern}'`,
  // The error for a bad path quotes it.
  fail: (marker) => `JSON_EXTRACT('{}', '${marker}')`,
  nullTested: (value) => value,
});
