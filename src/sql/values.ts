import { at, constant } from '../algebra/build.js';
import type { Literal, Values } from '../algebra/tree.js';
import type { Dialect, ListedColumn } from './dialect.js';
import { namedRow } from './dialects/standard/clauses.js';

/** A server spends kilobytes on each row that is written as literals. */
const mostPlainRows = 2000;

/** Rows given in the program, as a table with these columns and this quoted alias. */
export function renderValues(node: Values, columns: readonly string[], alias: string, dialect: Dialect): string {
  const { quote, literal, clauses } = dialect;
  const names = (node.fields.length > 0 ? columns : ['one']).map(quote.name);
  const cell = (value: Literal): string => clauses.output(literal(value), value, true);
  const cells = (row: Values['rows'][number]): string[] =>
    node.fields.length > 0
      ? node.fields.map((field, i) => cell(constant(node.kinds?.[i] ?? field.kind, row[i] ?? null)))
      : ['1'];
  if (node.rows.length === 0) return `(${namedRow(cells([]), names)} ${clauses.noRows}) AS ${alias}`;
  const listed = (): ListedColumn[] =>
    node.fields.map(({ kind }, i) => ({
      name: at(names, i),
      kind: node.kinds?.[i] ?? kind,
      cells: node.rows.map((row) => row[i] ?? null),
    }));
  const many = node.rows.length > mostPlainRows && node.fields.length > 0 && clauses.manyValues?.(listed(), alias);
  return many || clauses.values(node.rows.map(cells), names, alias);
}
