// Whole division, and the functions that give a float.
import { call, castTo, constant, ifElse, test } from '../algebra/build.js';
import type { FloatFunction } from '../algebra/tree.js';
import { arithmetic } from './operations.js';
import type { Term } from './state.js';
import { apply, expectKind, findTerm, meet, numberKinds, termOf } from './terms.js';

export function wholeQuotient(dividend: unknown, divisor: unknown): Term {
  expectKind('intDiv', dividend, ...numberKinds);
  const { kind, terms } = meet('intDiv', [dividend, divisor]);
  if (kind !== 'float') return { ...apply('intDiv', kind, terms), nullable: true };
  const quotient = arithmetic('div', dividend, divisor).node;
  const negative = test('lt', quotient, constant('float', '0'));
  return {
    node: ifElse(negative, call('ceil', 'float', [quotient]), call('floor', 'float', [quotient])),
    nullable: true,
  };
}

export function ofFloats(fn: FloatFunction, ...operands: unknown[]): Term {
  const floats = operands.map((operand) => {
    const term = findTerm(operand) ? expectKind(fn, operand, ...numberKinds) : termOf(operand, 'float');
    return { ...term, node: castTo('float', term.node) };
  });
  const term = apply(fn, 'float', floats);
  return fn === 'exp' ? term : { ...term, nullable: true };
}
