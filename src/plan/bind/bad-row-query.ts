import { at, call, filter, ref, test } from '../../algebra/build.js';
import { reads } from '../../algebra/fields.js';
import type { Expr, Field, Read, Table } from '../../algebra/tree.js';

/** The columns that name a row of the table in an error. */
export const namingColumns = ({ key, columns }: Table): readonly string[] =>
  key.length > 0 ? key : columns.slice(0, 3);

/** Where a value that may not be readable comes from one table, adds the query that finds such a row there. */
export function withBadRowQuery(expr: Read, tables: ReadonlyMap<Field, Table>): Read {
  const stored = at(expr.args, 0);
  const [first, ...others] = reads(stored);
  if (!expr.failure) return expr;
  const table = first && tables.get(first);
  if (!first || !table || others.some((field) => tables.get(field) !== table)) {
    return {
      ...expr,
      failure: { ...expr.failure, problem: `A value${first ? ` of ${first.name}` : ''} ${expr.failure.problem}.` },
    };
  }
  const unreadable = test('isNull', { ...expr, failure: undefined });
  const key: Expr[] = namingColumns(table).map((name) => ref(at(table.fields, table.columns.indexOf(name))));
  // A date of all zeros is null, and readable.
  const present = expr.form.type === 'date' ? call('notZero', 'bool', [stored]) : test('not', test('isNull', stored));
  const relation = filter(table, present, unreadable);
  const column = `${at(table.columns, table.fields.indexOf(first))} of ${table.table.name}`;
  const problem = `A value in column ${column} ${expr.failure.problem}.`;
  return { ...expr, failure: { ...expr.failure, problem, badRowQuery: { relation, outputs: [stored, ...key] } } };
}
