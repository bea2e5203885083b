// Numbers from the bytes of the usual cells. Each gives NaN for any other, which is then read from its string.
import { daysOf, secondsPerDay } from '../values/calendar.js';

const [SPACE, MINUS, POINT, ZERO, COLON, T, Z] = [0x20, 0x2d, 0x2e, 0x30, 0x3a, 0x54, 0x5a];
/** A double holds every number of so many digits. */
const mostDigits = 15;
const powersOfTen = Float64Array.from({ length: mostDigits + 1 }, (_, n) => Number(`1e${n}`));

/** `-12.5` at a scale of 2 is -1250. */
export function scaledAt(bytes: Buffer, start: number, end: number, scale: number): number {
  const first = bytes[start] === MINUS ? start + 1 : start;
  if (first >= end || end - first > mostDigits + 1) return Number.NaN;
  let value = 0;
  let places = 0;
  for (let i = first; i < end; i++) {
    const digit = (bytes[i] as number) - ZERO;
    if (digit >>> 0 <= 9) value = value * 10 + digit;
    else if (digit === POINT - ZERO && places === 0 && i > first && i < end - 1) places = end - i - 1;
    else return Number.NaN;
  }
  if (places > scale || scale - places > mostDigits) return Number.NaN;
  value *= powersOfTen[scale - places] as number;
  if (value > Number.MAX_SAFE_INTEGER) return Number.NaN;
  return first > start ? 0 - value : value;
}

/** How many digits follow the point, in a number of up to 15 characters with no exponent and no ZEROFILL zeros. */
export function placesAt(bytes: Buffer, start: number, end: number): number {
  const first = bytes[start] === MINUS ? start + 1 : start;
  if (first >= end || end - start > mostDigits) return Number.NaN;
  if (bytes[first] === ZERO && first + 1 < end && bytes[first + 1] !== POINT) return Number.NaN;
  let places = 0;
  for (let i = first; i < end; i++) {
    const digit = (bytes[i] as number) - ZERO;
    if (digit >>> 0 <= 9) continue;
    if (digit !== POINT - ZERO || places > 0 || i === first || i === end - 1) return Number.NaN;
    places = end - i - 1;
  }
  return places;
}

/** Both sides of the division are exact, so it gives the nearest double. Zero is left out, since it has a sign. */
export function floatAt(bytes: Buffer, start: number, end: number): number {
  if (end - start === 1 && bytes[start] === ZERO) return 0;
  const places = placesAt(bytes, start, end);
  if (Number.isNaN(places)) return places;
  return scaledAt(bytes, start, end, places) / (powersOfTen[places] as number) || Number.NaN;
}

/** 1 for `true` and 0 for `false`. */
export function flagAt(bytes: Buffer, start: number, end: number): number {
  const word = end - start === 4 ? 'true' : 'false';
  if (end - start !== word.length) return Number.NaN;
  for (let i = 0; i < word.length; i++) if (bytes[start + i] !== word.charCodeAt(i)) return Number.NaN;
  return 5 - word.length;
}

/** Far below zero unless both are digits. */
function pairAt(bytes: Buffer, at: number): number {
  const tens = (bytes[at] as number) - ZERO;
  const ones = (bytes[at + 1] as number) - ZERO;
  return tens >>> 0 <= 9 && ones >>> 0 <= 9 ? tens * 10 + ones : -1_000_000;
}

function dayAt(bytes: Buffer, start: number): number {
  const year = pairAt(bytes, start) * 100 + pairAt(bytes, start + 2);
  const month = pairAt(bytes, start + 5);
  if (year < 0 || month < 0 || bytes[start + 4] !== MINUS || bytes[start + 7] !== MINUS) return Number.NaN;
  return daysOf(year, month, pairAt(bytes, start + 8)) ?? Number.NaN;
}

/** A date as days since 1970. */
export function daysAt(bytes: Buffer, start: number, end: number): number {
  return end - start === 10 ? dayAt(bytes, start) : Number.NaN;
}

/** A datetime or an instant as microseconds since 1970. A double holds those of the years 1685 to 2254. */
export function microsecondsAt(bytes: Buffer, start: number, end: number): number {
  const stop = bytes[end - 1] === Z ? end - 1 : end;
  const length = stop - start;
  if (length !== 19 && (length < 21 || length > 26 || bytes[start + 19] !== POINT)) return Number.NaN;
  const between = bytes[start + 10];
  if ((between !== SPACE && between !== T) || bytes[start + 13] !== COLON || bytes[start + 16] !== COLON)
    return Number.NaN;
  const clock = (pairAt(bytes, start + 11) * 60 + pairAt(bytes, start + 14)) * 60 + pairAt(bytes, start + 17);
  const seconds = dayAt(bytes, start) * secondsPerDay + clock;
  if (clock < 0 || !(Math.abs(seconds) < 9e9)) return Number.NaN;
  let fraction = 0;
  for (let i = start + 20; i < stop; i++) {
    const digit = (bytes[i] as number) - ZERO;
    if (digit >>> 0 > 9) return Number.NaN;
    fraction = fraction * 10 + digit;
  }
  return seconds * 1e6 + fraction * (powersOfTen[26 - length] as number);
}
