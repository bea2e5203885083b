/** Tables are named by their labels, and columns as in the database. */
export interface Relation {
  readonly table: string;
  readonly columns: readonly string[];
  readonly toTable: string;
  readonly toColumns: readonly string[];
  /** `list`: the column holds several keys, parted by `separator`. */
  readonly basis: 'declared' | 'inferred' | 'list';
  /** The share of the checked values that were found, from 0 to 1. Unknown where a declared one has no values. */
  readonly matched: number | undefined;
  readonly checked: number;
  /** The values are those of a sample, and not of every row. */
  readonly sampled: boolean;
  /** Stored values that stand for none, and were not checked. */
  readonly none: readonly string[];
  readonly separator: string | undefined;
  /** For each pair of columns, whether they match only as numbers. */
  readonly asNumber: readonly boolean[];
  /** For each of `toColumns`, the digits that it always has, if it is text that is padded with zeros. */
  readonly widths: readonly (number | undefined)[];
}
