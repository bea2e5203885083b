// SQLite's LOWER and UPPER know only ASCII, and its LIKE overlooks the case of those letters in every collation.
import { at } from '../../../algebra/build.js';
import { storageOf } from '../../../plan/storage.js';
import type { Form } from '../../dialect.js';
import { comparison } from '../../fragment.js';
import { standardFunctions } from '../standard/functions.js';

const tables = new Map<string, readonly [from: string, to: string]>();

/** The letters beyond ASCII that have one other letter as their other case, and those letters. */
function caseTable(fn: 'lower' | 'upper'): readonly [from: string, to: string] {
  const known = tables.get(fn);
  if (known) return known;
  let [from, to] = ['', ''];
  for (let code = 0x80; code <= 0xffff; code++) {
    const letter = String.fromCharCode(code);
    // The lower case of İ is an i with a dot added, which servers give as a plain i.
    const other = fn === 'upper' ? letter.toUpperCase() : letter === 'İ' ? 'i' : letter.toLowerCase();
    if (other !== letter && other.length === 1) [from, to] = [from + letter, to + other];
  }
  tables.set(fn, [from, to]);
  return [from, to];
}

export const changeCase =
  (fn: 'lower' | 'upper'): Form =>
  ([value]) => {
    const [from, to] = caseTable(fn);
    const [name, first] = [fn.toUpperCase(), 'SUBSTR(rest, 1, 1)'];
    const letter = `COALESCE(NULLIF(SUBSTR('${to}', INSTR('${from}', ${first}), 1), ''), ${name}(${first}))`;
    const step = `SELECT SUBSTR(rest, 2), done || ${letter} FROM letters WHERE LENGTH(rest) > 0`;
    const letters = `letters (rest, done) AS (SELECT ${value.bare}, '' UNION ALL ${step})`;
    const each = `(WITH RECURSIVE ${letters} SELECT done FROM letters WHERE LENGTH(rest) = 0)`;
    return `CASE WHEN ${value} GLOB '*[^ -~]*' THEN ${each} ELSE ${name}(${value.bare}) END`;
  };

const wildcards: Readonly<Record<string, string>> = { '%': '*', _: '?' };
const plain = (sign: string): string => sign.replace(/[*?[]/, '[$&]');

/** A pattern of LIKE that is computed, as one of GLOB. Noncharacters stand in for the escaped signs meanwhile. */
function computedGlob(pattern: string, escaper: string | undefined): string {
  const standIns = escaper ? [escaper, '%', '_'].map((sign, i) => [sign, `CHAR(${0xfdd0 + i})`] as const) : [];
  const steps = [
    ...standIns.map(([sign, standIn]) => [`'${escaper}${sign}'`, standIn]),
    ...(escaper ? [[`'${escaper}'`, "''"]] : []),
    ...[...'[*?'].map((sign) => [`'${sign}'`, `'${plain(sign)}'`]),
    ...Object.entries(wildcards).map(([sign, own]) => [`'${sign}'`, `'${own}'`]),
    ...standIns.map(([sign, standIn]) => [standIn, `'${sign}'`]),
  ];
  return steps.reduce((text, [from, to]) => `REPLACE(${text}, ${from}, ${to})`, pattern);
}

export const like: Form = (args, call, dialect) => {
  if (call.args.some((arg) => storageOf(arg).collation === 'NOCASE'))
    return standardFunctions.like(args, call, dialect);
  const [subject, pattern] = args;
  const given = at(call.args, 1);
  if (given.op !== 'literal' || given.value === null)
    return comparison(`${subject} GLOB ${computedGlob(pattern.bare, call.option)}`);
  const signs = call.option === '!' ? /!(.)|(.)/gs : /()(.)/gs;
  const glob = given.value.replace(signs, (_, escaped, sign) =>
    escaped ? plain(escaped) : (wildcards[sign] ?? plain(sign)),
  );
  return comparison(`${subject} GLOB ${dialect.quote.text(glob)}`);
};
