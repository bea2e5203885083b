import { withInstants } from '../values/instants.js';
import { jsonOfCell } from '../values/json-text.js';
import { isNumberKind } from '../values/kinds.js';
import type { Batch, Cell, Column, RowStream } from '../values/rows.js';
import { instantInZone } from '../values/zone.js';
import { changedColumns, differences, type StoredColumn, sharedColumns } from './differences.js';
import { cellsOf, type SortedLines, type StoredCells } from './lines.js';
import { createSorter, type Sorter } from './sorter.js';

export const changeKinds = ['added', 'removed', 'changed'] as const;
/** What happened to a row between two ends. */
export type ChangeKind = (typeof changeKinds)[number];

export interface ChangeOptions {
  /** All three unless given. */
  only?: readonly ChangeKind[] | undefined;
  /** The zone of the instants in `_before`; UTC unless given. */
  zone?: string | undefined;
  /** Gives the columns to show, in order and under their headings. One that is left out is not compared. */
  arrange?: ((columns: readonly StoredColumn[]) => readonly StoredColumn[]) | undefined;
  signal?: AbortSignal | undefined;
}

/** A row that differs between two ends. Its versions are by slot; an added row has no `before`, a removed one no `after`. */
export interface RowChange {
  readonly kind: ChangeKind;
  readonly before: StoredCells | undefined;
  readonly after: StoredCells | undefined;
  /** The columns that changed, as they were at the earlier end. */
  readonly columns: readonly StoredColumn[];
}

/** Two ends to compare. Nothing is read until the changes are. */
export interface Comparison {
  readonly earlier: readonly StoredColumn[];
  readonly later: readonly StoredColumn[];
  /** Fills the sorters with at least the rows that differ, and gives the later ones. */
  load(earlier: Sorter, later: Sorter, signal: AbortSignal | undefined): Promise<SortedLines>;
}

/** The two versions of a row whose stored text differs. */
export type RowPair = Pick<RowChange, 'before' | 'after'>;

/** Changes that have been found already. */
export interface FoundChanges extends Pick<Comparison, 'earlier' | 'later'> {
  pairs(): AsyncIterable<RowPair[]>;
}

export async function* pairsOf(source: Comparison | FoundChanges, signal?: AbortSignal): AsyncIterable<RowPair[]> {
  if ('pairs' in source) return yield* source.pairs();
  const [earlier, later] = [createSorter(), createSorter()];
  const cells = (line: string | undefined): StoredCells | undefined => (line === undefined ? undefined : cellsOf(line));
  try {
    const laterLines = await source.load(earlier, later, signal);
    for await (const batch of differences(earlier.sorted(), laterLines)) {
      signal?.throwIfAborted();
      yield batch.map(({ before, after }) => ({ before: cells(before), after: cells(after) }));
    }
  } finally {
    await Promise.all([earlier.close(), later.close()]);
  }
}

/** The rows that differ, in the order of their keys. */
export async function* rowChanges(
  comparison: Comparison | FoundChanges,
  options: ChangeOptions = {},
): AsyncIterable<RowChange[]> {
  const { only = changeKinds, arrange = (columns) => columns, signal } = options;
  const compared = sharedColumns(arrange(comparison.earlier), arrange(comparison.later));
  for await (const pairs of pairsOf(comparison, signal)) {
    const changes: RowChange[] = [];
    for (const { before, after } of pairs) {
      const kind = before === undefined ? 'added' : after === undefined ? 'removed' : 'changed';
      if (!only.includes(kind)) continue;
      const columns = before && after ? changedColumns(before, after, compared) : [];
      if (kind !== 'changed' || columns.length > 0) changes.push({ kind, before, after, columns });
    }
    if (changes.length > 0) yield changes;
  }
}

export async function countChanges(
  comparison: Comparison | FoundChanges,
  options: ChangeOptions = {},
): Promise<Record<ChangeKind, number>> {
  const counts = { added: 0, removed: 0, changed: 0 };
  for await (const changes of rowChanges(comparison, options)) for (const { kind } of changes) counts[kind]++;
  return counts;
}

/** Further columns for `changeRows`. */
export interface MoreColumns {
  readonly columns: readonly Column[];
  cells(change: RowChange): Cell[];
}

/** The changes as rows to export: `_change`, the columns of the later end, and `_before`. */
export function changeRows(
  comparison: Comparison | FoundChanges,
  options: ChangeOptions = {},
  more?: MoreColumns,
): RowStream {
  const shown = options.arrange?.(comparison.later) ?? comparison.later;
  const earlier = shown.map(({ slot }) => comparison.earlier.find((column) => column.slot === slot));
  const inZone = instantInZone(options.zone);
  const cellsFor = (change: RowChange): Cell[] => {
    const { kind, before = [], after, columns } = change;
    const fields = columns.map((column) => {
      const cell = before[column.slot] ?? null;
      return `${JSON.stringify(column.name)}:${jsonOfCell(column.kind, cell && withInstants(column, inZone)(cell))}`;
    });
    const own = shown.map(({ slot }) => (after ?? before)[slot] ?? null);
    return [kind, ...own, kind === 'changed' ? `{${fields.join(',')}}` : null, ...(more?.cells(change) ?? [])];
  };
  return {
    columns: [
      { name: '_change', kind: 'text', length: 7 },
      ...shown.map((column, i) => commonColumn(column, earlier[i] ?? column)),
      { name: '_before', kind: 'json' },
      ...(more?.columns ?? []),
    ],
    async *batches(): AsyncIterable<Batch> {
      for await (const changes of rowChanges(comparison, options)) yield changes.map(cellsFor);
    },
  };
}

/** A removed row has the values of the earlier end, when the column may have had another type. */
export function commonColumn({ name, kind, precision, scale, length, fields }: Column, old: Column): Column {
  if (fields && old.fields) return { name, kind, fields };
  if (kind === old.kind) {
    const same = precision === old.precision && scale === old.scale && length === old.length;
    return same ? { name, kind, precision, scale, length } : { name, kind };
  }
  const kinds = [kind, old.kind];
  if (!kinds.every((one) => isNumberKind(one) && one !== 'float')) return { name, kind: 'text' };
  return { name, kind: kinds.includes('decimal') ? 'decimal' : 'bigint' };
}
