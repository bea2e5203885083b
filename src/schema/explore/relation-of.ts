import { labelOf, type SurveyedColumn } from '../introspect/survey.js';
import type { Match } from './matching.js';
import type { Proposal } from './proposals.js';
import type { Relation } from './relation.js';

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
