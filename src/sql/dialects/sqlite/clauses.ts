import { at } from '../../../algebra/build.js';
import type { Clauses } from '../../dialect.js';
import { enclose } from '../../fragment.js';
import { sliceWithLimit, sortKeyWithNulls, valuesList } from '../standard/clauses.js';

/** A noncharacter, which no text is meant to hold. */
const mark = 'CHAR(64976)';

/** About how many symbols the parser holds at the deepest point of an expression. */
function stackDepth(sql: string): number {
  const open: number[] = [];
  let [depth, deepest] = [0, 0];
  for (const [token] of sql.matchAll(/'[^']*'|"[^"]*"|\([\0 ]*(?:SELECT|WITH)?|\)|\bCASE\b|\bEND\b/g)) {
    if (token === ')' || token === 'END') depth = open.pop() ?? 0;
    else if (!/^['"]/.test(token)) {
      open.push(depth);
      depth += token.length > 1 && token !== 'CASE' ? 9 : 5;
      deepest = Math.max(deepest, depth);
    }
  }
  return deepest;
}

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
  orderedJoin: 'CROSS JOIN',
  // The parser has a stack of a hundred symbols, for SELECTs and expressions together.
  nesting: { selects: 2, isTooDeep: ({ bare }) => bare.length > 100 && stackDepth(bare) > 36 },
  noRows: 'WHERE 0',
};
