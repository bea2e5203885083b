// Casts, and the legacy habits of a column: both read a value of one kind as another.

import { IANAZone } from 'luxon';
import { call, castTo, constant } from '../algebra/build.js';
import { parseDateFormat } from '../algebra/date-format.js';
import { type Encoding, encodings } from '../algebra/encodings.js';
import type { StoredForm } from '../algebra/tree.js';
import { encodeValue } from '../values/encode.js';
import { ReadviewError } from '../values/errors.js';
import { isDateKind, isNumberKind, type Kind } from '../values/kinds.js';
import { checkLabels } from './labels.js';
import type { Term } from './state.js';
import { apply, choiceOf, expectKind, meet, numberKinds, termOf } from './terms.js';

function read(term: Term, kind: Kind, form: StoredForm, problem: string, fix: string): Term {
  const failure = { code: 'UNREADABLE_VALUE', problem, fix };
  return { node: { op: 'read', kind, args: [term.node], form, failure }, nullable: term.nullable };
}

export function cast(value: unknown, kind: Kind, lenient: boolean): Term {
  const term = termOf(value);
  const from = term.node.kind;
  if (from === kind) return term;
  if (from === 'text' && (isNumberKind(kind) || isDateKind(kind))) {
    const fix = 'Use tryCast() to read such values as null, or filter them out first.';
    const checked = read(term, kind, { type: 'text' }, `cannot be cast to ${kind}`, fix);
    return lenient && checked.node.op === 'read'
      ? { node: { ...checked.node, failure: undefined }, nullable: true }
      : checked;
  }
  if (from === 'float' && kind === 'text') {
    throw new ReadviewError('WRONG_KIND', 'Each server prints a float in its own way, so it cannot be cast to text.', {
      fix: "Make it a decimal first: cast('decimal').round(2).cast('text').",
    });
  }
  const numeric = (one: Kind): boolean => isNumberKind(one) || one === 'bool';
  const possible =
    (kind === 'text' && from !== 'bytes') ||
    (numeric(from) && numeric(kind)) ||
    (isDateKind(from) && (isDateKind(kind) || (kind === 'time' && from !== 'date')));
  if (possible) return { ...term, node: castTo(kind, term.node) };
  throw new ReadviewError('WRONG_KIND', `A value of kind ${from} cannot be cast to ${kind}.`, {
    fix: 'For flags use flag(), for dates kept as numbers parseDate() or fromUnix(), and otherwise the sql tag.',
  });
}

export function decodeCodes(
  use: string,
  value: unknown,
  kind: Kind,
  pairs: readonly (readonly [unknown, string])[],
): Term {
  const term = expectKind(use, value, 'text', 'int', 'bigint');
  const stored = (code: unknown): string =>
    encodeValue(
      term.node.kind,
      term.node.kind !== 'text' && /^-?\d+$/.test(String(code)) ? BigInt(String(code)) : code,
    );
  const codes = pairs.map(([code, meant]) => [stored(code), encodeValue('text', meant)] as const);
  if (codes.length === 0)
    throw new ReadviewError('BAD_VALUE', `${use}() was given no codes.`, { fix: 'List at least one.' });
  const listed = codes.slice(0, 12).map(([code]) => JSON.stringify(code));
  const fix = `Add the code to ${use}(), or read it as null with nullIf() ahead of it.`;
  // A collation may take `m` and `M` for one code.
  const folded = (code: string): string =>
    code
      .normalize('NFD')
      .replace(/\p{Mark}| +$/gu, '')
      .toLowerCase();
  const meanings = new Map(codes.map(([code, meant]) => [folded(code), meant]));
  const subject =
    codes.some(([code, meant]) => meanings.get(folded(code)) !== meant) && term.node.kind === 'text'
      ? apply('exact', 'text', [term])
      : term;
  return read(subject, kind, { type: 'codes', codes }, `is none of the declared codes (${listed.join(', ')})`, fix);
}

export function withoutStandIns(value: unknown, given: readonly unknown[]): Term {
  const term = termOf(value);
  // A zero date is null already, and cannot be written as a value.
  const standIns = given.filter(
    (standIn) => !(isDateKind(term.node.kind) && typeof standIn === 'string' && standIn.startsWith('0000-00-00')),
  );
  const { terms } = meet('nullIf', [value, ...standIns]);
  // MySQL keeps '' in an ENUM for a value that it did not know.
  const named = terms.filter(({ node }) => node.op !== 'literal' || node.value !== '' || term.node.op === 'read');
  if (term.labels) checkLabels('nullIf', named, ' For a stored code, put nullIf() ahead of labels() or oneOf().');
  const result = standIns.length > 0 ? apply('nullIf', term.node.kind, terms) : term;
  return { ...result, nullable: true, labels: term.labels };
}

const standInFix =
  'If it stands for "no date", declare that with nullIf() first; or declare the column as it is stored.';

export function parseDate(value: unknown, format: string): Term {
  const term = expectKind('parseDate', value, 'text', 'int', 'bigint');
  const hasClock = parseDateFormat(format).some((piece) => 'token' in piece && /H/.test(piece.token));
  const kind = hasClock ? 'datetime' : 'date';
  return {
    ...read(term, kind, { type: 'date', format }, `is not a date of the form ${format}`, standInFix),
    nullable: true,
  };
}

export function fromUnix(value: unknown, unit: 'seconds' | 'milliseconds'): Term {
  const term = expectKind('fromUnix', value, 'int', 'bigint');
  const form = { type: 'unix', unit: choiceOf('fromUnix', unit, ['seconds', 'milliseconds']) } as const;
  return read(term, 'instant', form, `is not a Unix time in ${unit} between the years 1 and 9999`, standInFix);
}

/** A double holds a Julian day of our time to about 40 microseconds, so it is read to the millisecond. */
export function fromJulian(value: unknown): Term {
  const { node, nullable } = expectKind('fromJulian', value, ...numberKinds);
  const days = call('minus', 'float', [castTo('float', node), constant('float', '2440587.5')]);
  const milliseconds = castTo('bigint', call('times', 'float', [days, constant('float', '86400000')]));
  const form = { type: 'unix', unit: 'milliseconds' } as const;
  return read(
    { node: milliseconds, nullable },
    'instant',
    form,
    'is not a Julian day between the years 1 and 9999',
    standInFix,
  );
}

export function storedAs(value: unknown, encoding: Encoding): Term {
  choiceOf('storedAs', encoding, encodings);
  const fix = 'Name the encoding that the application wrote in storedAs().';
  return read(
    expectKind('storedAs', value, 'text'),
    'text',
    { type: 'encoding', encoding },
    `is not valid ${encoding}`,
    fix,
  );
}

export function shiftZone(fn: 'toInstant' | 'inZone', value: unknown, zone: string): Term {
  // PostgreSQL takes a short name such as CET for a fixed offset, with no summer time.
  if (typeof zone !== 'string' || !/^([A-Za-z]+\/.+|UTC)$/.test(zone) || !IANAZone.isValidZone(zone)) {
    throw new ReadviewError('BAD_ZONE', `${fn}() does not know the time zone ${JSON.stringify(zone)}.`, {
      fix: 'Give UTC, or an IANA name with a slash, such as America/Montreal or Europe/Paris.',
    });
  }
  const [from, to] = fn === 'toInstant' ? (['datetime', 'instant'] as const) : (['instant', 'datetime'] as const);
  return apply(fn, to, [expectKind(fn, value, from)], zone);
}
