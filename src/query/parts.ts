// The methods that find a part of a text, a JSON value or a date. What no server would take is refused here.
import { writtenDateFormat } from '../algebra/date-format.js';
import { parsePattern } from '../algebra/patterns/parse.js';
import type { JsonFunction, PatternFunction } from '../algebra/tree.js';
import { ReadviewError } from '../values/errors.js';
import type { Term } from './state.js';
import { apply, dateKinds, expectKind } from './terms.js';

export function byPattern(fn: PatternFunction, subject: unknown, pattern: RegExp): Term {
  parsePattern(String(pattern));
  const term = apply(fn, fn === 'matches' ? 'bool' : 'text', [expectKind(fn, subject, 'text')], String(pattern));
  return fn === 'matches' ? term : { ...term, nullable: true };
}

const lastPosition = 2 ** 31 - 1;

export function jsonPart(fn: JsonFunction, subject: unknown, path: readonly (string | number)[]): Term {
  for (const step of path) {
    if (typeof step === 'string' || (Number.isInteger(step) && step >= 0 && step <= lastPosition)) continue;
    throw new ReadviewError('BAD_VALUE', `${fn}() was given the position ${step}.`, {
      fix: "Positions in an array count from 0. A key is text, even where it is digits: at('2024').",
    });
  }
  const document = expectKind(fn, subject, 'json', 'text');
  return { ...apply(fn, fn === 'at' ? 'json' : 'text', [document], JSON.stringify(path)), nullable: true };
}

export function formatDate(subject: unknown, format: string): Term {
  writtenDateFormat(format);
  return apply('format', 'text', [expectKind('format', subject, ...dateKinds)], format);
}
