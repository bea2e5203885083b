// What an output is made from: the same rows as data, as a document, or in parts.
import type { Document, DocumentForm } from '../formats/document/model.js';
import type { Totals } from '../formats/document/totals.js';
import type { FormatOptions } from '../formats/format.js';
import type { Printable } from '../formats/index.js';
import type { Written } from '../formats/write-rows.js';
import type { Dataset } from '../project/dataset.js';
import type { Cell, RowStream } from '../values/rows.js';

/** One section's rows, under property names. */
export interface SectionRows {
  readonly dataset: Dataset;
  /** They come from a history, and not in the order of their groups. */
  readonly unsorted?: boolean | undefined;
  /** With all columns, or with `shown` at least those that a document needs. */
  read(columns: 'all' | 'shown'): Promise<RowStream>;
  /** Ask before `read`, whose rows may hold the session up. */
  totals(splitBy?: string): Promise<Totals | undefined>;
}

export interface Content extends Printable {
  document(form: DocumentForm): Promise<Document>;
  readonly formatOptions: FormatOptions;
}

export interface SplitOptions {
  /** A property name or a heading. */
  readonly column: string;
  /** The pattern of the parts' titles, in the place of the report's. */
  readonly title?: string | undefined;
  /** What further placeholders of titles stand for. */
  readonly values?: ReadonlyMap<string, string> | undefined;
  readonly signal?: AbortSignal | undefined;
}

/** The rows that have one value in a column, and nothing of any others. It can be read any number of times. */
export interface Part extends Content {
  /** The same in every run for the same value. */
  readonly key: string;
  /** For people: `form 7A`. */
  readonly label: string;
  readonly rowCount: number;
  readonly changes: { readonly added: number; readonly removed: number; readonly changed: number } | undefined;
  /** The values of those of these columns that have just one in the part. A column that has several is `undefined`. */
  values(names: readonly string[]): Promise<Map<string, Cell | undefined>>;
}

export interface Parts {
  /** In the order of their values. */
  readonly parts: readonly Part[];
  close(): void;
}

export interface Splittable extends Content {
  /** Reads all the rows, once. */
  split(options: SplitOptions): Promise<Parts>;
}

/** How much an export wrote. */
export interface WrittenOutput extends Written {
  /** With `splitBy`, the file of each part. */
  readonly files?: readonly string[];
}
