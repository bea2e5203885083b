import type { Kind } from './kinds.js';
import type { Cell } from './rows.js';

/** Brings a server's text to a kind's text form. Undefined means that it is no value of that kind. */
export type TextForm = (text: string) => Cell | undefined;

const numeral = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,4}))?$/i;
const notFinite = /^(?:NaN|-?Infinity)$/;

function decimal(text: string): string | undefined {
  const parts = numeral.exec(text.trim());
  if (!parts) return notFinite.test(text) ? text : undefined;
  const [, sign, whole = '', fraction = '', exponent = '0'] = parts;
  const point = whole.length + Number(exponent);
  const digits = '0'.repeat(Math.max(0, -point)) + (whole + fraction).padEnd(point, '0');
  const before = digits.slice(0, Math.max(0, point)).replace(/^0+/, '') || '0';
  const after = digits.slice(Math.max(0, point));
  return `${sign === '-' && /[1-9]/.test(digits) ? '-' : ''}${before}${after && `.${after}`}`;
}

export function withoutTrailingZeros(text: string): string {
  return text.includes('.') ? text.replace(/\.?0*$/, '') : text;
}

function integer(text: string): string | undefined {
  const digits = withoutTrailingZeros(decimal(text) ?? '');
  return /^-?\d+$/.test(digits) ? digits : undefined;
}

export function doubleText(value: number): string {
  return Object.is(value, -0) ? '-0' : String(value);
}

/** The shortest text that reads back as the same single-precision float. */
export function singleText(value: number): string {
  const single = Math.fround(value);
  if (single === 0 || !Number.isFinite(single)) return doubleText(single);
  // Any text of up to six digits comes back unchanged from a normal single, so a shorter one shows as trailing zeros.
  for (let digits = Math.abs(single) < 2 ** -126 ? 1 : 6; ; digits++) {
    const shorter = Number(single.toPrecision(digits));
    if (Math.fround(shorter) === single) return String(shorter);
  }
}

function float(print: (value: number) => string): TextForm {
  return (text) => (numeral.test(text.trim()) || notFinite.test(text) ? print(Number(text)) : undefined);
}

export const singleForm = float(singleText);

function bool(text: string): string | undefined {
  if (/^(?:t|true|0*1(?:\.0*)?)$/i.test(text)) return 'true';
  return /^(?:f|false|0+(?:\.0*)?)$/i.test(text) ? 'false' : undefined;
}

const moment =
  /^(\d{4,}-(?:0\d|1[0-2])-(?:[0-2]\d|3[01]))(?:[ T]((?:[01]\d|2[0-3]):[0-5]\d)(:[0-5]\d)?(\.\d+)?(Z|[+-]\d\d(?::\d\d){0,2})?)?$/;
const beyondTheCalendar = /^(?:-?infinity|\d{4,}-\d\d-\d\d[ \d:.+-]* BC)$/;

function dated(print: (day: string, clock: string) => string | undefined): TextForm {
  return (text) => {
    const parts = moment.exec(text);
    if (!parts) return beyondTheCalendar.test(text) ? text : undefined;
    const [, day = '', minute = '00:00', second = ':00', fraction = '', offset = 'Z'] = parts;
    const rest = withoutTrailingZeros(fraction);
    if (day === '0000-00-00' && minute + second + rest === '00:00:00') return null;
    if (!/[1-9]/.test(offset)) return print(day, minute + second + rest);
    const [h = 0, m = 0, s = 0] = offset.slice(1).split(':').map(Number);
    const ahead = (offset.startsWith('-') ? -1 : 1) * (h * 3600 + m * 60 + s);
    const utc = new Date(Date.parse(`${day}T${minute}${second}Z`) - ahead * 1000).toJSON() as string | null;
    return utc?.length === 24 ? print(utc.slice(0, 10), utc.slice(11, 19) + rest) : undefined;
  };
}

function json(text: string): string | undefined {
  try {
    JSON.parse(text);
    return text;
  } catch {
    return undefined;
  }
}

export const textForms: Readonly<Record<Kind, TextForm>> = {
  text: (text) => text,
  int: integer,
  bigint: integer,
  decimal,
  float: float(doubleText),
  bool,
  date: dated((day, clock) => (clock === '00:00:00' ? day : undefined)),
  datetime: dated((day, clock) => `${day} ${clock}`),
  instant: dated((day, clock) => `${day}T${clock}Z`),
  time: (text) => (/^-?\d+:\d\d(?::\d\d(?:\.\d+)?)?(?:[+-]\d\d(?::\d\d){0,2})?$/.test(text) ? text : undefined),
  json,
  bytes: (text) => `\\x${Buffer.from(text).toString('hex')}`,
};
