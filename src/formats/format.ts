import { ReadviewError } from '../values/errors.js';
import type { RowStream } from '../values/rows.js';

/** How one column is shown. */
export interface ColumnDisplay {
  /** Dates: a luxon format such as `dd LLL yyyy`. Numbers: options of `Intl.NumberFormat`. */
  format?: string | Intl.NumberFormatOptions | undefined;
  /** The locale of `format`; `en-US` unless given, never the machine's. */
  locale?: string | undefined;
}

/** A chart beside the table of a workbook, or above that of a PDF or an HTML page. */
export interface Chart<Name extends string = string> {
  type: 'bar' | 'line';
  /** The column along the bottom. */
  x: Name;
  /** The number columns to draw. */
  y: Name | readonly Name[];
  /** For bars: those of one row stand on each other. */
  stacked?: boolean | undefined;
  /** For bars: they run from left to right, which suits long names. */
  sideways?: boolean | undefined;
}

export const pageSizes = ['A3', 'A4', 'A5', 'letter', 'legal'] as const;

/** The paper of a PDF, and of a workbook or an HTML page when it is printed. */
export interface Page {
  /** A4 unless given. */
  size?: (typeof pageSizes)[number] | undefined;
  /** Portrait unless given, or unless the table is too wide for that. */
  orientation?: 'portrait' | 'landscape' | undefined;
  /** For a PDF: font files that are tried ahead of the built-in font. A path starts from the project's folder. */
  fonts?: readonly (string | { regular: string; bold?: string | undefined })[] | undefined;
}

export interface CsvOptions {
  delimiter?: string | undefined;
  lineEnd?: 'lf' | 'crlf' | undefined;
  /** What stands for null; nothing unless given. */
  nullText?: string | undefined;
  encoding?: string | undefined;
  bom?: boolean | undefined;
  decimalComma?: boolean | undefined;
  /** The preset for a file that opens right in Excel on a double click. */
  excel?: boolean | undefined;
  /** Marks text that a spreadsheet would run as a formula; on unless false. */
  escapeFormulas?: boolean | undefined;
}

/** Each format takes what concerns it. Columns already carry their headings as names. */
export interface FormatOptions extends CsvOptions {
  /** The IANA zone that instants are written in; UTC unless given. */
  zone?: string | undefined;
  title?: string | undefined;
  /** The report's parameters as text, and the time of the run, for formats that show them. */
  params?: Readonly<Record<string, string>> | undefined;
  time?: Date | undefined;
  chart?: Chart | undefined;
  page?: Page | undefined;
  /** By column name. */
  display?: Readonly<Record<string, ColumnDisplay>> | undefined;
  /** The width of the terminal. */
  width?: number | undefined;
  /** Told the number of further rows each time that some are written. */
  onRows?: ((count: number) => void) | undefined;
}

/** Turns rows into the bytes of one file, a piece at a time. */
export type Encoder = (rows: RowStream, options: FormatOptions) => AsyncIterable<Uint8Array>;

/** The error for a value that a format cannot hold. `problem` follows the value: "which is no day of the calendar". */
export function valueDoesNotFit(
  column: string,
  row: number,
  cell: string,
  problem: string,
  fix: string,
): ReadviewError {
  const value = JSON.stringify(cell.length > 40 ? `${cell.slice(0, 40)}…` : cell);
  return new ReadviewError('VALUE_DOES_NOT_FIT', `Column ${column} of row ${row} holds ${value}, ${problem}.`, { fix });
}
