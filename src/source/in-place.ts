// Each of these has a loop of its own, so that no call is made for a cell.
import { isNumberKind } from '../values/kinds.js';
import { putCell } from '../values/slices.js';
import type { Field, InPlace } from './server/protocol.js';
import type { DeclaredColumn } from './types.js';

const [SPACE, PLUS, MINUS, POINT, ZERO, ONE, NINE, COLON] = [0x20, 0x2b, 0x2d, 0x2e, 0x30, 0x31, 0x39, 0x3a];
const [T, Z] = [0x54, 0x5a];

export const onlyNulls: InPlace = ({ bounds }, from, end, stride) => {
  let at = from;
  while (at < end && (bounds[at] as number) < 0) at += stride;
  return at;
};

const withoutPadding: InPlace = ({ bytes, bounds }, from, end, stride) => {
  for (let at = from; at < end; at += stride) {
    const start = bounds[at] as number;
    if (start < 0) continue;
    let stop = bounds[at + 1] as number;
    while (stop > start && bytes[stop - 1] === SPACE) stop--;
    bounds[at + 1] = stop;
  }
  return end;
};

/** For digits that the server printed: only a ZEROFILL needs work. */
const unfilled: InPlace = ({ bytes, bounds }, from, end, stride) => {
  for (let at = from; at < end; at += stride) {
    let start = bounds[at] as number;
    if (start < 0 || bytes[start] !== ZERO) continue;
    const last = (bounds[at + 1] as number) - 1;
    while (start < last && bytes[start] === ZERO && bytes[start + 1] !== POINT) start++;
    bounds[at] = start;
  }
  return end;
};

/** Passes digits with a sign and no leading zero, and perhaps with a fraction, from a column of any type. */
const plainNumber =
  (fraction: boolean, mostBytes: number): InPlace =>
  ({ bytes, bounds }, from, end, stride) => {
    for (let at = from; at < end; at += stride) {
      let i = bounds[at] as number;
      if (i < 0) continue;
      const stop = bounds[at + 1] as number;
      const negative = bytes[i] === MINUS;
      if (negative) i++;
      if (i >= stop || stop - i > mostBytes) return at;
      // Below 0.1 a float may be written with an exponent.
      if (bytes[i] === ZERO && (stop - i === 1 ? negative : bytes[i + 1] !== POINT || bytes[i + 2] === ZERO)) return at;
      let point = fraction ? -1 : 0;
      for (const first = i; i < stop; i++) {
        const byte = bytes[i] as number;
        if (byte >= ZERO && byte <= NINE) continue;
        if (byte !== POINT || point >= 0 || i === first) return at;
        point = i;
      }
      if (point <= 0) continue;
      while (bytes[i - 1] === ZERO) i--;
      bounds[at + 1] = i - 1 === point ? point : i;
    }
    return end;
  };

const wholeNumber = plainNumber(false, 2 ** 30);
const trimmedDecimal = plainNumber(true, 2 ** 30);
// Up to fifteen digits come back unchanged from a double, and six from a single, so no shorter text means the same.
const shortDouble = plainNumber(true, 15);
const shortSingle = plainNumber(true, 6);

const flags: InPlace = (batch, from, end, stride) => {
  const { bounds } = batch;
  let words = -1;
  for (let at = from; at < end; at += stride) {
    const start = bounds[at] as number;
    if (start < 0) continue;
    const byte = bounds[at + 1] === start + 1 ? batch.bytes[start] : -1;
    const on = byte === 1 || byte === ONE || byte === 0x74;
    if (!on && byte !== 0 && byte !== ZERO && byte !== 0x66) return at;
    if (words < 0) {
      putCell(batch, at, 'truefalse');
      words = bounds[at] as number;
    }
    bounds[at] = on ? words : words + 4;
    bounds[at + 1] = on ? words + 4 : words + 9;
  }
  return end;
};

const inYearZero = (bytes: Buffer, start: number): boolean =>
  bytes[start] === ZERO && bytes[start + 1] === ZERO && bytes[start + 2] === ZERO && bytes[start + 3] === ZERO;

const dates: InPlace = ({ bytes, bounds }, from, end, stride) => {
  for (let at = from; at < end; at += stride) {
    const start = bounds[at] as number;
    if (start >= 0 && (bounds[at + 1] !== start + 10 || inYearZero(bytes, start))) return at;
  }
  return end;
};

const moments =
  (instant: boolean): InPlace =>
  ({ bytes, bounds }, from, end, stride) => {
    for (let at = from; at < end; at += stride) {
      const start = bounds[at] as number;
      if (start < 0) continue;
      let stop = bounds[at + 1] as number;
      if (stop - start < 19 || bytes[start + 16] !== COLON || inYearZero(bytes, start)) return at;
      if (stop - start > 19) {
        if (bytes[stop - 3] === PLUS && bytes[stop - 2] === ZERO && bytes[stop - 1] === ZERO) stop -= 3;
        for (let i = start + 19; i < stop; i++) {
          const byte = bytes[i] as number;
          if (i === start + 19 ? byte !== POINT : byte < ZERO || byte > NINE) return at;
        }
        while (stop > start + 20 && bytes[stop - 1] === ZERO) stop--;
        if (stop === start + 20) stop--;
      }
      if (instant) {
        bytes[start + 10] = T;
        // The byte after a cell is framing, which has been read by now.
        bytes[stop++] = Z;
      }
      bounds[at + 1] = stop;
    }
    return end;
  };

const datetimes = moments(false);
const instants = moments(true);

/** How a column's cells are brought to their text form. Undefined means that the server's text already is it. */
export function inPlaceFor(field: Field, column: DeclaredColumn, declared: boolean): InPlace | undefined {
  const { kind } = column;
  const { wireFormat } = field;
  if (field.decode) return (kind === field.kind && field.toUtf8) || onlyNulls;
  if (kind === 'bool' && (field.kind === 'bool' || (isNumberKind(field.kind) && wireFormat !== 'bits'))) return flags;
  if (wireFormat === 'padded') return kind === 'text' ? withoutPadding : onlyNulls;
  if (wireFormat === 'single') return kind === 'float' ? shortSingle : onlyNulls;
  if (wireFormat !== 'plain') return onlyNulls;
  const exact = isNumberKind(field.kind) && field.kind !== 'float';
  const timed = field.kind === 'datetime' || field.kind === 'instant';
  switch (kind) {
    case 'text':
      return undefined;
    case 'int':
    case 'bigint':
      if (!exact || field.kind === 'decimal') return wholeNumber;
      return declared ? unfilled : undefined;
    case 'decimal':
      if (column.trimZeros) return trimmedDecimal;
      if (!exact) return onlyNulls;
      return declared ? unfilled : undefined;
    case 'float':
      return column.single ? shortSingle : shortDouble;
    case 'date':
      return field.kind === 'date' ? dates : onlyNulls;
    case 'datetime':
      return timed ? datetimes : onlyNulls;
    case 'instant':
      return timed ? instants : onlyNulls;
    default:
      return field.kind === kind ? undefined : onlyNulls;
  }
}
