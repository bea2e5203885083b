import { at } from '../../../algebra/build.js';
import type { Server } from '../../../algebra/catalog.js';
import { storageOf } from '../../../plan/storage.js';
import { isDateKind, type Kind } from '../../../values/kinds.js';
import type { Clauses } from '../../dialect.js';
import { BREAK, enclose } from '../../fragment.js';
import { asKey, exactVariance, namedRow, sliceWithLimit, standardClauses } from '../standard/clauses.js';
import { castAs } from '../standard/functions.js';
import { manyValues } from './many-values.js';
import { readsQuotedStarAsAll } from './quote.js';

/** The narrowest type of each kind, which widens nothing that it meets. */
const nullTypes: Partial<Record<Kind, string>> = {
  int: 'SIGNED',
  bigint: 'SIGNED',
  decimal: 'SIGNED',
  float: 'SIGNED',
  bool: 'SIGNED',
  date: 'DATE',
  datetime: 'DATETIME',
  instant: 'DATETIME',
  time: 'TIME',
};

/** A derived table keeps a bare NULL as bytes, and a union with that column then sorts 99 above 129. */
const typedNull = (kind: Kind): string => (nullTypes[kind] ? `CAST(NULL AS ${nullTypes[kind]})` : 'NULL');

/** MySQL's VALUES differs in each version, and one long UNION overruns its stack. */
const values: Clauses['values'] = (rows, names, alias) => {
  const union = (selects: readonly string[]): string => enclose(selects.join(`${BREAK}UNION ALL `));
  const chunks: string[] = [];
  for (let start = 0; start < rows.length; start += 500) {
    const chunk = rows.slice(start, start + 500);
    chunks.push(union(chunk.map((row, i) => (i === 0 ? namedRow(row, names) : `SELECT ${row.join(', ')}`))));
  }
  return `${chunks.length === 1 ? chunks[0] : union(chunks.map((chunk) => `SELECT * FROM ${chunk} AS ${alias}`))} AS ${alias}`;
};

export const clausesFor = (server: Server): Clauses => ({
  ...standardClauses,
  output({ bare }, expr) {
    if (bare === 'NULL' && !('untyped' in expr)) return typedNull(expr.kind);
    return readsQuotedStarAsAll(server) && expr.op === 'field' && bare.endsWith('.`*`') ? `COALESCE(${bare})` : bare;
  },

  // Nulls sort as the lowest values, and there is no NULLS LAST.
  sortKey(value, { expr, descending, nullsFirst, solid }, dialect) {
    const key = asKey(value) + (descending ? ' DESC' : '');
    if (solid || nullsFirst !== descending) return [key];
    return [`${dialect.nullTested(value, expr)} IS NULL${nullsFirst ? ' DESC' : ''}`, key];
  },

  windowOrder({ fn, frame, order }, terms, print) {
    const offsets =
      frame?.unit === 'range' && [frame.start, frame.end].some((end) => end !== 0 && Number.isFinite(end));
    // A range takes one sort key, so nulls are moved by sorting the negative the other way.
    if (offsets && order.length === 1 && terms.length > 1) {
      const { expr, descending } = at(order, 0);
      return [`-${print(expr)}${descending ? '' : ' DESC'}`];
    }
    // MariaDB refuses these functions without an order.
    return terms.length === 0 && /ank|lag|lead|ntile|nth/.test(fn) ? ['COALESCE(0)'] : terms;
  },

  argument: (value, expr, fn, dialect) => (fn === 'count' ? dialect.nullTested(value, expr) : value).bare,

  extreme(plain, { args, kind }, _over, _print, dialect) {
    const { castTo, offCalendar } = storageOf(at(args, 0));
    if (castTo) return `CAST(${plain} AS CHAR)`;
    // MySQL gives null for MAX(d) where that is 2023-02-31, and the date for CONCAT(MAX(d)).
    return offCalendar && isDateKind(kind) && server.engine === 'mysql'
      ? castAs(`CONCAT(${plain})`, kind, dialect)
      : plain;
  },

  statistic({ fn, amount, args }, value, over) {
    const { kind } = at(args, 0);
    if (fn === 'variance') {
      if (kind === 'float') return `VAR_SAMP(${value.bare})${over}`;
      const exact = kind === 'decimal' ? `${value}` : `CAST(${value.bare} AS DECIMAL(65, 0))`;
      return exactVariance(exact, over, (sql) => `(${sql} + 0e0)`);
    }
    const last = `(COUNT(${value.bare}) - 1)`;
    const low = `FLOOR(${/e/.test(String(amount)) ? amount : `${amount}e0`} * ${last})`;
    const list = `GROUP_CONCAT(${value.bare} ORDER BY ${asKey(value)})`;
    return `SUBSTRING_INDEX(SUBSTRING_INDEX(${list}, ',', ${low} + 2), ',', IF(${low} = ${last}, -1, -2))`;
  },

  stringAgg({ args, distinct, separator = '' }, order, print, { quote }) {
    const value = print(at(args, 0));
    const keys = distinct ? asKey(value) : order.join(', ');
    const between = quote.text(separator).replace('_utf8mb4 X', 'X');
    return `GROUP_CONCAT(${distinct ? 'DISTINCT ' : ''}${value.bare} ORDER BY ${keys} SEPARATOR ${between})`;
  },

  slice: sliceWithLimit('9223372036854775807'),
  values,
  manyValues,
  noRows: 'FROM DUAL WHERE FALSE',
});
