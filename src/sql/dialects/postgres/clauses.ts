import { at } from '../../../algebra/build.js';
import type { Server } from '../../../algebra/catalog.js';
import { storageOf } from '../../../plan/storage.js';
import type { Clauses, Dialect } from '../../dialect.js';
import type { Fragment } from '../../fragment.js';
import { exactVariance, sortKeyWithNulls, standardClauses, valuesList } from '../standard/clauses.js';
import { textOfType } from './functions.js';
import { unnested } from './many-values.js';

/** A bare string has no type, so the server cannot choose a function for it. */
const typed = ({ bare }: Fragment): string => (/^E?'(?:[^']|'')*'$/.test(bare) ? `CAST(${bare} AS text)` : bare);

const asDouble = (sql: string): string => `CAST(${sql} AS double precision)`;

export const clausesFor = ({ version: [major] }: Server, types: Dialect['types']): Clauses => ({
  ...standardClauses,
  // 9.6 leaves a string without a type: SELECT s || 'b' FROM (SELECT 'a' AS s) AS t is refused.
  output: (value, _, inUnion) => (major < 10 && !inUnion ? typed(value) : value.bare),
  sortKey: sortKeyWithNulls(false),
  argument: typed,

  extreme(plain, { fn, args }, over, print) {
    const { castTo } = storageOf(at(args, 0));
    if (!castTo) return plain;
    if (/^(interval|money)$|\[\]$/.test(castTo)) return textOfType(plain, castTo);
    // There is no MIN for most types, but there is one for arrays of any.
    const value = print(at(args, 0));
    const among = `${fn.toUpperCase()}(ARRAY[${value.bare}]) FILTER (WHERE ${value} IS DISTINCT FROM NULL)${over}`;
    return textOfType(`(${among})[1]`, castTo);
  },

  statistic({ fn, amount, args }, value, over) {
    if (fn === 'percentile') return `PERCENTILE_CONT(${amount}) WITHIN GROUP (ORDER BY ${asDouble(value.bare)})`;
    const isFloat = args[0]?.kind === 'float';
    // Before 12 it adds up squares as floats: VAR_SAMP of 1e9 + 1, 1e9 + 2 and 1e9 + 3 is 0. Their text has all digits.
    if (isFloat && major >= 12) return `VAR_SAMP(${value.bare})${over}`;
    return exactVariance(`CAST(${isFloat ? `CAST(${value.bare} AS text)` : value.bare} AS numeric)`, over, asDouble);
  },

  stringAgg({ args, distinct, separator = '' }, order, print, { quote }) {
    const value = print(at(args, 0));
    if (!distinct) return `STRING_AGG(${typed(value)}, ${quote.text(separator)} ORDER BY ${order.join(', ')})`;
    const text = `CAST(${value.bare} AS text)`;
    return `STRING_AGG(DISTINCT ${text}, ${quote.text(separator)} ORDER BY ${text})`;
  },

  slice: (limit, offset) =>
    [
      ...(limit === undefined ? [] : [`LIMIT ${limit}`]),
      ...(offset > 0 || limit === undefined ? [`OFFSET ${offset}`] : []),
    ].join(' '),
  values: (rows, names, alias) => `${valuesList(rows)} AS ${alias} (${names.join(', ')})`,
  // Before 12 the planner takes every array for a hundred rows.
  ...(major >= 12 && { manyValues: (columns, alias) => unnested(columns, alias, types) }),
});
