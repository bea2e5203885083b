// The methods of an expression that need more than one line, on terms.

import { anyOf, at, constant, inList, integer, test } from '../algebra/build.js';
import type { Comparison, Expr, Literal, NumberFunction, Query } from '../algebra/tree.js';
import { ReadviewError } from '../values/errors.js';
import { checkLabels } from './labels.js';
import { findState, queryOf, type State, type Term } from './state.js';
import { apply, choiceOf, dateKinds, expectKind, meet, numberKinds, termKey } from './terms.js';
import { exactly } from './written-numbers.js';

export function compare(
  fn: Comparison,
  left: unknown,
  right: unknown,
  use: string = fn === 'same' ? 'sameAs' : fn,
): Term {
  const { terms } = meet(fn, [left, right]);
  if (fn === 'eq' || fn === 'ne' || fn === 'same') checkLabels(use, terms);
  return apply(fn, 'bool', terms);
}

export function onlyColumn(use: string, state: State): Query {
  if (state.columns.size === 1) return queryOf(state);
  const names = [...state.columns.keys()].join(', ');
  throw new ReadviewError('SUBQUERY_COLUMNS', `${use}() needs a query of one column, but got ${names}.`, {
    fix: 'Pick one with select().',
  });
}

export function membership(value: unknown, candidates: unknown): Term {
  const state = findState(candidates);
  if (state) {
    const query = onlyColumn('in', state);
    const column: Term = { node: at(query.outputs, 0), nullable: at([...state.columns.values()], 0).nullable };
    const { node, nullable } = compare('eq', value, { [termKey]: column });
    return { node: { op: 'inQuery', kind: 'bool', args: [at(node.args, 0)], query }, nullable };
  }
  if (typeof candidates !== 'object' || !candidates || !(Symbol.iterator in candidates)) {
    throw new ReadviewError('BAD_VALUE', `in() was given ${String(candidates)}.`, {
      fix: 'Give an array of values, or a query of one column.',
    });
  }
  const { terms } = meet('in', [value, ...(candidates as Iterable<unknown>)]);
  if (terms[0]?.labels) checkLabels('in', terms);
  const [subject, ...list] = terms.map((term) => term.node) as [Expr, ...Expr[]];
  const constants = list.filter((node): node is Literal => node.op === 'literal');
  const others = list.filter((node) => node.op !== 'literal').map((node) => test('eq', subject, node));
  return { node: anyOf([inList(subject, constants), ...others]), nullable: terms.some((term) => term.nullable) };
}

export function arithmetic(fn: NumberFunction, left: unknown, right: unknown): Term {
  expectKind(fn, left, ...numberKinds);
  const { kind, terms } = meet(fn, [left, right]);
  const term = exactly(apply(fn, fn === 'div' && kind !== 'decimal' ? 'float' : kind, terms));
  return fn === 'div' || fn === 'mod' ? { ...term, nullable: true } : term;
}

export const text = (value: string): Term => ({ node: constant('text', value), nullable: false });
const ofText = (use: string, value: unknown): Term => expectKind(use, value, 'text');

/** `pattern` is one of SQL's, escaped with `!`: a backslash means different things under different server modes. */
function matches(subject: Term, pattern: Term, escaper: string, ignoreCase: boolean | undefined): Term {
  const fold = (term: Term): Term => (ignoreCase ? apply('lower', 'text', [term]) : term);
  const left = ignoreCase ? apply('exact', 'text', [fold(subject)]) : subject;
  const plain = pattern.node.op === 'literal' && !/[!\\]/.test(pattern.node.value ?? '');
  return apply('like', 'bool', [left, fold(pattern)], plain ? undefined : escaper);
}

export function like(subject: unknown, pattern: unknown, ignoreCase?: boolean): Term {
  const given = ofText('like', pattern);
  if (given.node.op !== 'literal') return matches(ofText('like', subject), given, '\\', ignoreCase);
  const escaped = (given.node.value ?? '').replace(/\\(.)|!/gs, (_, next = '!') => next.replace(/[%_!]/, '!$&'));
  return matches(ofText('like', subject), text(escaped), '!', ignoreCase);
}

export function holds(
  use: 'startsWith' | 'endsWith' | 'contains',
  subject: unknown,
  part: unknown,
  ignoreCase?: boolean,
): Term {
  const given = ofText(use, part);
  const [before, after] = [use === 'startsWith' ? '' : '%', use === 'endsWith' ? '' : '%'];
  const escapeOne = (term: Term, sign: string): Term => apply('replace', 'text', [term, text(sign), text(`!${sign}`)]);
  const pattern =
    given.node.op === 'literal'
      ? text(before + (given.node.value ?? '').replace(/[%_!]/g, '!$&') + after)
      : apply('concat', 'text', [text(before), ['!', '%', '_'].reduce(escapeOne, given), text(after)]);
  return matches(ofText(use, subject), pattern, '!', ignoreCase);
}

/** A length or a position. The engines disagree about those below `least`, so none reaches them. */
export function atLeast(use: string, value: unknown, least: number): Term {
  const term = expectKind(use, value, 'int');
  if (term.node.op === 'literal') return Number(term.node.value) < least ? { ...term, node: integer(least) } : term;
  return apply('greatest', 'int', [term, { node: integer(least), nullable: false }]);
}

export function pad(fn: 'padStart' | 'padEnd', subject: unknown, length: unknown, fill: string): Term {
  const term = ofText(fn, subject);
  // SQL's LPAD cuts text that is already longer.
  const width = apply('greatest', 'int', [expectKind(fn, length, 'int'), apply('length', 'int', [term])]);
  return fill === '' ? term : apply(fn, 'text', [term, width, ofText(fn, fill)]);
}

export const timeUnits = ['years', 'quarters', 'months', 'weeks', 'days', 'hours', 'minutes', 'seconds'] as const;
/** A unit of time, named as in luxon. */
export type TimeUnit = (typeof timeUnits)[number];

export function addTime(subject: unknown, amounts: Partial<Record<TimeUnit, unknown>>): Term {
  let term = expectKind('add', subject, ...dateKinds);
  const { kind } = term.node;
  const units = timeUnits.slice(0, kind === 'date' ? 5 : undefined);
  if (typeof amounts !== 'object' || amounts === null) {
    throw new ReadviewError('BAD_VALUE', 'add() takes amounts by their unit.', { fix: 'Write add({ days: 3 }).' });
  }
  for (const unit of Object.keys(amounts)) choiceOf('add', unit as TimeUnit, units);
  const total = (weights: Partial<Record<TimeUnit, number>>): Term | undefined => {
    const parts = units.flatMap((unit) => {
      const weight = weights[unit];
      if (!weight || !(unit in amounts)) return [];
      const amount = expectKind('add', amounts[unit], 'int');
      return weight === 1 ? amount : apply('times', 'int', [amount, { node: integer(weight), nullable: false }]);
    });
    return parts.length > 1 ? parts.reduce((sum, part) => apply('plus', 'int', [sum, part])) : parts[0];
  };
  const totals = {
    months: total({ years: 12, quarters: 3, months: 1 }),
    days: total({ weeks: 7, days: 1 }),
    seconds: total({ hours: 3600, minutes: 60, seconds: 1 }),
  };
  for (const [unit, amount] of Object.entries(totals)) if (amount) term = apply('add', kind, [term, amount], unit);
  return term;
}

export function timeBetween(later: unknown, earlier: unknown, unit: TimeUnit): Term {
  const { terms } = meet('diff', [later, earlier]);
  expectKind('diff', { [termKey]: terms[0] }, ...dateKinds);
  return apply('diff', 'int', terms, choiceOf('diff', unit, timeUnits));
}
