// What a cell of a workbook means, given its type and its number format.
import { clockText, secondsPerDay } from '../../values/calendar.js';
import { type Entry, type SheetNumber, typedText } from './entry.js';

export interface CellFormat extends SheetNumber {
  readonly shows: 'number' | 'date' | 'time' | 'duration';
}

/** The formats that Excel knows by number and does not write out, as far as they matter here. */
export function builtInFormat(id: number): string {
  if (id === 46) return '[h]';
  if ((id >= 18 && id <= 21) || id === 32 || id === 33 || id === 45 || id === 47) return 'h';
  if ((id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58) || (id >= 71 && id <= 81)) return 'd';
  return [2, 4, 7, 8, 39, 40, 43, 44].includes(id) ? '0.00' : id === 1 ? '0' : 'General';
}

export function formatOf(code: string, from1904: boolean): CellFormat {
  const [bare = ''] = code.replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|General|AM\/PM|E[+-]/gi, '').split(';');
  const clock = /[hs]/i.test(bare);
  const dated = /[yd]/i.test(bare) || (!clock && /m/i.test(bare) && !bare.includes('['));
  const shows = dated ? 'date' : bare.includes('[') ? 'duration' : clock ? 'time' : 'number';
  const scale = /%|E[+-]/i.test(code) ? 0 : (/\.(0+)/.exec(bare)?.[1]?.length ?? 0);
  return { shows, from1904, width: /^0+$/.test(bare) ? bare.length : 0, scale };
}

/** Serial numbers are exact to about a microsecond, and Excel shows milliseconds. */
function clockOf(milliseconds: number): string {
  const fraction = `.${String(milliseconds % 1000).padStart(3, '0')}`.replace(/\.?0*$/, '');
  const seconds = Math.floor(milliseconds / 1000);
  return String(Math.floor(seconds / 3600)).padStart(2, '0') + clockText(seconds % 3600).slice(2) + fraction;
}

/** The ISO text of a serial number, if it is a day. Excel's 1900 has a 29 February, which the calendar lacks. */
export function dateOfSerial(serial: number, from1904: boolean): string | undefined {
  const dayLength = secondsPerDay * 1000;
  const milliseconds = Math.round(serial * dayLength);
  const day = Math.floor(milliseconds / dayLength);
  const sinceUnix = day - (from1904 ? 24_107 : day < 60 ? 25_568 : 25_569);
  if (day < 0 || (!from1904 && (day === 0 || day === 60)) || !(sinceUnix <= 2_932_896)) return undefined;
  const clock = milliseconds % dayLength;
  return new Date(sinceUnix * dayLength).toISOString().slice(0, 10) + (clock === 0 ? '' : ` ${clockOf(clock)}`);
}

export const fault = (text: string, problem: string, fix: string): Entry => ({
  type: 'fault',
  text,
  refusal: { problem, fix },
});

/** Excel writes a character that XML cannot hold as `_x000D_`. */
export const sheetText = (text: string): Entry =>
  typedText(
    text.includes('_x')
      ? text.replace(/_x([0-9a-f]{4})_/gi, (_, code) => String.fromCharCode(Number.parseInt(code, 16)))
      : text,
  );

export function numberEntry(stored: string, format: CellFormat): Entry {
  const value = Number(stored);
  if (!Number.isFinite(value)) return fault(stored, 'is saved as a number, but is none', 'Type it again.');
  if (format.shows === 'number') {
    // Excel shows 15 digits, and the rest is the noise of binary fractions.
    const shown = stored.length > 15 && !Number.isInteger(value) ? String(Number(value.toPrecision(15))) : stored;
    return { type: 'number', text: shown, digits: stored, sheet: format };
  }
  if (value >= 0 && (format.shows === 'duration' || (format.shows === 'time' && value < 1)))
    return { type: 'time', text: clockOf(Math.round(value * secondsPerDay * 1000)) };
  const text = dateOfSerial(value, format.from1904);
  if (text) return { type: 'date', text };
  return fault(stored, 'is formatted as a date, but is no day of the calendar', 'Mend the cell, or its format.');
}
