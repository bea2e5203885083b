import { constant } from '../algebra/build.js';
import type { Values } from '../algebra/tree.js';
import type { Dialect } from './dialect.js';
import { BREAK, enclose } from './fragment.js';

/** Rows given in the program, as a table with these columns and this quoted alias. */
export function renderValues(node: Values, columns: readonly string[], alias: string, dialect: Dialect): string {
  const { name, literal, postgres } = dialect;
  const names = node.fields.length > 0 ? columns.map(name) : [name('one')];
  const cells = (row: Values['rows'][number]): string[] =>
    node.fields.length > 0 ? node.fields.map((field, i) => literal(constant(field.kind, row[i] ?? null)).bare) : ['1'];
  const named = (row: readonly string[]): string =>
    `SELECT ${row.map((cell, i) => `${cell} AS ${names[i]}`).join(', ')}`;
  if (node.rows.length === 0) return `(${named(cells([]))}${postgres ? '' : ' FROM DUAL'} WHERE FALSE) AS ${alias}`;
  const rows = node.rows.map(cells);
  if (postgres)
    return `${enclose(`VALUES ${rows.map((row) => `(${row.join(', ')})`).join(`,${BREAK}`)}`)} AS ${alias} (${names.join(', ')})`;
  // MySQL's VALUES differs in each version, and one long UNION overruns its stack.
  const union = (selects: readonly string[]): string => enclose(selects.join(`${BREAK}UNION ALL `));
  const chunks: string[] = [];
  for (let start = 0; start < rows.length; start += 500) {
    chunks.push(
      union(rows.slice(start, start + 500).map((row, i) => (i === 0 ? named(row) : `SELECT ${row.join(', ')}`))),
    );
  }
  return `${chunks.length === 1 ? chunks[0] : union(chunks.map((chunk) => `SELECT * FROM ${chunk} AS ${alias}`))} AS ${alias}`;
}
