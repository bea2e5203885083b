// Databases round, pad and cut many values without a word, even in their strict modes. Those are caught here; what
// they refuse by themselves is left to them.
import type { ColumnFacts } from '../algebra/catalog.js';
import { enumLabels } from '../source/mysql/facts.js';
import { isDateKind, isNumberKind, type Kind } from '../values/kinds.js';
import type { WritableDialect } from '../writable/dialect.js';
import { finiteFloat, type Plain, plainDate, plainDecimal, plainText } from './plain-cells.js';

/** Why a column cannot hold a value. */
export class ValueRefused extends Error {}

/** Gives a cell as the column takes it, or throws ValueRefused. */
export type Fit = ((cell: string) => string) & { readonly plain?: Plain | undefined };

const unless = (plain: Plain | undefined, fit: Fit): Fit => Object.assign(fit, { plain });

const refuse = (reason: string): never => {
  throw new ValueRefused(reason);
};

/** A number's significant digits, and how many of them stand before the point. */
function digitsOf(cell: string): { digits: string; point: number } | undefined {
  const [, whole, fraction = '', exponent = 0] = /^-?(\d+)(?:\.(\d+))?(?:e([+-]?\d+))?$/i.exec(cell) ?? [];
  if (whole === undefined) return undefined;
  const all = (whole + fraction).replace(/^0+/, '');
  const digits = all.replace(/0+$/, '');
  return { digits, point: digits === '' ? 0 : all.length - fraction.length + Number(exponent) };
}

function survivesFloat(cell: string, round: (value: number) => number = Number): boolean {
  const { digits, point } = digitsOf(cell) ?? refuse('it is not a number');
  if (digits === '') return true;
  const back = digits.length <= 17 ? digitsOf(round(Number(cell)).toPrecision(digits.length)) : undefined;
  return back?.digits === digits && back.point === point;
}

const isInt64 = (cell: string): boolean =>
  /^-?\d+$/.test(cell) && (cell.length < 19 || BigInt.asIntN(64, BigInt(cell)) === BigInt(cell));
const isSpecial = (cell: string): boolean => cell === 'NaN' || cell.endsWith('Infinity');
const floatCut = 'a float would lose some of its digits';

function decimalFit(wholeDigits: number, scale: number, dialect: WritableDialect): Fit {
  return unless(plainDecimal(wholeDigits, scale), (cell) => {
    if (dialect === 'postgres' && isSpecial(cell)) return cell;
    const { digits, point } = digitsOf(cell) ?? refuse('it is not a finite number');
    if (digits !== '' && point > wholeDigits) refuse(`it has more than ${wholeDigits} digits before the point`);
    if (digits !== '' && digits.length - point > scale) refuse(`it would be rounded to ${scale} places`);
    return scale === 0 ? cell.replace(/\.0+$/, '') : cell;
  });
}

function numberFit(from: Kind, to: ColumnFacts, dialect: WritableDialect): Fit | undefined {
  if (to.type === 'year') return (cell) => (/^\d{4}$/.test(cell) ? cell : refuse('it is not a year of four digits'));
  if (to.kind === 'int' || to.kind === 'bigint') return decimalFit(Infinity, 0, dialect);
  // MySQL also has FLOAT(7,2).
  const [, precision = to.precision, scale = to.scale] = /^(?:float|double)\((\d+),(\d+)\)/.exec(to.fullType) ?? [];
  const limited = precision !== undefined && scale !== undefined;
  const places = limited ? decimalFit(Number(precision) - Number(scale), Number(scale), dialect) : undefined;
  if (to.kind === 'decimal') return places;
  const single = to.type === 'float' || to.type === 'float4';
  return unless(from === 'float' && !single && !places ? finiteFloat : undefined, (cell) => {
    if (isSpecial(cell)) return dialect === 'postgres' ? cell : refuse('it is not a finite number');
    if ((single || from !== 'float') && !survivesFloat(cell, single ? Math.fround : Number)) refuse(floatCut);
    return places ? places(cell) : cell;
  });
}

function checkDay(cell: string): void {
  const [month, day] = [Number(cell.slice(5, 7)), Number(cell.slice(8, 10))];
  if (month === 0 || day === 0) refuse('it is a partial date');
}

function fractionFit({ fullType }: ColumnFacts, dialect: WritableDialect): Fit {
  const places = Number(/\((\d)\)/.exec(fullType)?.[1] ?? (dialect === 'mysql' ? 0 : 6));
  const finer = new RegExp(`\\.\\d{${places}}0*[1-9]`);
  return (cell) => (finer.test(cell) ? refuse(`its seconds would be rounded to ${places} places`) : cell);
}

function dateFit(from: Kind, to: ColumnFacts, dialect: WritableDialect): Fit {
  const fraction = fractionFit(to, dialect);
  const length = from === 'date' || to.kind === 'date' ? 10 : 19;
  return unless(isDateKind(from) ? plainDate(length) : undefined, (cell) => {
    if (dialect === 'postgres' && cell.endsWith('infinity')) return cell;
    const parts = /^(\d{4,})-\d\d-\d\d(?:[ T](\d\d:\d\d:\d\d(?:\.\d+)?)(?:Z|\+00)?)?( BC)?$/.exec(cell);
    const [, year = '', time, era] = parts ?? refuse('it is not a date that the type has');
    if (year.length === 4) checkDay(cell);
    if (dialect === 'mysql' && (era || year.length > 4)) refuse('its year is out of range');
    if (to.kind === 'date' && /[1-9]/.test(time ?? '')) refuse('its time of day would be lost');
    fraction(cell);
    return dialect === 'mysql' ? cell.replace('T', ' ').replace(/(Z|\+00)$/, '') : cell;
  });
}

function timeFit(to: ColumnFacts, dialect: WritableDialect): Fit {
  const fraction = fractionFit(to, dialect);
  return (cell) => (/^-?\d+:\d\d(:\d\d(\.\d+)?)?$/.test(cell) ? fraction(cell) : refuse('it is not a plain time'));
}

const byteLimits: Partial<Record<WritableDialect, Readonly<Record<string, number>>>> = {
  postgres: { name: 63, char: 1 },
  mysql: { tinytext: 2 ** 8 - 1, text: 2 ** 16 - 1, mediumtext: 2 ** 24 - 1 },
};

function textFit(to: ColumnFacts, dialect: WritableDialect): Fit {
  const { type, labels, length = Infinity } = to;
  const bytes = byteLimits[dialect]?.[type];
  const padded = type === 'bpchar' || (type === 'char' && dialect === 'mysql');
  const plain = plainText(Math.min(length, bytes ?? Infinity), padded, dialect !== 'postgres');
  return unless(labels ? undefined : plain, (cell) => {
    if (dialect === 'postgres' && cell.includes('\0')) refuse('PostgreSQL text cannot have a NUL character');
    if (type === 'enum' && labels && !labels.includes(cell)) refuse('it is not one of its labels');
    if (cell.length > length && [...cell].length > length) refuse(`it is longer than ${length} characters`);
    if (bytes && cell.length * 3 > bytes && Buffer.byteLength(cell) > bytes) refuse(`it is longer than ${bytes} bytes`);
    return padded && cell.endsWith(' ') ? refuse('its trailing spaces would be lost') : cell;
  });
}

/** MySQL would put the members of a SET in its own order and case. */
function setFit({ fullType }: ColumnFacts): Fit {
  const members = enumLabels(fullType);
  return (cell) => {
    const stored = members.filter((member) => cell.split(',').includes(member)).join();
    return stored === cell ? cell : refuse('it is not a list of its members, in their order');
  };
}

/** Oracle's JSON type keeps numbers as 64-bit integers or floats. */
const binaryJsonFit: Fit = (cell) => {
  const numbers =
    cell
      .replace(/\\./g, '')
      .replace(/"[^"]*"/g, '')
      .match(/-?\d[\d.e+-]*/gi) ?? [];
  return numbers.every((number) => isInt64(number) || survivesFloat(number)) ? cell : refuse(floatCut);
};

function bytesFit(from: Kind, to: ColumnFacts): Fit | undefined {
  const hex: Fit | undefined = from === 'bytes' ? undefined : (cell) => `\\x${Buffer.from(cell).toString('hex')}`;
  if (to.type !== 'binary') return hex;
  const size = Number(/\d+/.exec(to.fullType)?.[0]);
  return (cell) => {
    const bytes = hex ? hex(cell) : cell;
    return bytes.length === 2 + 2 * size ? bytes : refuse(`it is not ${size} bytes long`);
  };
}

const flags: Readonly<Record<string, string>> = { true: '1', false: '0', 1: '1', 0: '0' };
const flagFit: Fit = (cell) =>
  Object.hasOwn(flags, cell) ? String(flags[cell]) : refuse('it is neither true nor false');

/** Text such as `0012` or `1.50` is a code, which a number column would not give back. */
const plainNumber = /^(0|-?[1-9]\d*|-?(0|[1-9]\d*)\.\d*[1-9])$/;
const codeCut = 'it would not read back the same as a number';

function sqliteFit(from: Kind, { type }: ColumnFacts): Fit | undefined {
  if (type === 'text' || from === 'bytes') return undefined;
  if (from === 'bool') return flagFit;
  if (type === 'blob' && from !== 'float') return undefined;
  if (from === 'float') return (cell) => (cell === 'NaN' ? refuse('SQLite would store it as null') : cell);
  const number: Fit = (cell) => {
    if (isSpecial(cell)) refuse('it is not a finite number');
    return cell.length < 16 || (type !== 'real' && isInt64(cell)) || survivesFloat(cell) ? cell : refuse(floatCut);
  };
  if (isNumberKind(from)) return unless(plainDecimal(9, 6), number);
  const looksNumeric = /^\s*[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*$/i;
  return (cell) => (looksNumeric.test(cell) ? (plainNumber.test(cell) ? number(cell) : refuse(codeCut)) : cell);
}

/** How cells of a kind go into a column; undefined where all go in as they are. */
export function fitOf(from: Kind, to: ColumnFacts, dialect: WritableDialect): Fit | undefined {
  if (dialect === 'sqlite') return sqliteFit(from, to);
  switch (to.kind) {
    case 'int':
    case 'bigint':
    case 'decimal':
    case 'float': {
      if (from === 'bool') return flagFit;
      const number = numberFit(from, to, dialect);
      return isNumberKind(from)
        ? number
        : (cell) => (plainNumber.test(cell) ? (number?.(cell) ?? cell) : refuse(codeCut));
    }
    case 'bool':
      return flagFit;
    case 'date':
    case 'datetime':
    case 'instant':
      return dateFit(from, to, dialect);
    case 'time':
      return to.type === 'timetz' ? fractionFit(to, dialect) : timeFit(to, dialect);
    case 'bytes':
      return bytesFit(from, to);
    case 'json':
      return dialect === 'mysql' && to.type === 'json' ? binaryJsonFit : textFit(to, dialect);
    case 'text':
      if (to.type === 'set' && dialect === 'mysql') return setFit(to);
      if (to.type === 'money' && isNumberKind(from)) return decimalFit(Infinity, 2, dialect);
      return to.type === 'interval' ? fractionFit(to, dialect) : textFit(to, dialect);
  }
}
