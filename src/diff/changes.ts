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

/** The rows that differ, in the order of their keys. */
export async function* rowChanges(comparison: Comparison, options: ChangeOptions = {}): AsyncIterable<RowChange[]> {
  const { only = changeKinds, arrange = (columns) => columns, signal } = options;
  const compared = sharedColumns(arrange(comparison.earlier), arrange(comparison.later));
  const [earlier, later] = [createSorter(), createSorter()];
  try {
    const laterLines = await comparison.load(earlier, later, signal);
    for await (const batch of differences(earlier.sorted(), laterLines)) {
      signal?.throwIfAborted();
      const changes: RowChange[] = [];
      for (const difference of batch) {
        const kind = difference.before === undefined ? 'added' : difference.after === undefined ? 'removed' : 'changed';
        if (!only.includes(kind)) continue;
        const before = difference.before === undefined ? undefined : cellsOf(difference.before);
        const after = difference.after === undefined ? undefined : cellsOf(difference.after);
        const columns = before && after ? changedColumns(before, after, compared) : [];
        if (kind !== 'changed' || columns.length > 0) changes.push({ kind, before, after, columns });
      }
      if (changes.length > 0) yield changes;
    }
  } finally {
    await Promise.all([earlier.close(), later.close()]);
  }
}

/** The changes as rows to export: `_change`, the columns of the later end, and `_before`. */
export function changeRows(comparison: Comparison, options: ChangeOptions = {}): RowStream {
  const shown = options.arrange?.(comparison.later) ?? comparison.later;
  const earlier = shown.map(({ slot }) => comparison.earlier.find((column) => column.slot === slot));
  const inZone = instantInZone(options.zone);
  const cellsFor = ({ kind, before = [], after, columns }: RowChange): Cell[] => {
    const fields = columns.map((column) => {
      const cell = before[column.slot] ?? null;
      return `${JSON.stringify(column.name)}:${jsonOfCell(column.kind, cell && withInstants(column, inZone)(cell))}`;
    });
    const own = shown.map(({ slot }) => (after ?? before)[slot] ?? null);
    return [kind, ...own, kind === 'changed' ? `{${fields.join(',')}}` : null];
  };
  return {
    columns: [
      { name: '_change', kind: 'text', length: 7 },
      ...shown.map((column, i) => commonColumn(column, earlier[i] ?? column)),
      { name: '_before', kind: 'json' },
    ],
    async *batches(): AsyncIterable<Batch> {
      for await (const changes of rowChanges(comparison, options)) yield changes.map(cellsFor);
    },
  };
}

/** A removed row has the values of the earlier end, when the column may have had another type. */
function commonColumn({ name, kind, precision, scale, length, fields }: Column, old: Column): Column {
  if (fields && old.fields) return { name, kind, fields };
  if (kind === old.kind) {
    const same = precision === old.precision && scale === old.scale && length === old.length;
    return same ? { name, kind, precision, scale, length } : { name, kind };
  }
  const kinds = [kind, old.kind];
  if (!kinds.every((one) => isNumberKind(one) && one !== 'float')) return { name, kind: 'text' };
  return { name, kind: kinds.includes('decimal') ? 'decimal' : 'bigint' };
}
