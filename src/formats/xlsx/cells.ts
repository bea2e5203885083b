import { momentOf, secondsPerDay } from '../../values/calendar.js';
import type { Column } from '../../values/rows.js';
import { isUtc, offsetsOf, offsetText } from '../../values/zone.js';
import { type ByteBuffer, type Piece, pieceOf } from '../byte-buffer.js';
import { type Display, declaredDisplay, shownText } from '../display.js';
import type { FormatOptions } from '../format.js';
import { valueDoesNotFit } from '../format.js';
import { formatCodeOf } from './format-codes.js';
import { generalStyle, linesStyle, rightTextStyle, type Styles, textStyle } from './styles.js';
import { inlineText, needsEscaping, plainTextEnd, plainTextStart } from './xml.js';

/** Writes the XML of a cell, from after its address to its end. */
export type CellWriter = (cell: string, row: number) => void;
/** A value of the spreadsheet's own, with the attributes of its cell. */
interface Native {
  readonly attributes: string;
  readonly number: string;
}
/** Gives nothing for a value that a spreadsheet's own type would change. */
type NativeWriter = (cell: string) => Native | undefined;

const [valueEnd, textEnd] = [pieceOf('</v></c>'), pieceOf(plainTextEnd)];

const mostCharacters = 32_767;
const mostDigits = 15;
const mostPlaces = 30;
const serialOf1970 = 25_569;
// Excel counts a 29 February 1900 and other spreadsheets do not, so they agree only from 1 March.
const firstSerial = 61;
const lastSerial = 2_958_465;
// From here on, in 2079, a double no longer tells one microsecond from the next.
const firstCoarseSerial = 65_536;

export function cellWriter(column: Column, options: FormatOptions, styles: Styles, output: ByteBuffer): CellWriter {
  const show = shownText(column, options);
  const native = nativeWriter(column, options, styles);
  const style = native ? rightTextStyle : textStyle;
  const textStart = pieceOf(style + plainTextStart);
  const valueStarts = new Map<string, Piece>();
  // Those of the last value, which most of a column's share.
  let attributes = '';
  let valueStart = pieceOf('><v>');
  return (cell, row) => {
    const own = native?.(cell);
    if (own) {
      if (own.attributes !== attributes) {
        attributes = own.attributes;
        valueStart = valueStarts.get(attributes) ?? pieceOf(`${attributes}><v>`);
        valueStarts.set(attributes, valueStart);
      }
      output.put(valueStart);
      output.add(own.number);
      output.put(valueEnd);
      return;
    }
    if (cell.length > mostCharacters) {
      const problem = `which has ${cell.length.toLocaleString('en-US')} characters, where a spreadsheet's cell holds 32,767`;
      throw valueDoesNotFit(
        column.name,
        row,
        cell,
        problem,
        'Shorten or leave out the column, or export as CSV or JSON.',
      );
    }
    const text = show(cell);
    if (needsEscaping(text)) {
      output.add((cell.includes('\n') ? linesStyle : style) + inlineText(text));
      return;
    }
    output.put(textStart);
    output.add(text);
    output.put(textEnd);
  };
}

function nativeWriter(column: Column, options: FormatOptions, styles: Styles): NativeWriter | undefined {
  const display = declaredDisplay(column, options);
  const code = display?.format === undefined ? undefined : formatCodeOf(display);
  if (display?.format !== undefined && code === undefined) return () => undefined;
  const chosen = code === undefined ? undefined : styles.of(code);
  const numberStyle = display?.of === 'number' && code ? numberStyler(display, code, styles) : undefined;
  switch (column.kind) {
    case 'int':
    case 'bigint':
    case 'decimal':
      return exactWriter(styles, numberStyle, display ? '#,##0' : '0');
    case 'float':
      return (cell) => {
        const size = Math.abs(Number(cell));
        return size === 0 || (size > 2.3e-308 && size < 1e308)
          ? value(numberStyle?.(cell) ?? generalStyle, cell)
          : undefined;
      };
    case 'bool': {
      // Without a format, LibreOffice may print 1 and 0.
      const attributes = `${styles.of('"TRUE";"TRUE";"FALSE"')} t="b"`;
      return (cell) => (cell === 'true' || cell === 'false' ? value(attributes, cell === 'true' ? 1 : 0) : undefined);
    }
    case 'date':
    case 'datetime':
    case 'instant':
      return dateWriter(column, options.zone, styles, chosen);
    case 'time':
      return timeWriter(styles, chosen);
    case 'text':
    case 'json':
    case 'bytes':
      return undefined;
  }
}

function value(attributes: string, number: string | number): Native {
  return { attributes, number: String(number) };
}

// The code 0.## shows 5 as "5.", so a number that rounds to a whole one gets a code with no point.
function numberStyler({ locale, format }: Display & { of: 'number' }, code: string, styles: Styles) {
  const [usual, whole] = [styles.of(code), styles.of(code.replace(/0\.#+/g, '0'))];
  const shown = new Intl.NumberFormat(locale, format);
  return (cell: string): string =>
    usual === whole || shown.formatToParts(Number(cell)).some(({ type }) => type === 'fraction') ? usual : whole;
}

function exactWriter(styles: Styles, styleOf: ((cell: string) => string) | undefined, whole: string): NativeWriter {
  const byPlaces: string[] = [];
  return (cell) => {
    // A leading zero makes it a code: ZEROFILL.
    if (!/^-?(?:0|[1-9]\d*)(?:\.\d+)?$/.test(cell)) return undefined;
    const point = cell.indexOf('.');
    const places = point < 0 ? 0 : cell.length - point - 1;
    if (cell.length > mostDigits && (places > mostPlaces || digitsOf(cell, places) > mostDigits)) return undefined;
    if (styleOf) return value(styleOf(cell), cell);
    byPlaces[places] ??= styles.of(places === 0 ? whole : `${whole}.${'0'.repeat(places)}`);
    return value(byPlaces[places], cell);
  };
}

function digitsOf(cell: string, places: number): number {
  return (places > 0 ? cell.replace(/0+$/, '') : cell).replace(/^[-0.]+|\./g, '').length;
}

function dateWriter({ kind }: Column, zone: string | undefined, styles: Styles, chosen?: string): NativeWriter {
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
    let style = chosen ?? known.get(variant);
    if (style === undefined) {
      style = styles.of(codeOf(offset, fraction !== ''));
      known.set(variant, style);
    }
    const withinDay = seconds + offset - days * secondsPerDay + (fraction ? Number(`.${fraction}`) : 0);
    return value(style, serial + withinDay / secondsPerDay);
  };
}

// A spreadsheet has times past a day, but no negative ones and none with an offset.
function timeWriter(styles: Styles, chosen: string | undefined): NativeWriter {
  return (cell) => {
    const parts = /^(\d+):(\d\d):(\d\d(?:\.\d+)?)$/.exec(cell);
    if (!parts) return undefined;
    const seconds = Number(parts[1]) * 3600 + Number(parts[2]) * 60 + Number(parts[3]);
    const withinDay = seconds < secondsPerDay;
    const code = `${withinDay ? 'hh' : '[h]'}:mm:ss${Number.isInteger(seconds) ? '' : '.000'}`;
    return value((withinDay && chosen) || styles.of(code), seconds / secondsPerDay);
  };
}
