import type { Batch } from '../../values/rows.js';
import type { Line, Table } from './model.js';

// Keeps very wide rows from filling the memory.
const mostCharacters = 32_000_000;

export interface ReadAhead {
  /** The first lines. They hold at least the rows that were asked for, unless there are fewer or they are very wide. */
  readonly first: readonly Line[];
  /** The rows among them. */
  readonly rows: Batch;
  /** There are no others. */
  readonly whole: boolean;
  /** All the lines, from the first on. Call it once, or else `close`. */
  lines(): AsyncIterable<readonly Line[]>;
  close(): Promise<void>;
}

/** For what must be known before a table is drawn: its chart, and the widths of its columns. */
export async function readAhead(table: Table, count: number): Promise<ReadAhead> {
  const rest = table.lines()[Symbol.asyncIterator]();
  const first: Line[] = [];
  const rows: Batch = [];
  let [characters, whole] = [0, false];
  while (!whole && rows.length <= count && characters < mostCharacters) {
    const next = await rest.next();
    whole = next.done === true;
    for (const line of next.done ? [] : next.value) {
      first.push(line);
      for (const row of line.type === 'rows' ? line.rows : []) {
        rows.push(row);
        for (const cell of row) characters += cell?.length ?? 0;
      }
    }
  }
  const close = async (): Promise<void> => void (await rest.return?.());
  async function* lines(): AsyncIterable<readonly Line[]> {
    try {
      yield first;
      for (let next = await rest.next(); !next.done; next = await rest.next()) yield next.value;
    } finally {
      await close();
    }
  }
  return { first, rows, whole, lines, close };
}
