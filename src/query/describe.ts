// What the layers above may ask of a selectable without reading it.
import type { TableName } from '../algebra/catalog.js';
import type { ListOrigin, Table } from '../algebra/tree.js';
import { listsIn, observer, tablesIn } from '../algebra/walk.js';
import type { Kind } from '../values/kinds.js';
import type { RowShape } from '../values/row.js';
import { findState, type State, stateOf } from './state.js';
import type { StoredField } from './tables.js';
import type { AnySelectable } from './types.js';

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
  readonly columns: (DescribedColumn & Pick<StoredField, 'habit'>)[];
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

export function shapeOf(state: State): RowShape {
  const columns = ownColumns(state).map((column, i) => ({ ...column, position: i }));
  return { name: state.name, columns, key: state.identity.key, rowClass: state.identity.rowClass };
}

/** Each table declaration that a selectable reads, once. */
export function tablesOf(selectable: AnySelectable): TableDeclaration[] {
  const within = (state: State): Table[] => [
    ...tablesIn(state.relation),
    ...[...state.related.values()].flatMap(({ rows }) => within(rows)),
  ];
  return [...new Set(within(stateOf(selectable)))].map(({ table, key, fields, columns }) => ({
    table,
    key: key.length > 0 ? [...key] : undefined,
    columns: fields.map((field, i) => ({
      name: columns[i] ?? '',
      kind: field.kind,
      nullable: (field as StoredField).nullable,
      habit: (field as StoredField).habit,
    })),
  }));
}

/** The lists from elsewhere that a selectable reads, and those that they read in turn. */
export function listsOf(selectable: AnySelectable): ListOrigin[] {
  const within = ({ relation, order, related }: State): ListOrigin[] => [
    ...listsIn({ relation, order, outputs: [] }).flatMap((origin) =>
      'view' in origin ? [origin, ...within(origin.view as State)] : origin,
    ),
    ...[...related.values()].flatMap(({ rows }) => within(rows)),
  ];
  return [...new Set(within(stateOf(selectable)))];
}

/** The pieces of SQL that were written by hand in a selectable. */
export function rawSqlOf(selectable: AnySelectable): string[] {
  const found = new Set<string>();
  const visitor = observer({
    relation: (node) => node.op === 'raw' && found.add(node.parts.join(' ')),
    expr: (node) => 'parts' in node && node.parts && found.add(node.parts.join(' ')),
  });
  const visit = ({ relation, related }: State): void => {
    visitor.relation(relation);
    for (const { rows } of related.values()) visit(rows);
  };
  visit(stateOf(selectable));
  return [...found];
}
