import { at } from '../../../algebra/build.js';
import type { Failure } from '../../../algebra/tree.js';
import { isDateKind } from '../../../values/kinds.js';
import type { Form, Forms, Raise } from '../../dialect.js';
import { comparison, Fragment, infix, sum } from '../../fragment.js';
import { booleanText } from '../standard/conversions.js';
import { castAs, compare, isWhole, named, standardFunctions } from '../standard/functions.js';
import { dates } from './dates.js';
import { json } from './json.js';
import { changeCase, like } from './letter-case.js';
import { patterns } from './patterns.js';

const overflow: Failure = {
  code: 'INCOMPLETE_RESULT',
  problem: 'A number has more digits than the 64 bits in which SQLite computes exactly.',
  fix: "Round decimals to fewer places first, or compute in floats with cast('float').",
};

/** Arithmetic on integers, which SQLite would turn into floats on an overflow. One test serves a whole chain of it. */
class WholeNumber extends Fragment {
  readonly untested: Fragment;

  constructor(untested: Fragment, raise: Raise) {
    super(`CASE WHEN TYPEOF(${untested.bare}) = 'real' THEN ${raise(overflow, untested)} ELSE ${untested.bare} END`);
    this.untested = untested;
  }
}

const arithmetic =
  (level: 'sum' | 'product', operator: string): Form =>
  (args, { kind }, _, raise) => {
    if (!isWhole(kind)) return infix(level, operator, args);
    const operands = args.map((arg) => (arg instanceof WholeNumber ? arg.untested : arg));
    return new WholeNumber(infix(level, operator, operands), raise);
  };

/** A float of this size or more has no fraction. */
const wholeFloats = 2 ** 52;

const toWhole =
  (sign: '-' | '+'): Form =>
  ([value], { kind }) => {
    const cut = `CAST(${value.bare} AS INTEGER)`;
    const beyond = `${value} ${sign === '-' ? '<' : '>'} ${cut}`;
    return isWhole(kind)
      ? value
      : `IIF(ABS(${value.bare}) < ${wholeFloats}, ${cut} ${sign} (${beyond}) + 0.0, ${value.bare})`;
  };

const cast: Form = ([value], { kind, args }, dialect, raise) => {
  const from = at(args, 0).kind;
  if (kind === 'text') {
    if (from === 'bool') return booleanText(value);
    if (from === 'instant')
      return `IIF(${value} LIKE '%infinity', ${value.bare}, REPLACE(${value.bare}, ' ', 'T') || 'Z')`;
    return castAs(value, kind, dialect);
  }
  if (kind === 'bool') return comparison(`${value} <> 0`);
  if (kind === 'time') return `SUBSTR(${value.bare}, 12)`;
  if (kind === 'date') return `SUBSTR(${value.bare}, 1, 10)`;
  if (isDateKind(kind)) return from === 'date' ? `REPLACE(${value} || ' 00:00:00', 'y 00:00:00', 'y')` : value;
  if (!isWhole(kind)) return castAs(value, kind, dialect);
  if (from !== 'float') return value;
  return `CASE WHEN ABS(${value.bare}) >= 9.2e18 THEN ${raise(overflow, value)} ELSE CAST(ROUND(${value.bare}) AS INTEGER) END`;
};

const filling = ([text, width, fill]: readonly Fragment[]): string =>
  `SUBSTR(REPLACE(HEX(ZEROBLOB(${width})), '00', ${fill}), 1, ${width} - LENGTH(${text}))`;

export const functions: Forms = {
  ...standardFunctions,
  ...dates,
  ...patterns,
  ...json,
  position: named('INSTR'),
  same: compare('IS'),
  greatest: named('MAX'),
  least: named('MIN'),

  plus: arithmetic('sum', '+'),
  minus: arithmetic('sum', '-'),
  times: arithmetic('product', '*'),
  // Adding zero turns the negative zero of 0 / -1 into zero.
  div: ([a, b]) => sum(`CAST(${a.bare} AS REAL) / NULLIF(${b.bare}, 0) + 0.0`),
  intDiv: arithmetic('product', '/'),
  mod: (args) => infix('product', '%', args),
  round([value], { kind, option }, _, raise) {
    const places = Number(option);
    if (kind === 'float') return sum(`ROUND(${value} * 1e${places}) / 1e${places} + 0.0`);
    if (places >= 0) return value;
    const unit = 10n ** BigInt(-places);
    return new WholeNumber(
      infix('product', '*', [
        sum(`${value} / ${unit} + ${value} % ${unit} / ${unit / 2n}`),
        new Fragment(String(unit)),
      ]),
      raise,
    );
  },
  floor: toWhole('-'),
  ceil: toWhole('+'),

  like,
  lower: changeCase('lower'),
  upper: changeCase('upper'),
  left: ([text, length]) => `SUBSTR(${text.bare}, 1, ${length.bare})`,
  right: ([text, length]) => `SUBSTR(${text.bare}, -${length}, ${length.bare})`,
  padStart: (args) => sum(`${filling(args)} || ${args[0]}`),
  padEnd: (args) => sum(`${args[0]} || ${filling(args)}`),
  length: named('LENGTH'),
  // A noncharacter stands for the separator while the list is quoted.
  item: ([list, separator, n]) =>
    `(('[' || REPLACE(JSON_QUOTE(REPLACE(${list.bare}, ${separator.bare}, CHAR(64976))), CHAR(64976), '","') || ']') ->> (${n} - 1))`,
  exact: ([value]) => new Fragment(`${value} COLLATE BINARY`, 'product'),

  cast,
  collate: ([value], { option }) =>
    new Fragment(`${value} COLLATE ${option === 'default' ? 'BINARY' : option}`, 'product'),
  concat: (args) => new Fragment(args.join(' || '), 'sum'),
  widen: ([value]) => value,
};
