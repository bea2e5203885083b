import type { AnySelectable } from '../query/types.js';
import { type Dataset, sectionsOf } from './dataset.js';
import { tableCandidates } from './table-name.js';

const qualifier = /(?:`([^`]+)`|"([^"]+)"|(?<![\p{L}\p{N}_$])([\p{L}\p{N}_$]+))\s*\./gu;
const comment = /\/\*.*?\*\/|(?:#|--\s)[^\n]*/gs;

/** Every name before a dot. What looks like a comment may be inside quotes, so the text is read both ways. */
function qualifiersIn(sql: string): string[] {
  const matches = [sql, sql.replace(comment, ' ')].flatMap((text) => [...text.matchAll(qualifier)]);
  return matches.map(([, ...names]) => names.join(''));
}

/** The rows and the totals of each section. */
export const selectablesOf = (dataset: Dataset): AnySelectable[] =>
  sectionsOf(dataset).flatMap(({ selectable, grouping }) => [selectable ?? [], grouping?.totalsRows ?? []].flat());

/** The schemas that a dataset may be read from. It errs towards too many, since none of them may be written to. */
export async function sourceSchemasOf(dataset: Dataset): Promise<string[]> {
  const { ref, sqlText } = dataset;
  if ('table' in ref) return tableCandidates(ref.table).flatMap(({ schema }) => schema ?? []);
  if ('sql' in ref) return qualifiersIn(ref.sql);
  return [...qualifiersIn(sqlText ?? ''), ...(await Promise.all(selectablesOf(dataset).map(schemasOf))).flat()];
}

export async function schemasOf(selectable: AnySelectable): Promise<string[]> {
  const { rawSqlOf, tablesOf } = await import('../query/describe.js');
  const declared = tablesOf(selectable).flatMap(({ table }) => table.schema ?? []);
  return [...declared, ...rawSqlOf(selectable).flatMap(qualifiersIn)];
}
