// Which stored values fit a kind, and what they then are. The dialect's stored-values.ts says the same in SQL.
import type { Kind } from '../../values/kinds.js';
import type { Cell } from '../../values/rows.js';
import { doubleText, textForms, withoutTrailingZeros } from '../../values/text-forms.js';
import { onlyNulls } from '../in-place.js';
import type { CellReader, Decoder } from '../server/protocol.js';
import type { DeclaredColumn } from '../types.js';
import { BLOB, INTEGER, NOT_UTF8, REAL } from './framing.js';
import { usualCells } from './usual-cells.js';

/** Undefined means that the value does not fit. */
type Fit = (text: string) => Cell | undefined;

const realOf = (text: string): number => Number(text.replace(/Inf$/, 'Infinity'));

/** As SQLite writes a real, though with all the digits that it needs. */
const realText = (value: number): string => doubleText(value).replace(/^-?\d+$/, '$&.0');

function decimal(text: string, { scale, trimZeros }: DeclaredColumn): Cell | undefined {
  const digits = textForms.decimal(text);
  if (!digits || !/\d/.test(digits)) return digits;
  if (trimZeros) return withoutTrailingZeros(digits);
  if (scale === undefined) return digits;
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

const day = String.raw`\d{4,}-\d\d-\d\d`;
const clock = String.raw`\d\d:\d\d(:\d\d(\.\d+)?)?`;

function dated(kind: Kind, rest: string): Fit {
  const pattern = new RegExp(`^(${day}${rest}|${day}[ \\d:.+]* BC|-?infinity)$`);
  return (text) =>
    /^0000-00-00([ T][0:.]+)?$/.test(text) ? null : pattern.test(text) ? textForms[kind](text) : undefined;
}

const fromText: Record<Exclude<Kind, 'decimal' | 'bytes'>, Fit> = {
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

function fromNumber(text: string, isReal: boolean, column: DeclaredColumn): Cell | undefined {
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
      return digits && decimal(digits, column);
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

/** `decode` reads text that is stored in another encoding than UTF-8. */
export function cellReader(column: DeclaredColumn, declared: boolean, decode: Decoder | undefined): CellReader {
  // Where a view's query gives a decimal as text, it has seen to the places.
  const asText = declared ? { ...column, scale: undefined } : column;
  const { kind } = column;
  return {
    inPlace: decode && kind === 'text' ? onlyNulls : usualCells(column, asText.scale),
    convert(bytes, type) {
      if (type === INTEGER || type === REAL) return fromNumber(bytes.toString(), type === REAL, column);
      if (kind === 'bytes') return `\\x${type === BLOB ? bytes.toString().toLowerCase() : bytes.toString('hex')}`;
      if (type === BLOB) return undefined;
      const text = decode ? decode(bytes) : type === NOT_UTF8 ? undefined : bytes.toString();
      return text === undefined ? undefined : kind === 'decimal' ? decimal(text, asText) : fromText[kind](text);
    },
    shown(bytes, type) {
      const text = bytes.toString('latin1', 0, 60);
      if (type === BLOB) return `the blob \\x${text.toLowerCase()}${bytes.length > 60 ? '…' : ''}`;
      return type === REAL ? realText(realOf(text)) : type === INTEGER ? text : undefined;
    },
    fix: declared ? fixes.view : fixes.table,
  };
}
