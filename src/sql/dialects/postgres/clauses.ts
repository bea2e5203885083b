import { at } from '../../../algebra/build.js';
import type { Server } from '../../../algebra/catalog.js';
import type { Expr } from '../../../algebra/tree.js';
import { storageOf } from '../../../plan/storage.js';
import type { Clauses } from '../../dialect.js';
import type { Fragment } from '../../fragment.js';
import { sortKeyWithNulls, valuesList } from '../standard/clauses.js';
import { textOfType } from './functions.js';

/** The server cannot choose a function for a bare string. */
const argument = ({ bare }: Fragment, expr: Expr): string =>
  expr.op === 'literal' && expr.kind === 'text' ? `CAST(${bare} AS text)` : bare;

export const clausesFor = ({ version: [major] }: Server): Clauses => ({
  // 9.6 leaves a string without a type: SELECT s || 'b' FROM (SELECT 'a' AS s) AS t is refused.
  output: ({ bare }, _, inUnion) =>
    major < 10 && !inUnion && /^E?'(?:[^']|'')*'$/.test(bare) ? `CAST(${bare} AS text)` : bare,
  sortKey: sortKeyWithNulls(false),
  argument,

  extreme(plain, { fn, args }, over, print) {
    const { castTo } = storageOf(at(args, 0));
    if (!castTo) return plain;
    if (/^(interval|money)$|\[\]$/.test(castTo)) return textOfType(plain, castTo);
    // There is no MIN for most types, but there is one for arrays of any.
    const value = print(at(args, 0));
    const among = `${fn.toUpperCase()}(ARRAY[${value.bare}]) FILTER (WHERE ${value} IS DISTINCT FROM NULL)${over}`;
    return textOfType(`(${among})[1]`, castTo);
  },

  stringAgg({ args, distinct, separator = '' }, order, print, { quote }) {
    const value = print(at(args, 0));
    if (!distinct)
      return `STRING_AGG(${argument(value, at(args, 0))}, ${quote.text(separator)} ORDER BY ${order.join(', ')})`;
    const text = `CAST(${value.bare} AS text)`;
    return `STRING_AGG(DISTINCT ${text}, ${quote.text(separator)} ORDER BY ${text})`;
  },

  slice: (limit, offset) =>
    [
      ...(limit === undefined ? [] : [`LIMIT ${limit}`]),
      ...(offset > 0 || limit === undefined ? [`OFFSET ${offset}`] : []),
    ].join(' '),
  values: (rows, names, alias) => `${valuesList(rows)} AS ${alias} (${names.join(', ')})`,
  noRows: 'WHERE FALSE',
});
