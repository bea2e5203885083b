import type { Server } from '../../../algebra/catalog.js';
import { featuresOf } from '../../../algebra/features.js';
import type { Literal } from '../../../algebra/tree.js';
import type { Kind } from '../../../values/kinds.js';
import type { Dialect } from '../../dialect.js';
import { Fragment } from '../../fragment.js';
import { standardLiteral } from '../standard/literal.js';
import { blockComment, quotedSpan } from '../standard/quote.js';
import { clausesFor } from './clauses.js';
import { functions } from './functions.js';
import { postgresQuoting as quote } from './quote.js';
import { storedForms } from './stored-forms.js';

const types: Record<Kind, string> = {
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

const dollarQuoted = String.raw`(?<![\w$])(\$[A-Za-z_]*\$)[\s\S]*?(?:\1|$)`;
const spans = [
  `\\b[Ee]${quotedSpan("'", true)}`,
  quotedSpan("'"),
  quotedSpan('"'),
  '--[^\\n\\r]*',
  blockComment,
  dollarQuoted,
];
const quotedSpans = [new RegExp(spans.join('|'), 'g')];

function literal({ kind, value, untyped }: Literal): Fragment {
  if (untyped) return new Fragment('NULL');
  if (value !== null && kind !== 'float' && kind !== 'instant' && kind !== 'bytes')
    return standardLiteral(kind, value, quote);
  return new Fragment(`CAST(${value === null ? 'NULL' : quote.text(value)} AS ${types[kind]})`);
}

export const postgresDialect = (server: Server): Dialect => ({
  server,
  features: featuresOf(server),
  quote,
  literal,
  types,
  functions,
  clauses: clausesFor(server, types),
  storedForms,
  quotedSpans,
  matches: (subject, pattern) => `${subject} ~ '${pattern}'`,
  // CONCAT is not immutable, so the planner does not evaluate it ahead of time.
  fail: (marker, value) => `CAST(CONCAT('${marker}', ${value.bare}) AS boolean)`,
  nullTested: (value) => value,
});
