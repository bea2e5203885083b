// A cell as a file has it, before it is read as its column's kind.
import type { Refusal } from '../../values/lists.js';

/** A cell that is more than text. `text` is what a column of text gets. */
export type TypedEntry =
  /** `digits` has a decimal point, whatever the locale. */
  | { readonly type: 'number'; readonly text: string; readonly digits: string; readonly sheet?: SheetNumber }
  /** In ISO form. */
  | { readonly type: 'date' | 'time'; readonly text: string }
  | { readonly type: 'bool' | 'json'; readonly text: string }
  /** A string of JSON, which is kept as it is. */
  | { readonly type: 'string'; readonly text: string }
  /** It holds no value, such as `#N/A`. */
  | { readonly type: 'fault'; readonly text: string; readonly refusal: Refusal };

/** What a workbook knows about a number. */
export interface SheetNumber {
  /** Its dates count from 1904. */
  readonly from1904: boolean;
  /** The zeros of its format, ahead of the point and after it. */
  readonly width: number;
  readonly scale: number;
}

export type Entry = string | TypedEntry | null;

export const textOf = (entry: string | TypedEntry): string => (typeof entry === 'string' ? entry : entry.text);

/** Text as it was typed, without the spaces around it. A blank is null. */
export function typedText(text: string): string | null {
  const plain = /[^ -~]/.test(text)
    ? text
        .replace(/\r\n?/g, '\n')
        .replace(/^[\s\u200b]+|[\s\u200b]+$/g, '')
        .normalize()
    : text.trim();
  return plain === '' ? null : plain;
}

/** The entry at this index of a column is refused. */
export class BadEntry extends Error {
  readonly index: number;
  readonly refusal: Refusal;

  constructor(index: number, problem: string, fix: string) {
    super(problem);
    this.index = index;
    this.refusal = { problem, fix };
  }
}

/** The declared columns of a file, each with an entry for every row. */
export interface Entries {
  /** The file, and its sheet. */
  readonly label: string;
  /** Each row's number, as the user's program shows it. */
  readonly numbers: readonly number[];
  readonly columns: readonly (readonly Entry[])[];
  readonly separator?: string | undefined;
}
