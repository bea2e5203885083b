// Casts and division, for an engine that has exact decimals.
import { at } from '../../../algebra/build.js';
import type { Expr } from '../../../algebra/tree.js';
import { storageOf } from '../../../plan/storage.js';
import type { Dialect, Forms } from '../../dialect.js';
import { comparison, type Fragment, sum } from '../../fragment.js';
import { castAs, roundFloat } from './functions.js';

/** The steps of those in which engines differ. */
export interface Conversions {
  asDouble(value: Fragment): Fragment;
  /** A boolean as 1 or 0. */
  asInteger(value: Fragment): Fragment;
  /** A decimal with thirty places, since a quotient gets few more than its dividend has. */
  asDividend(value: Fragment): string;
  /** The text form of a value that is neither a boolean nor a quotient, where a plain cast does not give it. */
  asText(value: Fragment, from: Expr, dialect: Dialect): string | undefined;
}

/** `text` has a point in it. */
export const trimFraction = (text: string): string => `TRIM(TRAILING '.' FROM TRIM(TRAILING '0' FROM ${text}))`;

export const booleanText = (value: Fragment): string =>
  `CASE WHEN ${value.bare} THEN 'true' WHEN NOT ${value} THEN 'false' END`;

export function conversionFunctions({ asDouble, asInteger, asDividend, asText }: Conversions): Forms<'cast' | 'div'> {
  /** The text form that an export would give. */
  function toText(value: Fragment, from: Expr, dialect: Dialect): string {
    if (from.kind === 'bool') return booleanText(value);
    if (storageOf(from).trimZeros) return trimFraction(castAs(`${value} + 0.0`, 'text', dialect));
    return asText(value, from, dialect) ?? castAs(value, 'text', dialect);
  }

  return {
    cast([value], { kind, args }, dialect) {
      const from = at(args, 0);
      if (kind === 'text') return toText(value, from, dialect);
      if (kind === 'bool') return comparison(`${value} <> 0`);
      const number = from.kind === 'bool' ? asInteger(value) : value;
      if (kind === 'float') return asDouble(number);
      if (kind === 'decimal')
        return from.kind === 'float' ? `ROUND(${castAs(value, kind, dialect)}, 10)` : castAs(number, 'bigint', dialect);
      if (kind === 'int' || kind === 'bigint') {
        if (from.kind === 'float') return castAs(roundFloat(value, 0), 'bigint', dialect);
        return from.kind === 'decimal' ? `ROUND(${value.bare})` : number;
      }
      return castAs(value, kind, dialect);
    },
    div([a, b], { kind }) {
      const divisor = `NULLIF(${b.bare}, 0)`;
      // Adding zero turns the negative zero of 0 / -1 into zero.
      return kind === 'float' ? sum(`${asDouble(a)} / ${divisor} + 0`) : `ROUND(${asDividend(a)} / ${divisor}, 10)`;
    },
  };
}
