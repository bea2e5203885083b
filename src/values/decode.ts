import type { DateTime } from 'luxon';
import { dateTimeAt } from './decode-bytes.js';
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

function decodeDateTime(text: string): DateTime | undefined {
  const point = text[19] === '.' ? 19 : text.length;
  const fraction = text.slice(point + 1).replace('Z', '');
  if (/\D/.test(fraction)) return undefined;
  const value = dateTimeAt(Buffer.from(text), 0, point, Number(fraction.slice(0, 3).padEnd(3, '0')));
  if (value && fraction.length > 3) storedText.set(value, text);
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
