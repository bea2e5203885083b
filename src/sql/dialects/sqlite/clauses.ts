import { at } from '../../../algebra/build.js';
import type { Clauses } from '../../dialect.js';
import { enclose } from '../../fragment.js';
import { sliceWithLimit, sortKeyWithNulls, valuesList } from '../standard/clauses.js';

/** A noncharacter, which no text is meant to hold. */
const mark = 'CHAR(64976)';

export const clauses: Clauses = {
  output: ({ bare }) => bare,
  key: ({ bare }) => (/^\(*-?\d+\)*( COLLATE \w+)?$/.test(bare) ? `${bare} + 0` : bare),
  sortKey: sortKeyWithNulls(true),
  argument: ({ bare }) => bare,

  stringAgg({ args, distinct, separator = '' }, order, print, { quote }) {
    const value = print(at(args, 0));
    if (!distinct) return `GROUP_CONCAT(${value.bare}, ${quote.text(separator)} ORDER BY ${order.join(', ')})`;
    // DISTINCT takes no separator, so the commas between the values are told from others by a mark.
    const marked = `GROUP_CONCAT(DISTINCT ${value} || ${mark} ORDER BY ${value.bare})`;
    return `RTRIM(REPLACE(${marked}, ${mark} || ',', ${quote.text(separator)}), ${mark})`;
  },

  // Only an OFFSET always keeps a derived table from being merged.
  slice: (limit, offset) => (limit === undefined ? `LIMIT -1 OFFSET ${offset}` : sliceWithLimit('-1')(limit, offset)),
  values: (rows, names, alias) =>
    `${enclose(`SELECT ${names.map((name, i) => `column${i + 1} AS ${name}`).join(', ')} FROM ${valuesList(rows)}`)} AS ${alias}`,
  limitedBranch: (select) => `SELECT * FROM ${enclose(select)}`,
  // CROSS JOIN would fix the order in which the tables are read.
  crossJoin: 'JOIN',
  // The parser has a stack of a hundred symbols, for SELECTs and expressions together.
  deepestNesting: 2,
  noRows: 'WHERE 0',
};
