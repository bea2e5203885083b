import { labelOf, type SurveyedColumn } from '../introspect/survey.js';
import type { Match } from './matching.js';
import type { Proposal } from './proposals.js';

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

export const namesOf = (columns: readonly SurveyedColumn[]): string[] => columns.map(({ name }) => name);

export const evidenceOf = (match?: Match) => ({
  matched: match?.checked ? match.found / match.checked : undefined,
  checked: match?.checked ?? 0,
  sampled: match?.sampled ?? false,
  none: match?.none ?? [],
  separator: match?.separator,
  asNumber: match?.asNumber ?? [],
  widths: match?.widths ?? [],
});

export const relationOf = ({ table, columns, key, claim }: Proposal, match: Match | undefined): Relation => ({
  table: labelOf(table),
  columns: namesOf(columns),
  toTable: labelOf(key.table),
  toColumns: namesOf(key.columns),
  basis: claim === 'declared' ? 'declared' : match?.separator ? 'list' : 'inferred',
  ...evidenceOf(match),
});
