import { outerFields, reads } from '../../algebra/fields.js';
import type { Expr, Extend, RawRelation, Relation, Table } from '../../algebra/tree.js';
import { mapExpr, mapRelation, type Visitor } from '../../algebra/walk.js';
import { keyedAt } from '../../query/keyed.js';
import { type State, stateOf } from '../../query/state.js';
import type { StoredField } from '../../query/tables.js';
import type { AnySelectable } from '../../query/types.js';
import { tableLabel } from '../../source/catalog/reader.js';

/** A `table()` or a `fromSql()`: what is stored, and the step that reads it through the columns' habits. */
export interface Declared<Leaf extends Table | RawRelation = Table | RawRelation> {
  readonly leaf: Leaf;
  readonly reader: Extend;
  /** For messages. */
  readonly label: string;
  readonly columns: readonly StoredColumn[];
}

export interface StoredColumn {
  /** The database's name for it. */
  readonly name: string;
  readonly field: StoredField;
  /** The declared columns that are made from it. */
  readonly readings: readonly Expr[];
}

export const isTable = (declared: Declared): declared is Declared<Table> => declared.leaf.op === 'table';
export const isRaw = (declared: Declared): declared is Declared<RawRelation> => declared.leaf.op === 'raw';

function labelOf(leaf: Table | RawRelation): string {
  if (leaf.op === 'table') return tableLabel(leaf.table);
  const text = leaf.parts.join('?').replace(/\s+/g, ' ').trim();
  return `fromSql(${text.length > 50 ? `${text.slice(0, 50)}…` : text})`;
}

function declaredBy(reader: Relation): Declared[] {
  if (reader.op !== 'extend' || (reader.input.op !== 'table' && reader.input.op !== 'raw')) return [];
  const leaf = reader.input;
  const readings = reader.items.map(({ expr }) => ({ expr, fields: reads(expr) }));
  const columns = leaf.fields.map((field, i) => ({
    name: leaf.columns[i] ?? '',
    field: field as StoredField,
    readings: readings.filter(({ fields }) => fields.has(field)).map(({ expr }) => expr),
  }));
  return [{ leaf, reader, label: labelOf(leaf), columns }];
}

/** Each node once: in branches, subqueries and related rows too. */
function relationsIn(selectables: readonly AnySelectable[]): Relation[] {
  const seen = new Set<Relation>();
  const visitor: Visitor = {
    expr: (expr) => mapExpr(expr, visitor),
    relation(node) {
      if (seen.has(node)) return node;
      seen.add(node);
      return mapRelation(node, visitor);
    },
  };
  const visit = ({ relation, related }: State): void => {
    visitor.relation(relation);
    for (const { rows } of related.values()) visit(rows);
  };
  for (const selectable of selectables) visit(stateOf(selectable));
  return [...seen];
}

/** Each declaration that these selectables read. */
export const declaredIn = (selectables: readonly AnySelectable[]): Declared[] =>
  relationsIn(selectables).flatMap(declaredBy);

/** The views and raw queries among them that declare a key, and can be read on their own. */
export const keyedIn = (selectables: readonly AnySelectable[]): State[] =>
  relationsIn(selectables)
    .flatMap((node) => keyedAt(node) ?? [])
    .filter(({ relation }) => outerFields(relation).size === 0);
