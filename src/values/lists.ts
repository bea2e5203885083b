// What a list from elsewhere is declared as. The query API writes it, and the readers of files follow it.
import { countOf } from './count.js';
import { ReadviewError } from './errors.js';
import type { Kind } from './kinds.js';

export const mostListRows = 100_000;
export const mostListBytes = 200 * 2 ** 20;

export interface FileListOptions {
  /** The sheet of a workbook. It is needed only where several have the headings, or where it is hidden. */
  sheet?: string | undefined;
  /** Such as `iso-8859-2`. Without it, text is UTF-8, UTF-16 or else Windows-1252. */
  encoding?: string | undefined;
  /** Settles whether `1,234` has a fraction, where nothing in the file does. */
  decimalMark?: '.' | ',' | undefined;
}

/** Why a value is refused, in words that follow the value. */
export interface Refusal {
  readonly problem: string;
  readonly fix: string;
}

/** A step from a value as the file has it to the value that is meant. */
export type Habit =
  | { readonly type: 'nullIf'; readonly values: readonly string[] }
  | { readonly type: 'trim' | 'upper' | 'lower' }
  | { readonly type: 'cast'; readonly kind: Kind; readonly lenient: boolean }
  | { readonly type: 'codes'; readonly codes: readonly (readonly [string, string])[]; readonly refusal: Refusal }
  | { readonly type: 'unix'; readonly unit: 'seconds' | 'milliseconds'; readonly refusal: Refusal }
  /** The pattern's groups are named by the first letters of the format's tokens. */
  | { readonly type: 'date'; readonly pattern: RegExp; readonly kind: Kind; readonly refusal: Refusal };

export interface ListColumn {
  readonly heading: string;
  /** What its cells are read as, ahead of the habits. */
  readonly kind: Kind;
  readonly habits: readonly Habit[];
  readonly nullable: boolean;
}

export interface FileList extends Readonly<FileListOptions> {
  readonly path: string;
  readonly columns: readonly ListColumn[];
}

function tooLarge(problem: string): ReadviewError {
  return new ReadviewError('LIST_TOO_LARGE', problem, {
    fix: 'Keep only the rows and columns that you need, or copy both sides into one database and join them there.',
  });
}

export const tooManyRows = (list: string): ReadviewError =>
  tooLarge(`${list} has more than ${countOf(mostListRows)}, which is the most that a list may have.`);

export const tooManyBytes = (list: string, verb = 'holds'): ReadviewError =>
  tooLarge(`${list} ${verb} more than ${mostListBytes / 2 ** 20} MB, which is the most that a list may have.`);
