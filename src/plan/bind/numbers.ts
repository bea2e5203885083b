// Numbers that a server would compute or compare in a narrower type than their kind.
import { call, constant } from '../../algebra/build.js';
import type { Expr, Literal } from '../../algebra/tree.js';
import { areSingle, storageOf } from '../storage.js';

const toDouble = (expr: Expr): Expr => call('cast', 'float', [expr]);

export const asDouble = (expr: Expr): Expr => (storageOf(expr).single ? toDouble(expr) : expr);

/** MySQL's arithmetic on an unsigned value cannot give a negative one. */
export function asSigned(expr: Expr): Expr {
  const { unsigned, type = '' } = storageOf(expr);
  if (!unsigned || (expr.kind !== 'int' && expr.kind !== 'bigint')) return expr;
  return call('asSigned', expr.kind, [expr], expr.kind === 'bigint' || type.startsWith('bigint') ? 'wide' : undefined);
}

/** An operand of arithmetic. MySQL prints whatever is computed from a DOUBLE(8,2) with two places. */
export function forArithmetic(expr: Expr): Expr {
  if (expr.kind !== 'float') return asSigned(expr);
  const { single, type = '', sources } = storageOf(expr);
  // Columns of different types that meet have no one type.
  return single || type.includes(',') || (sources && !type) ? toDouble(expr) : expr;
}

/** A constant as a single-precision column would hold it, so that the 0.1 that a row shows equals 0.1. */
export function asSingle<E extends Expr>(expr: E): E | Literal {
  const value =
    expr.op === 'literal' && expr.kind === 'float' && expr.value !== null
      ? Math.fround(Number(expr.value))
      : Number.NaN;
  return Number.isFinite(value) ? constant('float', String(value)) : expr;
}

/** Numbers of which any one may be the result. In a union, MariaDB rounds a FLOAT(5,2) that meets a null. */
export function alike(exprs: readonly Expr[], inUnion: boolean): readonly Expr[] {
  const storages = exprs.map(storageOf);
  if (exprs[0]?.kind === 'float') {
    const single = inUnion ? storages.every((storage) => storage.single) : areSingle(exprs);
    return single ? exprs : exprs.map(asDouble);
  }
  // MySQL 5.7 keeps an unsigned BIGINT and a signed number in one of their two types.
  const wide = (i: number): boolean => storages[i]?.type?.startsWith('bigint') === true;
  return storages.every((storage) => storage.unsigned)
    ? exprs
    : exprs.map((expr, i) => (wide(i) ? asSigned(expr) : expr));
}
