// The functions that most engines write alike. An engine's table gives the rest, and replaces any of these.
import { at } from '../../../algebra/build.js';
import type { Kind } from '../../../values/kinds.js';
import type { Dialect, Form, Forms } from '../../dialect.js';
import { applied, comparison, Fragment, infix, sum } from '../../fragment.js';
import { floatFunctions } from './floats.js';

export const named =
  (name: string): Form =>
  (args) =>
    applied(name, args);

export const compare = (operator: string) => (args: readonly Fragment[]) => infix('comparison', operator, args);

export const castAs = (value: Fragment | string, kind: Kind, { types }: Dialect): string =>
  `CAST(${typeof value === 'string' ? value : value.bare} AS ${types[kind]})`;

export const isWhole = (kind: Kind): boolean => kind === 'int' || kind === 'bigint';

/** The engines' own ROUND may take a float's half to the even number. */
export const roundFloat = (value: Fragment, places: number): Fragment =>
  sum(
    `SIGN(${value.bare}) * FLOOR(ABS(${value.bare})${places ? ` * 1e${places}` : ''} + 0.5)${places ? ` / 1e${places}` : ''} + 0`,
  );

/** A date kept as text or as a number is zero where it has no other digit. */
export const zeroDate = '^0[^1-9A-SU-Za-z]*$';

/** The names of the text functions that take their arguments as they are. */
const textFunctions = {
  lower: 'LOWER',
  upper: 'UPPER',
  trim: 'TRIM',
  trimStart: 'LTRIM',
  trimEnd: 'RTRIM',
  substring: 'SUBSTR',
  left: 'LEFT',
  right: 'RIGHT',
  padStart: 'LPAD',
  padEnd: 'RPAD',
  replace: 'REPLACE',
  length: 'CHAR_LENGTH',
} as const;

export const eachTextFunction = (form: (name: string) => Form): Forms<keyof typeof textFunctions> =>
  Object.fromEntries(Object.entries(textFunctions).map(([fn, name]) => [fn, form(name)])) as Forms<
    keyof typeof textFunctions
  >;

/** The option is a type as the catalog prints it. */
const asType: Form = ([value], { option }) => `CAST(${value.bare} AS ${option})`;

export const standardFunctions = {
  template: (args, { option = '' }) => option.replace(/\$(\d)/g, (_, n) => String(args[n - 1])),
  eq: compare('='),
  ne: compare('<>'),
  lt: compare('<'),
  lte: compare('<='),
  gt: compare('>'),
  gte: compare('>='),
  same: compare('IS NOT DISTINCT FROM'),
  and: (args) => infix('and', 'AND', args),
  or: (args) => infix('or', 'OR', args),
  not([value], { args: [inner] }) {
    const nullTest = inner?.op === 'call' && inner.fn === 'isNull';
    return nullTest ? comparison(value.bare.replace(/NULL$/, 'NOT NULL')) : new Fragment(`NOT ${value}`, 'not');
  },
  isNull: ([value], { args }, dialect) => comparison(`${dialect.nullTested(value, at(args, 0))} IS NULL`),
  case(args) {
    const keyword = (i: number): string => (i === args.length - 1 ? 'ELSE' : i % 2 === 0 ? 'WHEN' : 'THEN');
    return `CASE ${args.map((arg, i) => `${keyword(i)} ${arg.bare}`).join(' ')} END`;
  },
  coalesce: named('COALESCE'),
  nullIf([value, ...standIns], { kind }) {
    // MySQL's NULLIF gives a date back as text.
    if (standIns.length === 1 && (kind === 'text' || kind === 'int')) return applied('NULLIF', [value, ...standIns]);
    return `CASE WHEN ${value} ${applied('IN ', standIns)} THEN NULL ELSE ${value.bare} END`;
  },

  plus: (args) => infix('sum', '+', args),
  minus: (args) => infix('sum', '-', args),
  times: (args) => infix('product', '*', args),
  mod: ([a, b]) => `MOD(${a.bare}, NULLIF(${b.bare}, 0))`,
  ...floatFunctions,
  abs: named('ABS'),
  round([value], { kind, option }) {
    const places = Number(option);
    if (kind === 'float') return roundFloat(value, places);
    return isWhole(kind) && places >= 0 ? value : `ROUND(${value.bare}, ${places})`;
  },
  floor: ([value], { kind }) => (isWhole(kind) ? value : `FLOOR(${value.bare})`),
  ceil: ([value], { kind }) =>
    isWhole(kind) ? value : kind === 'float' ? sum(`CEIL(${value.bare}) + 0`) : `CEIL(${value.bare})`,

  ...eachTextFunction(named),
  like: ([subject, pattern], { option }, { quote }) =>
    comparison(`${subject} LIKE ${pattern}${option ? ` ESCAPE ${quote.text(option)}` : ''}`),
  concat: (args) => infix('sum', '||', args),

  collate: ([value], { option = '' }, { quote }) => new Fragment(`${value} COLLATE ${quote.name(option)}`, 'product'),
  asText: ([value], _, dialect) => castAs(value, 'text', dialect),
  asNumber: ([value]) => sum(`${value} + 0`),
  asPadded: ([value]) => value,
  asSigned: ([value]) => value,
  asType,
  asOwnType: asType,
  zeroAsNull: ([value]) => value,
  notZero: ([value], { args }, dialect) =>
    args[0]?.kind === 'text'
      ? new Fragment(`NOT (${dialect.matches(value, zeroDate)})`, 'not')
      : comparison(`${value} <> 0`),
  widen: ([value], { kind }, dialect) => castAs(value, kind, dialect),
} satisfies Partial<Forms>;
