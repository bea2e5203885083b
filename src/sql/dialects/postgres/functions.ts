import type { Form, Forms } from '../../dialect.js';
import { applied, comparison, Fragment, infix } from '../../fragment.js';
import { conversionFunctions, trimFraction } from '../standard/conversions.js';
import { castAs, eachTextFunction, isWhole, named, standardFunctions } from '../standard/functions.js';
import { dates } from './dates.js';
import { json } from './json.js';
import { patterns } from './patterns.js';

/** The text that the server would send for a value of a type that has no kind. */
export function textOfType(value: string, type: string | undefined): string {
  if (type === 'geometry' || type === 'geography') return `ST_AsText(${value})`;
  // The cast of an address adds a mask that its own text does not have.
  if (type === 'inet') return `ABBREV(${value})`;
  return type === 'bytea' ? `CONVERT_FROM(${value}, 'UTF8')` : `CAST(${value} AS text)`;
}

const conversions = conversionFunctions({
  asDouble: (value) => new Fragment(`CAST(${value.bare} AS double precision)`),
  asInteger: (value) => new Fragment(`CAST(${value.bare} AS integer)`),
  asDividend: (value) => `ROUND(${value.bare}, 30)`,
  asText(value, { kind }, dialect) {
    if (kind !== 'datetime' && kind !== 'instant') return undefined;
    const text = trimFraction(`TO_CHAR(${value.bare}, 'YYYY-MM-DD"${kind === 'instant' ? 'T' : ' '}"HH24:MI:SS.US')`);
    // TO_CHAR gives null for infinity, and leaves out BC.
    const usual = `${value} >= DATE '0001-01-01' AND ISFINITE(${value.bare})`;
    return `CASE WHEN ${usual} THEN ${text}${kind === 'instant' ? " || 'Z'" : ''} ELSE ${castAs(value, 'text', dialect)} END`;
  },
});

/** Two 32-bit integers would be multiplied in 32 bits. */
const arithmetic =
  (level: 'sum' | 'product', operator: string): Form =>
  ([a, b], { kind, args }, dialect) => {
    const wide = args.some((arg) => arg.op === 'call' && ['plus', 'minus', 'times'].includes(arg.fn));
    return infix(level, operator, [isWhole(kind) && !wide ? new Fragment(castAs(a, kind, dialect)) : a, b]);
  };

/** The text functions take 32-bit integers only. */
const narrowing =
  (name: string): Form =>
  (args, call) => {
    const narrow = (i: number): boolean => call.args[i]?.kind === 'int' && call.args[i].op !== 'literal';
    return applied(
      name,
      args.map((arg, i) => (narrow(i) ? `CAST(${arg.bare} AS integer)` : arg)),
    );
  };

/** The server's own GREATEST and LEAST skip nulls. */
const extreme =
  (name: string): Form =>
  (args, call) => {
    const open = args.filter((_, i) => call.args[i]?.op !== 'literal' || call.args[i].value === null);
    const missing = open.map((arg) => `${arg} IS NULL`).join(' OR ');
    return missing ? `CASE WHEN ${missing} THEN NULL ELSE ${applied(name, args)} END` : applied(name, args);
  };

export const functions: Forms = {
  ...standardFunctions,
  ...eachTextFunction(narrowing),
  ...conversions,
  ...dates,
  ...patterns,
  ...json,
  position: named('STRPOS'),
  // A join on IS NOT DISTINCT FROM cannot be hashed. One on arrays can, if they are of one type.
  same: ([a, b], { option }) =>
    option ? comparison(`ARRAY[${a.bare}] = ARRAY[${b.bare}]`) : standardFunctions.same([a, b]),
  item: narrowing('SPLIT_PART'),
  greatest: extreme('GREATEST'),
  least: extreme('LEAST'),
  plus: arithmetic('sum', '+'),
  minus: arithmetic('sum', '-'),
  times: arithmetic('product', '*'),
  intDiv(args, { kind }, dialect) {
    const [a, b] = args.map((arg) => castAs(arg, kind, dialect));
    return kind === 'int' ? `(${a} / NULLIF(${b}, 0))` : `DIV(${a}, NULLIF(${b}, 0))`;
  },
  exact: ([value]) => new Fragment(`${value} COLLATE "C"`, 'product'),
  asText: ([value], { option }) => textOfType(value.bare, option),
  asNumber: ([value], { option }) => `CAST(${value.bare} AS ${option === 'bit' ? 'bigint' : 'numeric'})`,
  asPadded: ([value]) => `CAST(${value.bare} AS bpchar)`,
};
