// What the layers above may ask of a selectable without reading it.
import type { TableName } from '../algebra/catalog.js';
import type { Relation, Table } from '../algebra/tree.js';
import { mapExpr, mapRelation, type Visitor } from '../algebra/walk.js';
import type { Kind } from '../values/kinds.js';
import { type RowShape, rowMaker } from '../values/row.js';
import type { Cell, Column } from '../values/rows.js';
import { findState, type State, stateOf } from './state.js';
import type { StoredField } from './tables.js';
import type { AnySelectable, RowOf } from './types.js';

export interface DescribedColumn {
  readonly name: string;
  readonly kind: Kind;
  readonly nullable: boolean;
}

export interface Description {
  readonly name: string | undefined;
  readonly columns: readonly DescribedColumn[];
  readonly key: readonly string[] | undefined;
}

export interface TableDeclaration {
  readonly table: TableName;
  /** These two are in the database's names. */
  readonly key: string[] | undefined;
  readonly columns: DescribedColumn[];
}

export const isSelectable = (value: unknown): value is AnySelectable => findState(value) !== undefined;

const ownColumns = (state: State): DescribedColumn[] =>
  [...state.columns].map(([name, { field, nullable }]) => ({ name, kind: field.kind, nullable }));

/** Its columns as an export has them: related rows are one `json` column each. */
export function describe(selectable: AnySelectable): Description {
  const state = stateOf(selectable);
  const related = [...state.related].map(([name, { many }]) => ({ name, kind: 'json' as const, nullable: !many }));
  return { name: state.name, columns: [...ownColumns(state), ...related], key: state.identity.key };
}

export function shapeOf(state: State, first = 0): RowShape {
  const columns = ownColumns(state).map((column, i) => ({ ...column, position: first + i }));
  return { name: state.name, columns, key: state.identity.key, rowClass: state.identity.rowClass };
}

/** Each table declaration that a selectable reads, once. */
export function tablesOf(selectable: AnySelectable): TableDeclaration[] {
  const seen = new Set<Relation>();
  const visitor: Visitor = {
    expr: (expr) => mapExpr(expr, visitor),
    relation: (node) => (seen.has(node) ? node : seen.add(node) && mapRelation(node, visitor)),
  };
  const visit = (state: State): void => {
    visitor.relation(state.relation);
    for (const { rows } of state.related.values()) visit(rows);
  };
  visit(stateOf(selectable));
  return [...seen]
    .filter((node): node is Table => node.op === 'table')
    .map(({ table, key, fields, columns }) => ({
      table,
      key: key.length > 0 ? [...key] : undefined,
      columns: fields.map((field, i) => ({
        name: columns[i] ?? '',
        kind: field.kind,
        nullable: (field as StoredField).nullable,
      })),
    }));
}

/** Makes a selectable's rows from cells that were stored. A column that they lack is null. */
export function rowDecoder<S extends AnySelectable>(
  selectable: S,
  stored: readonly Column[],
): (cells: readonly Cell[]) => RowOf<S> {
  const columns = describe(selectable).columns.map((column) => {
    const position = stored.findIndex(({ name }) => name === column.name);
    return { ...column, position, nullable: column.nullable || position < 0 };
  });
  return rowMaker({ ...shapeOf(stateOf(selectable)), columns }) as (cells: readonly Cell[]) => RowOf<S>;
}
