// A stored BIT is sent as bytes. A computed one is sent as bytes or as digits, by the function, the plan and the
// server's version, and its column looks the same either way: "49" is 49 or 13369. So the query is made to cast it.
import type { Server } from '../../algebra/catalog.js';
import { quoteName } from '../../sql/quote.js';
import { type Quoting, tokensOf } from '../statement-tokens.js';
import { type Definition, types } from './fields.js';
import { mysqlGrammar } from './grammar.js';

interface Part {
  /** In upper case. */
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

/** One entry of a select list. */
type Item = Part[];

const modifier =
  /^(ALL|DISTINCT(ROW)?|HIGH_PRIORITY|STRAIGHT_JOIN|SQL_((SMALL|BIG|BUFFER)_RESULT|(NO_)?CACHE|CALC_FOUND_ROWS))$/;
const afterList = /^(FROM|WHERE|GROUP|HAVING|ORDER|LIMIT|\))$/;

/** The list of the outermost SELECT. It is `combined` where a UNION or the like makes the rows. */
export function selectList(sql: string, server: Server, quoting: Quoting): Item[] | 'combined' {
  const items: Item[] = [];
  let depth = 0;
  let outermost: number | undefined;
  let ended = false;
  for (const { start, end } of tokensOf(sql, mysqlGrammar(server, quoting))) {
    const text = sql.slice(start, end).toUpperCase();
    if (text !== '(') outermost ??= depth;
    const outside = depth <= (outermost ?? 0);
    if (text === '(') depth++;
    if (text === ')') depth--;
    if (outside && /^(UNION|EXCEPT|INTERSECT)$/.test(text)) return 'combined';
    const item = items.at(-1);
    ended ||= outside && item !== undefined && afterList.test(text);
    if (ended) continue;
    if (outside && text === (item ? ',' : 'SELECT')) items.push([]);
    else if (item && (item.length > 0 || !modifier.test(text))) item.push({ text, start, end });
  }
  return items;
}

/** On MySQL 8, `IF(c, bits, 0)` is a DECIMAL that is sent as the bytes of the BIT. */
const mayHideBits = (column: Definition, { engine }: Server): boolean =>
  engine === 'mysql' && column.type === types.decimal && column.decimals === 0;

/** Whether the column's values may be a BIT that cannot be told from digits. A BIT(1) always can. */
export const isDoubtful = (column: Definition, server: Server): boolean =>
  !column.stored && ((column.type === types.bit && column.size > 1) || mayHideBits(column, server));

const isStar = (item: Item): boolean => item.at(-1)?.text === '*';

const asNumber = (value: string, { type }: Definition): string =>
  type === types.bit ? `cast(${value} as unsigned)` : `(${value}) + 0`;

function castItem(sql: string, item: Item, column: Definition): string | undefined {
  const [first, last, before] = [item[0], item.at(-1), item.at(-2)];
  if (!first || !last) return undefined;
  const passesOn = column.table !== '' || /^(IF|CASE|NULLIF|\()$/.test(first.text);
  if (column.type !== types.bit && !passesOn) return undefined;
  const unquoted = last.text.replace(/^([`'"])(.*)\1$/s, (_, quote, name) => name.replaceAll(quote + quote, quote));
  const named = unquoted === column.name.toUpperCase();
  const aliasParts = before?.text === 'AS' ? 2 : before && before.text !== '.' && named ? 1 : 0;
  const alias = aliasParts > 0 ? sql.slice(last.start, last.end) : quoteName('mysql', column.name);
  return `${asNumber(sql.slice(first.start, item.at(-1 - aliasParts)?.end), column)} as ${alias}`;
}

/** The query with each doubtful column cast to a number. It is unchanged where its list cannot be matched to them. */
export function withBitsCast(
  sql: string,
  items: readonly Item[],
  columns: readonly Definition[],
  server: Server,
): string {
  const [firstStar, lastStar] = [items.findIndex(isStar), items.findLastIndex(isStar)];
  if (firstStar < 0 && items.length !== columns.length) return sql;
  const edits: { from: Item; to: Item; text: string | undefined }[] = [];
  const surplus = columns.length - items.length;
  for (const [i, item] of items.entries()) {
    if (i === firstStar) {
      const stars = items.slice(i, lastStar + 1);
      const covered = columns.slice(i, lastStar + 1 + surplus);
      if (!stars.every(isStar) || !covered.some((column) => isDoubtful(column, server))) continue;
      if (covered.some(({ table }) => table === '')) continue;
      const list = covered.map((column) => {
        const name = quoteName('mysql', column.name);
        const value = `${quoteName('mysql', column.table)}.${name}`;
        return isDoubtful(column, server) ? `${asNumber(value, column)} as ${name}` : value;
      });
      edits.push({ from: item, to: stars.at(-1) ?? item, text: list.join(', ') });
    } else if (i < firstStar || i > lastStar) {
      const column = columns[i < firstStar ? i : i + surplus];
      if (column && isDoubtful(column, server)) edits.push({ from: item, to: item, text: castItem(sql, item, column) });
    }
  }
  return edits.reduceRight(
    (all, { from, to, text }) => (text ? `${all.slice(0, from[0]?.start)} ${text} ${all.slice(to.at(-1)?.end)}` : all),
    sql,
  );
}
