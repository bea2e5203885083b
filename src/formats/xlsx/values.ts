// Cells as a spreadsheet's own numbers, dates and times.
import { momentOf, secondsPerDay } from '../../values/calendar.js';
import type { Column } from '../../values/rows.js';
import { isUtc, offsetsOf, offsetText } from '../../values/zone.js';
import { declaredDisplay } from '../display.js';
import type { FormatOptions } from '../format.js';
import { formatCodeOf } from './format-codes.js';
import { generalCode } from './styles.js';

/** A value of the spreadsheet's own, with the code of its format. */
export interface Native {
  readonly code: string;
  readonly number: string;
}
/** Gives nothing for a value that a spreadsheet's own type would change. */
export type NativeWriter = (cell: string) => Native | undefined;
type Coder = (cell: string) => string;

// Without a format, LibreOffice may print 1 and 0.
const boolCode = '"TRUE";"TRUE";"FALSE"';
const mostDigits = 15;
const mostPlaces = 30;
export const serialOf1970 = 25_569;
// Excel counts a 29 February 1900 and other spreadsheets do not, so they agree only from 1 March.
export const firstSerial = 61;
export const lastSerial = 2_958_465;
// From here on, in 1922, twelve places tell one double from the next.
export const firstShortSerial = 8192;
// From here on, in 2079, a double no longer tells one microsecond from the next.
export const firstCoarseSerial = 65_536;

/** None for a column of text. With `rounds`, a number that is too long loses digits that its format does not show. */
export function nativeWriter(column: Column, options: FormatOptions, rounds: boolean): NativeWriter | undefined {
  const display = declaredDisplay(column, options);
  const code = display?.format === undefined ? undefined : formatCodeOf(display);
  if (display?.format !== undefined && code === undefined) return () => undefined;
  const format = display?.of === 'number' && code ? new Intl.NumberFormat(display.locale, display.format) : undefined;
  const numberCode = format && code ? numberCoder(format, code) : undefined;
  switch (column.kind) {
    case 'int':
    case 'bigint':
    case 'decimal': {
      const exact = exactWriter(numberCode, display ? '#,##0' : '0');
      return rounds && format && numberCode ? (cell) => exact(cell) ?? rounded(cell, format, numberCode) : exact;
    }
    case 'float':
      return (cell) => {
        const size = Math.abs(Number(cell));
        return size === 0 || (size > 2.3e-308 && size < 1e308)
          ? value(numberCode?.(cell) ?? generalCode, cell)
          : undefined;
      };
    case 'bool':
      return (cell) => (cell === 'true' || cell === 'false' ? value(boolCode, cell === 'true' ? 1 : 0) : undefined);
    case 'date':
    case 'datetime':
    case 'instant':
      return dateWriter(column, options.zone, code);
    case 'time':
      return timeWriter(code);
    case 'text':
    case 'json':
    case 'bytes':
      return undefined;
  }
}

/** Whether numbers with as many places may have different codes, as under `numberCoder`. */
export function codeVaries(column: Column, options: FormatOptions): boolean {
  const display = declaredDisplay(column, options);
  return display?.of === 'number' && display.format !== undefined && /0\.#/.test(formatCodeOf(display) ?? '');
}

function value(code: string, number: string | number): Native {
  return { code, number: String(number) };
}

// The code 0.## shows 5 as "5.", so a number that rounds to a whole one gets a code with no point.
function numberCoder(shown: Intl.NumberFormat, usual: string): Coder {
  const whole = usual.replace(/0\.#+/g, '0');
  return (cell) =>
    usual === whole || shown.formatToParts(Number(cell)).some(({ type }) => type === 'fraction') ? usual : whole;
}

function rounded(cell: string, shown: Intl.NumberFormat, codeOf: Coder): Native | undefined {
  if (!/^-?(?:0|[1-9]\d*)\.\d+$/.test(cell)) return undefined;
  const near = Number(Number(cell).toPrecision(mostDigits));
  return shown.format(near) === shown.format(cell as Intl.StringNumericLiteral) ? value(codeOf(cell), near) : undefined;
}

function exactWriter(codeOf: Coder | undefined, whole: string): NativeWriter {
  const byPlaces: string[] = [];
  return (cell) => {
    // A leading zero makes it a code: ZEROFILL.
    if (!/^-?(?:0|[1-9]\d*)(?:\.\d+)?$/.test(cell)) return undefined;
    const point = cell.indexOf('.');
    const places = point < 0 ? 0 : cell.length - point - 1;
    if (cell.length > mostDigits && (places > mostPlaces || digitsOf(cell, places) > mostDigits)) return undefined;
    if (codeOf) return value(codeOf(cell), cell);
    byPlaces[places] ??= places === 0 ? whole : `${whole}.${'0'.repeat(places)}`;
    return value(byPlaces[places], cell);
  };
}

function digitsOf(cell: string, places: number): number {
  return (places > 0 ? cell.replace(/0+$/, '') : cell).replace(/^[-0.]+|\./g, '').length;
}

function dateWriter({ kind }: Column, zone: string | undefined, chosen?: string): NativeWriter {
  const offsetAt = offsetsOf(kind === 'instant' ? zone : undefined);
  // A spreadsheet has no zones. The offset goes in the format, which tells apart the hour that autumn repeats.
  const codeOf = (offset: number, hasFraction: boolean): string => {
    if (kind === 'date') return 'yyyy\\-mm\\-dd';
    const suffix = kind === 'instant' ? `" ${isUtc(zone) ? 'UTC' : offsetText(offset)}"` : '';
    return `yyyy\\-mm\\-dd\\ hh:mm:ss${hasFraction ? '.000' : ''}${suffix}`;
  };
  const known = new Map<number, string>();
  return (cell) => {
    const moment = momentOf(cell);
    if (!moment) return undefined;
    const { seconds, fraction } = moment;
    const offset = offsetAt(seconds);
    const days = Math.floor((seconds + offset) / secondsPerDay);
    const serial = days + serialOf1970;
    if (!(serial >= firstSerial && serial <= lastSerial)) return undefined;
    if (serial >= firstCoarseSerial && fraction.length > 3) return undefined;
    const variant = offset * 2 + (fraction ? 1 : 0);
    let code = chosen ?? known.get(variant);
    if (code === undefined) {
      code = codeOf(offset, fraction !== '');
      known.set(variant, code);
    }
    const withinDay = seconds + offset - days * secondsPerDay + (fraction ? Number(`.${fraction}`) : 0);
    if (serial < firstShortSerial) return value(code, serial + withinDay / secondsPerDay);
    const places = String(placesOfDay(serial, withinDay)).padStart(12, '0').replace(/0+$/, '');
    return value(code, places ? `${serial}.${places}` : serial);
  };
}

/** Twelve places that read back as the nearest double, and cost much less to find than the fewest that do. */
export const placesOfDay = (serial: number, seconds: number): number =>
  Math.round((serial + seconds / secondsPerDay - serial) * 1e12);

// A spreadsheet has times past a day, but no negative ones and none with an offset.
function timeWriter(chosen: string | undefined): NativeWriter {
  return (cell) => {
    const parts = /^(\d+):(\d\d):(\d\d(?:\.\d+)?)$/.exec(cell);
    if (!parts) return undefined;
    const seconds = Number(parts[1]) * 3600 + Number(parts[2]) * 60 + Number(parts[3]);
    const withinDay = seconds < secondsPerDay;
    const code = `${withinDay ? 'hh' : '[h]'}:mm:ss${Number.isInteger(seconds) ? '' : '.000'}`;
    return value((withinDay && chosen) || code, seconds / secondsPerDay);
  };
}
