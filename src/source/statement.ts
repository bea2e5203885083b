import { ReadviewError } from '../values/errors.js';
import { type Grammar, tokensOf } from './statement-tokens.js';

/**
 * The one query in `text`, without the comments and semicolons around it, so that it can stand in parentheses.
 * Anything else is refused. MySQL's executable comments are resolved here, so the server runs just what was checked.
 */
export function singleQuery(text: string, grammar: Grammar): string {
  if (text.includes('\0')) throw malformed('it holds a NUL character', text, text.indexOf('\0'));
  const sql = withoutMarkers(withPlainBlanks(text.replace(/^\uFEFF/, ''), grammar), grammar);
  const reader = queryReader(grammar);
  let start: number | undefined;
  let end = 0;
  let ended = false;
  for (const token of tokensOf(sql, grammar)) {
    if (token.type === 'unclosed') throw malformed('a quote or a comment is never closed', sql, token.start);
    if (token.type === 'marker') throw malformed('executable comments are nested', sql, token.start);
    const symbol = token.type === 'value' ? '' : sql.slice(token.start, token.end).toUpperCase();
    if (symbol === ';') {
      ended = start !== undefined;
      continue;
    }
    if (ended) throw refused('a second statement follows the first', sql, token.start);
    if (symbol === ')' && reader.depth() === 0) throw malformed('a parenthesis closes nothing', sql, token.start);
    const objection = reader.read(symbol, token.type === 'word');
    if (objection) throw refused(objection, sql, token.start);
    start ??= token.start;
    end = token.end;
  }
  if (start === undefined) throw malformed('it is empty', sql, 0);
  if (reader.depth() > 0) throw malformed('a parenthesis is never closed', sql, end);
  return sql.slice(start, end);
}

const oddBlanks = /[\u00A0\u1680\u2000-\u200B\u2028\u2029\u202F\u205F\u2060\u3000\uFEFF]/g;

/** Web pages and word processors put in no-break spaces, which a server takes for letters. In quotes they stay. */
export function withPlainBlanks(text: string, grammar: Grammar): string {
  const plain = text.replace(oddBlanks, ' ');
  if (plain === text) return text;
  let sql = '';
  for (const { type, start, end } of tokensOf(plain, grammar)) {
    if (type === 'value') sql += plain.slice(sql.length, start) + text.slice(start, end);
  }
  return sql + plain.slice(sql.length);
}

function withoutMarkers(text: string, grammar: Grammar): string {
  if (!grammar.markers?.test(text)) return text;
  let sql = '';
  let from = 0;
  for (const { type, start, end } of tokensOf(text, grammar)) {
    if (type !== 'marker') continue;
    sql += `${text.slice(from, start)} `;
    from = end;
  }
  return sql + text.slice(from);
}

const queryStarts = new Set(['SELECT', 'WITH', 'VALUES', 'TABLE']);
const writes = new Set(['INSERT', 'UPDATE', 'DELETE', 'MERGE', 'REPLACE']);
const lockStrengths = new Set(['UPDATE', 'SHARE', 'NO', 'KEY']);
const functionsWithFor = new Set(['SUBSTRING', 'SUBSTR', 'MID', 'OVERLAY']);
const beforeNameInWith = new Set(['WITH', 'RECURSIVE', ',', 'BY', 'SET', 'CYCLE', 'USING']);

/**
 * What a pair of parentheses holds so far. `with` lasts until the statement that the WITH belongs to begins, `body`
 * is the start of one of its parts, and in `arguments` FOR gives a length.
 */
type Place = 'with' | 'body' | 'arguments' | 'other';

/** Follows a statement one symbol at a time, and says why when it turns out to be more than a query. */
function queryReader(grammar: Grammar) {
  const outer: Place[] = [];
  let place: Place = 'other';
  let previous = '(';
  let begun = false;

  // Most keywords may be the name of a part of a WITH.
  const isName = (word: string): boolean =>
    grammar.nameFollows?.(previous) ||
    (place === 'with' && beforeNameInWith.has(previous) && word !== (previous === 'WITH' ? 'RECURSIVE' : 'AS'));

  function objectionTo(symbol: string): string | undefined {
    if (!begun && symbol !== '(' && !queryStarts.has(symbol)) return `it starts with ${symbol || 'a value'}`;
    if ((place === 'with' || place === 'body') && writes.has(symbol)) return `its WITH holds or leads to ${symbol}`;
    if (symbol === 'INTO') return 'INTO writes the rows to a table, a file or a variable';
    if (previous === 'FOR' && place !== 'arguments' && lockStrengths.has(symbol)) return 'it locks the rows it reads';
    return grammar.objection?.(symbol, previous);
  }

  function placeAfter(symbol: string): Place {
    if (symbol === ')') return outer.pop() ?? 'other';
    if (symbol === '(') {
      outer.push(place === 'body' || (place === 'with' && previous === ')') ? 'other' : place);
      if (place === 'with' && (previous === 'AS' || previous === 'MATERIALIZED')) return 'body';
      return functionsWithFor.has(previous) ? 'arguments' : 'other';
    }
    if (symbol === 'WITH') return previous === '(' ? 'with' : place;
    return place === 'body' || queryStarts.has(symbol) ? 'other' : place;
  }

  return {
    depth: () => outer.length,
    /** `text` is a word in upper case, a sign, or empty for a value. */
    read(text: string, isWord: boolean): string | undefined {
      const symbol = isWord && isName(text) ? '' : text;
      const objection = objectionTo(symbol);
      place = placeAfter(symbol);
      previous = symbol;
      begun ||= symbol !== '(';
      return objection;
    },
  };
}

function lineOf(sql: string, at: number): string {
  return sql.includes('\n') ? ` (line ${sql.slice(0, at).split('\n').length})` : '';
}

function refused(why: string, sql: string, at: number): ReadviewError {
  return new ReadviewError('READ_ONLY', `The source is read-only, and this SQL is refused: ${why}${lineOf(sql, at)}.`, {
    fix: 'Give one SELECT, with no INTO and no locking clause such as FOR UPDATE.',
  });
}

function malformed(why: string, sql: string, at: number): ReadviewError {
  return new ReadviewError('BAD_SQL', `This SQL is not one whole read-only query: ${why}${lineOf(sql, at)}.`, {
    fix: 'Give one complete SELECT.',
  });
}
