import { ReadviewError } from '../values/errors.js';
import { distinctNames } from '../values/json-text.js';
import { suggest } from '../values/nearest.js';
import { type Batch, type Cell, type Column, describeKey, type RowStream } from '../values/rows.js';
import { batchSize, slicesOf, cellsOf as stringsOf } from '../values/slices.js';
import type { StoredColumn } from './differences.js';
import { sliceLineWriter } from './line-bytes.js';
import { cellsOf, cellWriter, keyOf, keyText, type SortedLines } from './lines.js';
import { type Page, risesTo } from './pages.js';
import type { Sorter } from './sorter.js';

/** Where the columns of some rows go in a line. Rows can be compared if a name has the same slot in both. */
export interface Layout {
  readonly key: readonly string[];
  /** The names that had a slot already, and after them any new ones. */
  readonly slots: readonly string[];
  readonly columns: readonly StoredColumn[];
}

const shownKeys = 5;

/** `known` are the slots of the rows that these are to be compared with. */
export function keyedLayout(columns: readonly Column[], key: readonly string[], known: readonly string[] = []): Layout {
  const names = distinctNames(columns.map(({ name }) => name));
  const missing = key.find((name) => !names.includes(name));
  if (missing !== undefined) {
    const problem = `The key names ${missing}, which is not a column.`;
    throw new ReadviewError('UNKNOWN_COLUMN', problem, { fix: suggest(missing, names), usage: true });
  }
  const slots = [...new Set([...known, ...names])];
  return {
    key,
    slots,
    columns: columns.map(({ name, kind, precision, scale, length, fields }, i) => {
      return { name, kind, precision, scale, length, fields, slot: slots.indexOf(names[i] ?? name) };
    }),
  };
}

/** Where in a row each slot is, or -1, and where each part of the key. */
export function positionsOf(layout: Layout): { positions: number[]; keyPositions: number[] } {
  const positions = layout.slots.map((_, slot) => layout.columns.findIndex((column) => column.slot === slot));
  const keyPositions = layout.key.map((name) => positions[layout.slots.indexOf(name)] ?? -1);
  return { positions, keyPositions };
}

/** Reads rows to their end into a sorter, as fast as they come. Gives their number, and refuses null keys. */
export async function sortByKey(
  rows: RowStream,
  layout: Layout,
  sorter: Sorter,
  { signal, onRows }: { signal?: AbortSignal | undefined; onRows?: ((count: number) => void) | undefined },
): Promise<number> {
  const { positions, keyPositions } = positionsOf(layout);
  const write = cellWriter(positions);
  const writeSlices = sliceLineWriter(positions, keyPositions);
  const nulls = nullKeys(layout);
  let count = 0;
  function linesOf(batch: Batch): string[] {
    const lines: string[] = [];
    const cells = write(batch);
    for (const [i, row] of batch.entries()) {
      const key = keyText(row, keyPositions);
      if (key !== undefined) lines.push(`${key}\t${cells[i]}`);
      else nulls.add(row);
    }
    return lines;
  }
  for await (const batch of slicesOf(rows)?.(batchSize) ?? rows.batches()) {
    signal?.throwIfAborted();
    const lines = Array.isArray(batch)
      ? linesOf(batch)
      : (writeSlices(batch) ?? linesOf(stringsOf(batch, rows.columns)));
    const more = Array.isArray(batch) ? batch.length : batch.rows;
    count += more;
    if (!nulls.any()) await sorter.add(lines);
    onRows?.(more);
  }
  nulls.refuse();
  return count;
}

/** Counts the rows that have a null in their key, and keeps a few to show. */
export function nullKeys(layout: Layout) {
  const { keyPositions } = positionsOf(layout);
  const context = [...new Set([...keyPositions, ...layout.columns.keys()])].slice(0, keyPositions.length + 2);
  const names = context.map((at) => layout.columns[at]?.name ?? '');
  const shown: string[] = [];
  let count = 0;
  return {
    any: () => count > 0,
    add(row: readonly Cell[]): void {
      if (count++ < shownKeys)
        shown.push(
          describeKey(
            names,
            context.map((at) => row[at]?.slice(0, 80)),
          ),
        );
    },
    refuse(): void {
      if (count === 0) return;
      const problem = `${count === 1 ? 'One row has' : `${count} rows have`} a null in the key:${listed(shown, count)}`;
      throw new ReadviewError('NULL_KEY', problem, {
        fix: 'Choose a key that is never null, or filter such rows out.',
      });
    },
  };
}

/** Hands the lines on until two have the same key, and then reads the rest only to count the duplicates. */
export async function* withoutDuplicates(lines: SortedLines, layout: Layout): SortedLines {
  const duplicates: { line: string; rows: number }[] = [];
  let [count, repeats] = [0, 0];
  let previous: string | undefined;
  for await (const batch of lines) {
    for (const line of batch) {
      const key = keyOf(line);
      repeats = key === previous ? repeats + 1 : 0;
      previous = key;
      if (repeats === 1) count++;
      if (repeats > 0 && count <= shownKeys) duplicates[count - 1] = { line, rows: repeats + 1 };
    }
    if (count === 0) yield batch;
  }
  if (count === 0) return;
  const shown = duplicates.map(({ line, rows }) => {
    const cells = layout.key.map((name) => cellsOf(line)[layout.slots.indexOf(name)]);
    return `${describeKey(layout.key, cells)} (${rows} rows)`;
  });
  const problem = `${count === 1 ? 'One key belongs' : `${count} keys belong`} to more than one row:`;
  throw new ReadviewError('DUPLICATE_KEY', problem + listed(shown, count), {
    fix: 'Add the column that tells them apart to the key, or filter the duplicates out.',
  });
}

/** The sorter's lines as pages, refused as by `withoutDuplicates`. */
export async function* pagesWithoutDuplicates(sorter: Sorter, layout: Layout): AsyncIterable<Page> {
  let last: string | undefined;
  for await (const page of sorter.sortedPages(batchSize)) {
    last = risesTo(page, last);
    // The strings name the duplicates, and throw.
    if (last === undefined) for await (const _ of withoutDuplicates(sorter.sorted(), layout));
    yield page;
  }
}

function listed(shown: readonly string[], count: number): string {
  const rest = count > shown.length ? [`and ${count - shown.length} more`] : [];
  return [...shown, ...rest].map((line) => `\n  ${line}`).join('');
}
