import type { Kind } from '../values/kinds.js';
import type { Batch } from '../values/rows.js';

export type Engine = 'mysql' | 'mariadb' | 'postgres' | 'sqlite';

/** What a server says that it is. The dialect follows it. */
export interface Server {
  readonly engine: Engine;
  readonly version: readonly [major: number, minor: number, patch: number];
  /** The encoding of a PostgreSQL database, where it is not UTF8. */
  readonly encoding?: string;
}

export function isAtLeast({ version }: Server, least: Server['version']): boolean {
  const rank = ([major, minor, patch]: Server['version']): number => major * 1e6 + minor * 1e3 + patch;
  return rank(version) >= rank(least);
}

export interface TableName {
  readonly schema?: string | undefined;
  readonly name: string;
}

/** How the database really stores a column, whatever a view declares. */
export interface ColumnFacts {
  readonly name: string;
  /**
   * The bare type in lower case, with domains resolved: MySQL's DATA_TYPE (`varchar`, `float`, `enum`), or
   * PostgreSQL's typname (`bpchar`, `int4`, `uuid`, `_text`), except that every PostgreSQL enum is `enum`.
   */
  readonly type: string;
  /** The type as the server prints it: `int(5) unsigned zerofill`, `character varying(12)`, `mpaa_rating`. */
  readonly fullType: string;
  /** The kind that it has when nothing is declared. */
  readonly kind: Kind;
  readonly nullable: boolean;
  /** On PostgreSQL, the collation is given only where it is not the database's default, and the charset never. */
  readonly collation?: string | undefined;
  readonly charset?: string | undefined;
  readonly length?: number | undefined;
  readonly precision?: number | undefined;
  readonly scale?: number | undefined;
  /** An enum's labels, in their order. */
  readonly labels?: readonly string[] | undefined;
  /** The type's name for a cast, with no length and with domains resolved. Given where it is read as text but is none. */
  readonly baseType?: string | undefined;
  /** The server sorts it in a way that its text does not show, as it does an interval or an address. */
  readonly ordered?: boolean | undefined;
  /** Where a column can usually hold values of any type: this one cannot. */
  readonly typeEnforced?: boolean | undefined;
}

/** The digits of a MySQL type whose whole numbers can be too large for a signed bigint. */
export const unsignedDigits = (fullType = ''): { precision?: number } =>
  /^bigint.* unsigned|^bit\(64\)/.test(fullType) ? { precision: 20 } : {};

export interface IndexFacts {
  readonly name: string;
  /** Its leading plain columns. A partial or invalid index is not listed. */
  readonly columns: readonly string[];
  /** Whether the server enforces that no two rows of a plain SELECT agree on these columns, nulls aside. */
  readonly unique: boolean;
  readonly primary: boolean;
}

/** What the planner may want to know about the size and the keys of a table. */
export interface TableStatistics {
  /** The server's estimate; unknown for a view, and for a table that was never analysed. */
  readonly rows: number | undefined;
  readonly indexes: readonly IndexFacts[];
}

/** Facts from the database's catalog, as plain data. Either answer is undefined where nothing is known. */
export interface Catalog {
  /** The rows of the lists from elsewhere, by their origin. */
  readonly lists?: ReadonlyMap<object, Batch> | undefined;
  columns(table: TableName): readonly ColumnFacts[] | undefined;
  statistics(table: TableName): TableStatistics | undefined;
}

export const emptyCatalog: Catalog = { columns: () => undefined, statistics: () => undefined };
