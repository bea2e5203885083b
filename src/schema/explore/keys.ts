// What a reference can point at.
import { groupBy } from '../../source/catalog/reader.js';
import type { SurveyedColumn, SurveyedTable } from '../introspect/survey.js';
import { isWhole } from './habits.js';
import type { Names } from './naming.js';
import { isPlainText } from './table-sql.js';

export interface Key {
  readonly table: SurveyedTable;
  readonly columns: readonly SurveyedColumn[];
  /** No index says that it is unique, so its values must. */
  readonly assumed: boolean;
}

export const canBeKey = (column: SurveyedColumn): boolean =>
  isWhole(column) || isPlainText(column) || /^(uuid|(var)?binary)$/.test(column.type);

/** Numbers may be kept as text on either side. */
export const canMeet = (a: SurveyedColumn, b: SurveyedColumn): boolean =>
  [a, b].every((column) => isWhole(column) || isPlainText(column)) || (a.kind === b.kind && a.type === b.type);

export function keysOf(table: SurveyedTable, names: Names): Key[] {
  const declared = table.indexes
    // An inherited table's key is not enforced over its children.
    .filter(({ unique, primary }) => unique || primary)
    .sort((a, b) => Number(b.primary) - Number(a.primary))
    .map((index) => index.columns.map((name) => table.columns.find((column) => column.name === name)))
    .filter((columns) => columns.every((column) => column !== undefined));
  const distinct = [...groupBy(declared, (columns) => JSON.stringify(columns.map(({ name }) => name).sort())).values()];
  const keys = distinct.map(([columns]) => ({ table, columns, assumed: false }));
  const assumed = table.columns.filter(
    (column) =>
      !keys.some(({ columns }) => columns.length === 1 && columns[0] === column) &&
      names.isOwn(table, column) &&
      names.ofColumn(table, column).some(({ marker }) => marker),
  );
  return [...keys, ...assumed.map((column) => ({ table, columns: [column], assumed: true }))];
}

/** A copy, an extract or another year of a table has its key, and does not refer to it. */
export function isCopy(table: SurveyedTable, of: SurveyedTable): boolean {
  const shared = table.columns.filter(({ name }) => of.columns.some((other) => other.name === name)).length;
  const widest = Math.max(table.columns.length, of.columns.length);
  return shared >= 3 && (shared === table.columns.length || shared >= 0.75 * widest);
}
