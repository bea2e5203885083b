// The usual ints and dates, straight from a batch's bytes. Each gives undefined for a cell that is not so usual.
import { DateTime, FixedOffsetZone } from 'luxon';
import { daysOf, secondsPerDay } from './calendar.js';
import type { Kind } from './kinds.js';

const [MINUS, ZERO, COLON, Z] = [0x2d, 0x30, 0x3a, 0x5a];

export function usualValue(kind: Kind, bytes: Buffer, start: number, end: number): unknown {
  switch (kind) {
    case 'int':
      return integerAt(bytes, start, end);
    case 'bigint': {
      const value = integerAt(bytes, start, end);
      return value === undefined ? undefined : BigInt(value);
    }
    case 'date':
    case 'datetime':
    case 'instant':
      return dateTimeAt(bytes, start, end);
    default:
      return undefined;
  }
}

/** Up to fifteen digits, which a number always holds. */
function integerAt(bytes: Buffer, start: number, end: number): number | undefined {
  const negative = bytes[start] === MINUS;
  if (end - start > 15) return undefined;
  let value = 0;
  for (let i = negative ? start + 1 : start; i < end; i++) value = value * 10 + (bytes[i] as number) - ZERO;
  return negative ? -value : value;
}

const pairAt = (bytes: Buffer, at: number): number =>
  (bytes[at] as number) * 10 + (bytes[at + 1] as number) - 11 * ZERO;

// `fromMillis` makes a locale and a Date for each value, which costs more than all else in a row. luxon's own `clone`
// passes these same parts to the constructor.
const { zone, loc } = DateTime.fromMillis(0, { zone: FixedOffsetZone.utcInstance, locale: 'en-US' }) as DateTime & {
  loc: unknown;
};
const FromParts = DateTime as unknown as new (parts: object) => DateTime;

/** A date, or a datetime or an instant up to its fraction. */
export function dateTimeAt(bytes: Buffer, start: number, end: number, millisecond = 0): DateTime | undefined {
  const length = bytes[end - 1] === Z ? end - start - 1 : end - start;
  const timed = length === 19 && bytes[start + 16] === COLON;
  if ((length !== 10 && !timed) || bytes[start + 4] !== MINUS) return undefined;
  const c = {
    year: pairAt(bytes, start) * 100 + pairAt(bytes, start + 2),
    month: pairAt(bytes, start + 5),
    day: pairAt(bytes, start + 8),
    hour: timed ? pairAt(bytes, start + 11) : 0,
    minute: timed ? pairAt(bytes, start + 14) : 0,
    second: timed ? pairAt(bytes, start + 17) : 0,
    millisecond,
  };
  const days = daysOf(c.year, c.month, c.day);
  if (days === undefined) return undefined;
  const ts = (days * secondsPerDay + c.hour * 3600 + c.minute * 60 + c.second) * 1000 + millisecond;
  return new FromParts({ ts, zone, loc, old: { ts, zone, c, o: 0 } });
}
