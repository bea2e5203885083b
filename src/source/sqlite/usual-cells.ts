// Cells that are stored as their kind usually is need no string. Each loop stops at the first that is not.
import { putCell, reserve } from '../../values/slices.js';
import { onlyNulls } from '../in-place.js';
import type { InPlace } from '../server/protocol.js';
import type { DeclaredColumn } from '../types.js';
import { BLOB, INTEGER, REAL, TEXT } from './framing.js';

const [SPACE, MINUS, POINT, ZERO, ONE, NINE, T, Z] = [0x20, 0x2d, 0x2e, 0x30, 0x31, 0x39, 0x54, 0x5a];

const ofType =
  (type: number): InPlace =>
  ({ bytes, bounds }, from, end, stride) => {
    for (let at = from; at < end; at += stride) {
      const start = bounds[at] as number;
      if (start >= 0 && bytes[start - 1] !== type) return at;
    }
    return end;
  };

const flags: InPlace = (batch, from, end, stride) => {
  const { bounds } = batch;
  let words = -1;
  for (let at = from; at < end; at += stride) {
    const start = bounds[at] as number;
    if (start < 0) continue;
    if (batch.bytes[start - 1] !== INTEGER) return at;
    const on = batch.bytes[start] !== ZERO;
    if (words < 0) {
      putCell(batch, at, 'truefalse');
      words = bounds[at] as number;
    }
    bounds[at] = on ? words : words + 4;
    bounds[at + 1] = on ? words + 4 : words + 9;
  }
  return end;
};

/** Plain digits of any type, with zeros added up to the places that a number or a text must have. */
const decimals =
  (ofNumber: number | undefined, ofText: number | undefined): InPlace =>
  (batch, from, end, stride) => {
    const { bounds } = batch;
    for (let at = from; at < end; at += stride) {
      const start = bounds[at] as number;
      if (start < 0) continue;
      let { bytes } = batch;
      const stop = bounds[at + 1] as number;
      if (bytes[start - 1] === BLOB) return at;
      const places = bytes[start - 1] === TEXT ? ofText : ofNumber;
      const first = bytes[start] === MINUS ? start + 1 : start;
      let [point, zero] = [stop, true];
      for (let i = first; i < stop; i++) {
        const byte = bytes[i] as number;
        if (byte >= ONE && byte <= NINE) zero = false;
        else if (byte === POINT && point === stop && i < stop - 1) point = i;
        else if (byte !== ZERO) return at;
      }
      if (point === first || (bytes[first] === ZERO && point > first + 1) || (zero && first > start)) return at;
      const has = point === stop ? 0 : stop - point - 1;
      // A real has only fifteen digits, and is written with a place even if it has none.
      if (bytes[start - 1] === REAL && (stop - first > 16 || (places === undefined && bytes[stop - 1] === ZERO)))
        return at;
      if (places !== undefined && has > places) return at;
      if (places === undefined || has === places) continue;
      reserve(batch, stop - start + places + 1);
      bytes = batch.bytes;
      let to = batch.used;
      bounds[at] = to;
      for (let i = start; i < stop; i++) bytes[to++] = bytes[i] as number;
      if (has === 0) bytes[to++] = POINT;
      for (let i = has; i < places; i++) bytes[to++] = ZERO;
      bounds[at + 1] = batch.used = to;
    }
    return end;
  };

const [lowest, highest] = ['0000-00-00 00:00:00', '9999-19-39T29:59:59'].map((text) => Buffer.from(text)) as [
  Buffer,
  Buffer,
];
const twoDigits = (bytes: Buffer, at: number): number =>
  (bytes[at] as number) * 10 + (bytes[at + 1] as number) - ZERO * 11;

/** ISO text of a day, or of a day and its whole seconds. */
const moments =
  (length: 10 | 19, instant = false): InPlace =>
  ({ bytes, bounds }, from, end, stride) => {
    for (let at = from; at < end; at += stride) {
      const start = bounds[at] as number;
      if (start < 0) continue;
      const size = (bounds[at + 1] as number) - start;
      if (bytes[start - 1] !== TEXT || (size !== length && !(instant && size === 20 && bytes[start + 19] === Z)))
        return at;
      for (let i = 0; i < length; i++) {
        const byte = bytes[start + i] as number;
        if (byte < (lowest[i] as number) || byte > (highest[i] as number)) return at;
      }
      const month = twoDigits(bytes, start + 5);
      if (month === 0 || month > 12 || twoDigits(bytes, start + 8) > 31) return at;
      if (length === 10) continue;
      if ((bytes[start + 10] !== SPACE && bytes[start + 10] !== T) || twoDigits(bytes, start + 11) > 23) return at;
      bytes[start + 10] = instant ? T : SPACE;
      if (!instant) continue;
      // The byte after a text is its closing quote.
      bytes[start + 19] = Z;
      bounds[at + 1] = start + 20;
    }
    return end;
  };

const [integers, texts] = [ofType(INTEGER), ofType(TEXT)];
const usual: Partial<Record<DeclaredColumn['kind'], InPlace>> = {
  int: integers,
  bigint: integers,
  text: texts,
  bool: flags,
  date: moments(10),
  datetime: moments(19),
  instant: moments(19, true),
};

/** `textPlaces` are those that a decimal must have where it is text. */
export const usualCells = ({ kind, scale, trimZeros }: DeclaredColumn, textPlaces: number | undefined): InPlace =>
  kind === 'decimal' && !trimZeros ? decimals(scale, textPlaces) : (usual[kind] ?? onlyNulls);
