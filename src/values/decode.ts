import { DateTime, FixedOffsetZone } from 'luxon';
import { storedText } from './encode.js';
import type { Json, Kind } from './kinds.js';

/** Turns a cell into the value that a row holds, or into undefined where no such value can hold it. */
export type Decoder = (text: string) => unknown;

export function decoderOf(kind: Kind): Decoder {
  switch (kind) {
    case 'int':
      return (text) => (Number.isSafeInteger(+text) ? +text : undefined);
    case 'bigint':
      return BigInt;
    case 'float':
      return Number;
    case 'bool':
      return (text) => text === 'true';
    case 'date':
      return remembering(decodeDateTime);
    case 'datetime':
    case 'instant':
      return decodeDateTime;
    case 'json':
      return parseJson;
    case 'bytes':
      return (text) => new Uint8Array(Buffer.from(text.slice(2), 'hex'));
    default:
      return (text) => text;
  }
}

/** Days repeat, a DateTime is immutable, and making one costs more than all else in a row. */
function remembering(decode: Decoder): Decoder {
  const seen = new Map<string, unknown>();
  return (text) => {
    let value = seen.get(text);
    if (value === undefined) {
      if (seen.size === 20_000) seen.clear();
      value = decode(text);
      seen.set(text, value);
    }
    return value;
  };
}

const inUtc = { zone: FixedOffsetZone.utcInstance, locale: 'en-US' };
const dateForm = /^\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d:\d\d(?:\.\d+)?Z?)?$/;
const fourCenturies = 146_097 * 86_400_000;

function decodeDateTime(text: string): DateTime | undefined {
  if (!dateForm.test(text)) return undefined;
  const two = (at: number): number => text.charCodeAt(at) * 10 + text.charCodeAt(at + 1) - 528;
  const [month, day] = [two(5), two(8)];
  // Date.UTC takes the years 0 to 99 for 1900 to 1999; the calendar repeats every 400 years.
  let millis = Date.UTC(two(0) * 100 + two(2) + 400, month - 1, day) - fourCenturies;
  if (text.length > 10) millis += ((two(11) * 60 + two(14)) * 60 + two(17)) * 1000;
  const fraction = text[19] === '.' ? text.slice(20, text.endsWith('Z') ? -1 : undefined) : '';
  if (fraction) millis += Number(fraction.slice(0, 3).padEnd(3, '0'));
  const value = DateTime.fromMillis(millis, inUtc);
  if (value.month !== month || value.day !== day) return undefined;
  if (fraction.length > 3) storedText.set(value, text);
  return value;
}

/** A number with more digits than JavaScript can hold becomes the string of its digits. */
function parseJson(text: string): Json | undefined {
  const exact = /\d[\d.]{15}|\d[eE][+-]?\d{3}/.test(text)
    ? text.replace(/"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g, (token) => (survives(token) ? token : `"${token}"`))
    : text;
  try {
    return JSON.parse(exact);
  } catch {
    return undefined;
  }
}

function survives(token: string): boolean {
  const digits = (text: string): string => text.replace(/e.*|[-.]/gi, '').replace(/^0+|0+$/g, '');
  return token[0] === '"' || digits(String(Number(token))) === digits(token);
}
