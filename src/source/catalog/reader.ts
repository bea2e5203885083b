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

export interface ForeignKey {
  readonly name: string;
  readonly target: { readonly schema: string; readonly name: string };
  readonly pairs: readonly (readonly [own: string, target: string])[];
}

/** What a person wants to know about a table, beyond what a query needs. */
export interface TableDetails {
  /** A `parent` also gives the rows of other tables: it is inherited from, partitioned, or a MERGE table. */
  readonly form: 'table' | 'view' | 'parent' | 'partition';
  /** The storage engine, if it gives no snapshot: MyISAM, or a foreign table's wrapper. */
  readonly engineWithoutSnapshot: string | undefined;
  readonly comment: string | undefined;
  readonly columnComments: ReadonlyMap<string, string>;
  /** The columns that the account may select. */
  readonly readable: ReadonlySet<string>;
  readonly foreignKeys: readonly ForeignKey[];
}

export interface TableSize {
  /** On disk, where the engine tells. */
  readonly bytes: number | undefined;
  /** The likeliest count, where that differs from the planner's cautious one. */
  readonly rows?: number | undefined;
}

/** All that an engine's catalog can tell, to an account with no privilege but SELECT. */
export interface CatalogReader extends FactsReader {
  details(tables: readonly TableName[]): Promise<(TableDetails | undefined)[]>;
  sizes(tables: readonly TableName[]): Promise<(TableSize | undefined)[]>;
  /**
   * How the account could change the database, each as the end of a sentence that starts with "it": `is a superuser`.
   * `schemas` are those that are read beside the connection's own.
   */
  writeAbilities(schemas: readonly string[]): Promise<string[]>;
  /** Throws the database's own error about a table that it lists but gives no columns for. */
  probe(table: ListedTable): Promise<unknown>;
  /** Every schema is part of the connection's database. Otherwise each is a database of its own. */
  readonly oneDatabase: boolean;
  /** Why a table, or a column, may be missing though its name is right. */
  readonly hidden: { readonly table?: string; readonly column?: string };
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
