// Which stored values fit a kind, and what they then are. The dialect's stored-values.ts says the same in SQL.
import { isUtf8 } from 'node:buffer';
import type { Kind } from '../../values/kinds.js';
import type { Cell } from '../../values/rows.js';
import { doubleText, textForms, withoutTrailingZeros } from '../../values/text-forms.js';
import type { CellReader } from '../server/protocol.js';
import type { DeclaredColumn } from '../types.js';
import { BLOB, INTEGER, REAL } from './framing.js';
import { usualCells } from './usual-cells.js';

/** Undefined means that the value does not fit. */
type Fit<Value> = (value: Value, column: DeclaredColumn) => Cell | undefined;

const realOf = (text: string): number => Number(text.replace(/Inf$/, 'Infinity'));

/** As SQLite writes a real, though with all the digits that it needs. */
const realText = (value: number): string => doubleText(value).replace(/^-?\d+$/, '$&.0');

function decimal(text: string, { scale, trimZeros }: DeclaredColumn, declared: boolean): Cell | undefined {
  const digits = textForms.decimal(text);
  if (!digits || !/\d/.test(digits)) return digits;
  if (trimZeros) return withoutTrailingZeros(digits);
  // A view's query has already seen to the places.
  if (declared || scale === undefined) return digits;
  const [whole, fraction = ''] = withoutTrailingZeros(digits).split('.');
  return fraction.length > scale ? undefined : scale === 0 ? whole : `${whole}.${fraction.padEnd(scale, '0')}`;
}

/** A real holds fifteen digits of a decimal. */
const realDecimal = (value: number): string | undefined =>
  Math.abs(value) < 1e15 ? String(Number(value.toPrecision(15))) : undefined;

function integerText(text: string): Cell | undefined {
  if (!/^ *[-+]?\d+ *$/.test(text)) return undefined;
  const value = BigInt(text);
  return BigInt.asIntN(64, value) === value ? String(value) : undefined;
}

const day = String.raw`\d{4}-\d\d-\d\d`;
const clock = String.raw`\d\d:\d\d(:\d\d(\.\d+)?)?`;

function dated(kind: Kind, rest: string): Fit<string> {
  const pattern = new RegExp(`^(${day}${rest}|-?infinity)$`);
  return (text) =>
    /^0000-00-00([ T][0:.]+)?$/.test(text) ? null : pattern.test(text) ? textForms[kind](text) : undefined;
}

const fromText: Record<Exclude<Kind, 'decimal' | 'bytes'>, Fit<string>> = {
  text: (text) => text,
  json: textForms.json,
  int: integerText,
  bigint: integerText,
  float: (text) => (/\d/.test(text) ? textForms.float(text) : undefined),
  bool: (text) => (/^(1|t|true|0|f|false)$/i.test(text) ? textForms.bool(text) : undefined),
  date: dated('date', `([ T]${clock}Z?)?`),
  datetime: dated('datetime', `([ T]${clock})?`),
  instant: dated('instant', String.raw`([ T]${clock}(Z|[-+]\d\d:\d\d)?)?`),
  time(text) {
    if (!/^-?\d{2,}:[0-5]\d(:[0-5]\d(\.\d+)?)?([-+]\d\d(:\d\d){0,2})?$/.test(text)) return undefined;
    return text.length === 5 ? `${text}:00` : /[-+]\d\d(:|$)/.test(text.slice(1)) ? text : withoutTrailingZeros(text);
  },
};

function fromNumber(text: string, isReal: boolean, column: DeclaredColumn, declared: boolean): Cell | undefined {
  const value = realOf(text);
  switch (column.kind) {
    case 'text':
      return isReal ? realText(value) : text;
    case 'json':
      return textForms.json(isReal ? realText(value) : text);
    case 'int':
    case 'bigint':
      return !isReal ? text : Number.isSafeInteger(value) ? String(value) : undefined;
    case 'float':
      return doubleText(value);
    case 'decimal': {
      const digits = isReal ? realDecimal(value) : text;
      return digits && decimal(digits, column, declared);
    }
    case 'bool':
      return String(value !== 0);
    default:
      return undefined;
  }
}

const fixes = {
  view: 'Declare the kind that the column really has, or its habit (such as .nullIf, .flag or .fromUnix), or read it with col.text() or col.bytes().',
  table:
    'SQLite lets a column hold any type. Select it with --sql as +column, whose kind follows its values, or declare its habit in a view.',
};

export function cellReader(column: DeclaredColumn, declared: boolean): CellReader {
  const { kind } = column;
  return {
    inPlace: usualCells(column, declared),
    convert(bytes, type) {
      if (type === INTEGER || type === REAL) return fromNumber(bytes.toString(), type === REAL, column, declared);
      if (kind === 'bytes') return `\\x${bytes.toString('hex')}`;
      if (type === BLOB || !isUtf8(bytes)) return undefined;
      const text = bytes.toString();
      return kind === 'decimal' ? decimal(text, column, declared) : fromText[kind](text, column);
    },
    shown(bytes, type) {
      if (type === BLOB) return `the blob \\x${bytes.subarray(0, 30).toString('hex')}${bytes.length > 30 ? '…' : ''}`;
      return type === REAL ? realText(realOf(bytes.toString())) : type === INTEGER ? bytes.toString() : undefined;
    },
    fix: declared ? fixes.view : fixes.table,
  };
}
