import { inspect } from 'node:util';
import { DateTime } from 'luxon';
import { ReadviewError } from './errors.js';
import type { DateKind, Kind } from './kinds.js';

const accepted: Record<Kind, string> = {
  text: 'a string',
  int: 'a whole number',
  bigint: 'a bigint or a whole number',
  decimal: "a string of digits such as '12.50', or a number",
  float: 'a finite number',
  bool: 'true or false',
  date: "a luxon DateTime or a string such as '2024-03-15'",
  datetime: "a luxon DateTime or a string such as '2024-03-15 10:30:00'",
  instant: "a luxon DateTime, a Date or a string such as '2024-03-15T10:30:00Z'",
  time: "a string such as '10:30:00'",
  json: 'a JSON value',
  bytes: 'a Uint8Array',
};

/** The stored text of DateTimes that were read with more digits than they can hold. */
export const storedText = new WeakMap<DateTime, string>();

/** The kind of a JavaScript value where nothing else gives it one. */
export function kindOfValue(value: unknown): Kind {
  if (typeof value === 'number') return Number.isSafeInteger(value) ? 'int' : 'float';
  if (typeof value === 'bigint') return 'bigint';
  if (typeof value === 'boolean') return 'bool';
  if (value instanceof Date) return 'instant';
  if (value instanceof Uint8Array) return 'bytes';
  return DateTime.isDateTime(value) ? 'datetime' : 'text';
}

/** The text form of a value that a program gives for a column of this kind. */
export function encodeValue(kind: Kind, value: unknown): string {
  const cell = value === undefined ? undefined : textOf(kind, value);
  if (cell !== undefined) return cell;
  const given = inspect(value, { depth: 0, maxStringLength: 80, breakLength: Number.POSITIVE_INFINITY });
  const fixes = new Map<unknown, string>([
    [undefined, 'For a filter that an optional parameter turns on, write school ? row.school.eq(school) : true.'],
    [null, 'Nothing equals null: use isNull(), or nullOf(kind) for a null column.'],
  ]);
  throw new ReadviewError('BAD_VALUE', `${given} was given where a value of kind ${kind} is needed.`, {
    fix: fixes.get(value) ?? `Give ${accepted[kind]}.`,
  });
}

function textOf(kind: Kind, value: unknown): string | undefined {
  switch (kind) {
    case 'text':
      return typeof value === 'string' && !/\p{Surrogate}/u.test(value) ? value : undefined;
    case 'int':
    case 'bigint':
      return typeof value === 'bigint' || Number.isSafeInteger(value) ? String(value) : undefined;
    case 'decimal':
      if (typeof value === 'number') return Number.isFinite(value) ? plainDigits(value) : undefined;
      return /^-?\d+(\.\d+)?$/.test(String(value)) && typeof value !== 'object' ? String(value) : undefined;
    case 'float':
      return typeof value === 'bigint' || Number.isFinite(value) ? String(value) : undefined;
    case 'bool':
      return typeof value === 'boolean' ? String(value) : undefined;
    case 'time':
      return typeof value === 'string' ? value.match(/^-?\d{2,3}:[0-5]\d(:[0-5]\d(\.\d{1,6})?)?$/)?.[0] : undefined;
    case 'json':
      return JSON.stringify(value);
    case 'bytes':
      return value instanceof Uint8Array ? `\\x${Buffer.from(value).toString('hex')}` : undefined;
    default:
      return dateText(kind, value);
  }
}

const plainDigits = (value: number): string =>
  /e/.test(String(value))
    ? value.toLocaleString('en-US', { useGrouping: false, maximumSignificantDigits: 21 })
    : String(value);

const isoText = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d(?::\d\d)?)(?:\.(\d{1,6}))?(Z|[+-]\d\d(?::?\d\d)?)?)?$/;

/** A date or a wall clock takes the digits that a DateTime shows in its own zone; an instant takes its moment. */
function dateText(kind: DateKind, value: unknown): string | undefined {
  let time: DateTime;
  let fraction: string | undefined;
  if (typeof value === 'string') {
    const [, day, clock, digits, offset] = isoText.exec(value) ?? [];
    if (!day || (kind === 'date' && clock) || (kind !== 'instant' && offset)) return undefined;
    time = DateTime.fromISO(`${day}T${clock ?? '00:00'}${offset ?? 'Z'}`, { setZone: true });
    fraction = digits ?? '';
  } else if (DateTime.isDateTime(value)) {
    time = value;
    fraction = storedText.get(value)?.match(/\.(\d+)/)?.[1];
  } else if (value instanceof Date && kind === 'instant') time = DateTime.fromJSDate(value);
  else return undefined;
  const iso = (kind === 'instant' ? time.toUTC() : time).toISO();
  if (!iso || !/^(?!0000)\d{4}-/.test(iso)) return undefined;
  if (kind === 'date') return iso.slice(0, 10);
  const clock = iso.slice(11, 19) + `.${fraction ?? iso.slice(20, 23)}`.replace(/\.?0*$/, '');
  return kind === 'instant' ? `${iso.slice(0, 10)}T${clock}Z` : `${iso.slice(0, 10)} ${clock}`;
}
