import type { ColumnFacts, TableName, TableStatistics } from '../../algebra/catalog.js';
import type { Cell } from '../../values/rows.js';
import type { Session } from '../types.js';

export type Fetch = Session['fetch'];

/** A table or a database view that the catalog lists. */
export interface ListedTable {
  readonly schema: string;
  readonly name: string;
  /** Whether its bare name finds it. */
  readonly visible: boolean;
}

/** What each engine's catalog can tell. Answers are by position, and undefined for a table that is not there. */
export interface FactsReader {
  columns(tables: readonly TableName[]): Promise<(ColumnFacts[] | undefined)[]>;
  statistics(tables: readonly TableName[]): Promise<(TableStatistics | undefined)[]>;
  /** The tables of every schema but the system's own. */
  names(): Promise<ListedTable[]>;
}

export type CatalogRow<Name extends string> = Readonly<Record<Name, Cell>>;

/** Runs `SELECT <columns> <rest>`, and gives each row under the names that `columns` has for its expressions. */
export async function select<Name extends string>(
  fetch: Fetch,
  columns: Record<Name, string>,
  rest: string,
): Promise<CatalogRow<Name>[]> {
  const { rows } = await fetch(`SELECT ${Object.values(columns).join(', ')} ${rest}`);
  return named(Object.keys(columns) as Name[], rows);
}

export function named<Name extends string>(names: readonly Name[], rows: readonly Cell[][]): CatalogRow<Name>[] {
  return rows.map((row) => Object.fromEntries(names.map((name, i) => [name, row[i] ?? null])) as CatalogRow<Name>);
}

export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, [Item, ...Item[]]> {
  const groups = new Map<Key, [Item, ...Item[]]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

export function numberOf(cell: Cell): number | undefined {
  return cell === null ? undefined : Number(cell);
}

/** A table's name as a message shows it. */
export function tableLabel({ schema, name }: TableName): string {
  return schema === undefined ? name : `${schema}.${name}`;
}
