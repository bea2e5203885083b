import type { Batch, Cell } from '../../values/rows.js';

export interface BulkColumn {
  readonly name: string;
  /** Its cells are `\x00ff`, and go in as those bytes. */
  readonly bytes?: boolean | undefined;
  /** Its cells are known to be plain digits, signs, points, colons and spaces, so nothing looks for what to escape. */
  readonly plain?: boolean | undefined;
  /** Its cells are known to be numbers, which MySQL and SQLite are not given as text. */
  readonly number?: boolean | undefined;
}

export interface BulkTable {
  readonly schema?: string | undefined;
  readonly name: string;
  readonly columns: readonly BulkColumn[];
  /** readview made the table, and each of its columns reads a value's text as it reads its literal. */
  readonly takesText?: boolean | undefined;
  /** Gives the error to throw for a row that the database would not take. The transaction must then be rolled back. */
  readonly rejected?: ((row: readonly Cell[], error: Error) => Error) | undefined;
}

export interface Load<Rows> extends BulkTable {
  /** The table, its columns, and the two together, quoted. */
  readonly path: string;
  readonly names: string;
  readonly into: string;
  readonly batches: AsyncIterable<Rows>;
}

/** A statement of many rows does not say which one was at fault, so they are sent again one at a time. */
export async function findBadRow(
  error: unknown,
  rows: Batch,
  { rejected }: BulkTable,
  insert: (row: Cell[], index: number) => unknown,
): Promise<never> {
  for (const [index, row] of rows.entries()) {
    try {
      await insert(row, index);
    } catch (refusal) {
      throw rejected?.(row, refusal as Error) ?? refusal;
    }
  }
  throw error;
}
