import { ReadviewError } from '../values/errors.js';
import type { RowStream } from '../values/rows.js';

/** How one column is shown. */
export interface ColumnDisplay {
  /**
   * Dates: a luxon format such as `dd LLL yyyy`. Numbers: options of `Intl.NumberFormat`, which rounds to three places
   * unless told otherwise. What it cannot show, such as `2013-03-00`, stays as stored.
   */
  format?: string | Intl.NumberFormatOptions | undefined;
  /**
   * The locale of `format`; `en-US` unless given, never the machine's. On its own it gives the locale's short date, or
   * its separators with every digit.
   */
  locale?: string | undefined;
}

/** A chart beside the table of a workbook, or above that of a PDF or an HTML page. */
export interface Chart<Name extends string = string> {
  /** Rows keep their order, except that a line over dates or numbers is drawn to scale. */
  type: 'bar' | 'line';
  /** The column along the bottom. */
  x: Name;
  /** The number columns to draw. A null leaves a gap. */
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
  /**
   * For a PDF: `.ttf`, `.otf` or `.ttc` files, or `{ regular, bold }`, that are tried in order ahead of the built-in
   * font. A path starts from the project's folder.
   */
  fonts?: readonly (string | { regular: string; bold?: string | undefined })[] | undefined;
}

/** The dialect of CSV and TSV. */
export interface CsvOptions {
  /** What separates fields; a comma unless given, or with `decimalComma` a semicolon. */
  delimiter?: string | undefined;
  /** `lf` unless given. */
  lineEnd?: 'lf' | 'crlf' | undefined;
  /** What stands for null; nothing unless given. Text that reads the same is quoted. */
  nullText?: string | undefined;
  /** Any encoding of iconv-lite; UTF-8 unless given. A character that it lacks is an error. */
  encoding?: string | undefined;
  /** Starts with a byte-order mark. Unless given, only `excel`, `utf-16` and `utf-32` do. */
  bom?: boolean | undefined;
  /** Writes `1,5` for decimals and floats. */
  decimalComma?: boolean | undefined;
  /** A byte-order mark and CRLF, so that the file opens right in Excel. The other options win over it. */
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
