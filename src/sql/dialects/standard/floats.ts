// Outside a function's domain, and where its result does not fit a float, one server gives null or infinity and another
// an error. So each case is settled before the function is called.
import { at } from '../../../algebra/build.js';
import type { Failure, FloatFunction } from '../../../algebra/tree.js';
import type { Forms } from '../../dialect.js';

const tooLarge: Failure = {
  code: 'INCOMPLETE_RESULT',
  problem: 'The result of power() or exp() is too large for a float, which ends near 1.8e308.',
  fix: 'Filter such rows out first, or compute with logarithms.',
};

/** The logarithms of the largest float and of half the smallest, each a little nearer to zero. */
const [highest, lowest] = ['709.782712893e0', '-745.133219101e0'];

export const floatFunctions: Forms<FloatFunction> = {
  sqrt: ([value]) => `SQRT(CASE WHEN ${value} >= 0 THEN ${value.bare} END)`,
  ln: ([value]) => `LN(CASE WHEN ${value} > 0 THEN ${value.bare} END)`,
  exp([value], _call, _dialect, raise) {
    const overflow = `CASE WHEN ${raise(tooLarge, value)} THEN 0e0 END`;
    return `CASE WHEN ${value} > ${highest} THEN ${overflow} WHEN ${value} < ${lowest} THEN 0e0 ELSE EXP(${value.bare}) END`;
  },
  power([base, exponent], call, dialect, raise) {
    const given = at(call.args, 1);
    const known = given.op === 'literal' ? Number(given.value) : Number.NaN;
    const whole = dialect.functions.floor([exponent, exponent], call, dialect, raise);
    const outside = [
      ...(known >= 0 ? [] : [`${base} = 0 AND ${exponent} < 0`]),
      ...(Number.isInteger(known) ? [] : [`${base} < 0 AND ${exponent} <> ${whole}`]),
    ];
    // The logarithm of the result is the exponent times that of the base, but that product could overflow too.
    // It has no NULLIF, which PostgreSQL 9.6 does not work out ahead of time, as it does a POWER of constants.
    const logarithm = `LN(CASE WHEN ${base} <> 0 AND ABS(${base.bare}) <> 1 THEN ABS(${base.bare}) END)`;
    const beyond = (operator: string, bound: string): string =>
      `${exponent} * SIGN(ABS(${base.bare}) - 1) ${operator} ${bound} / ABS(${logarithm})`;
    return [
      'CASE',
      ...outside.map((condition) => `WHEN ${condition} THEN NULL`),
      `WHEN ${beyond('>', highest)} THEN CASE WHEN ${raise(tooLarge, base)} THEN 0e0 END`,
      `WHEN ${beyond('<', lowest)} THEN 0e0`,
      `ELSE POWER(${base.bare}, ${exponent.bare}) END`,
    ].join(' ');
  },
};
