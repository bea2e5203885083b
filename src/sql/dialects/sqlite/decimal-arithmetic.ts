// Exact arithmetic on scaled integers. A result past 64 bits is an error, and never a float.
import { at, call } from '../../../algebra/build.js';
import type { Call, Expr, NumberFunction } from '../../../algebra/tree.js';
import { asScaled, type Decimal, placesOf, scaled, shifted, whole } from './decimal-forms.js';
import { inSteps, template } from './template.js';

const quotientPlaces = 10;

/** Long division, so that only the remainder is multiplied up. Half a unit rounds away from zero. */
function quotient(dividend: Expr, divisor: Expr, places: number): Expr {
  const unit = 10n ** BigInt(places);
  const sql = inSteps(
    '$1 AS a, NULLIF($2, 0) AS b',
    `a / b * ${unit} + (a % b * ${unit} * 2 + SIGN(a % b) * ABS(b)) / (b * 2)`,
  );
  return call('plus', 'bigint', [template('bigint', sql, dividend, divisor), whole(0)]);
}

export function arithmetic({ fn, option }: Call & { fn: NumberFunction }, operands: readonly Decimal[]): Decimal {
  const first = at(operands, 0);
  if (fn === 'round' || fn === 'floor' || fn === 'ceil') {
    const places = fn === 'round' ? Number(option) : 0;
    return scaled(shifted(asScaled(first, places, fn), Math.max(-places, 0)), Math.max(places, 0));
  }
  if (fn === 'abs' && first.type === 'text')
    return { ...first, value: template('decimal', "LTRIM($1, '-')", first.value) };
  const own = operands.map((operand) => placesOf(operand, `${fn}()`));
  const most = Math.max(...own);
  if (fn === 'times') {
    const factors = operands.map((operand, i) => asScaled(operand, at(own, i)));
    return scaled(call(fn, 'bigint', factors), at(own, 0) + at(own, 1));
  }
  const values = operands.map((operand) => asScaled(operand, most));
  if (fn === 'div') return scaled(quotient(at(values, 0), at(values, 1), quotientPlaces), quotientPlaces);
  return scaled(call(fn, 'bigint', values), fn === 'intDiv' ? 0 : most);
}
