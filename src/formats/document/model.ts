// What XLSX, PDF, HTML, the terminal and a mail's body all draw. They choose how it looks, and never what it says.
import type { Batch, Cell, Column, RowStream } from '../../values/rows.js';
import { batchSize, slicesOf } from '../../values/slices.js';
import type { Chart, FormatOptions } from '../format.js';
import { KeptBatch, SlicedLine } from './sliced.js';

/** Its title, parameters, time and page are in the `FormatOptions` that go with it. */
export interface Document {
  /** At least one. Each is opened once, and only when the one before has been read to its end. */
  readonly sections: readonly Section[];
}

/** Changes are a `grid` of `_change`, the columns and `_before`, or on a `page` the sections New, Gone and Changed. */
export type DocumentForm = 'grid' | 'page';

export interface Section {
  /** None for a report that has no sections. */
  readonly title: string | undefined;
  open(): Promise<Table>;
}

/** Columns under their headings, and the options by which `shownText` shows their cells. */
export interface Cells {
  readonly columns: readonly Column[];
  readonly options: Pick<FormatOptions, 'zone' | 'display'>;
}

export interface Table extends Cells {
  readonly chart: Chart | undefined;
  /** From the outermost in. */
  readonly groups: readonly { readonly heading: string; readonly newPage: boolean }[];
  /** Some of its lines may be totals. */
  readonly hasTotals: boolean;
  /** Call it once. Leaving the loop early stops the work behind it. With `sliced`, rows may come as `SlicedLine`s. */
  lines(options?: { readonly sliced: boolean }): AsyncIterable<readonly Line[]>;
}

export type Line = RowsLine | HeadingLine | TotalLine;

/** One row or more. */
export interface RowsLine {
  readonly type: 'rows';
  readonly rows: Batch;
  /** For changes, by row: the earlier value of each cell that changed, by its column's position. */
  readonly before?: readonly (ReadonlyMap<number, Cell> | undefined)[] | undefined;
}

/** Begins a group, and ends those that are open at its level or deeper. */
export interface HeadingLine {
  readonly type: 'heading';
  /** Its position in `groups`. */
  readonly level: number;
  /** The group's value as people read it: `7A`, `(none)`. */
  readonly value: string;
  /** With its column's heading: `Form: 7A`. */
  readonly text: string;
  /** It is the first heading since its page or sheet began: the outermost of those that begin together. */
  readonly startsPage: boolean;
}

/** Its `columns` stand where the table's do, with the kinds and formats of the totals: a count is no date. */
export interface TotalLine extends Cells {
  readonly type: 'total';
  /** How many groups it lies in. The total of all rows has 0. */
  readonly depth: number;
  /** It sums up all rows. */
  readonly grand: boolean;
  readonly cells: readonly Cell[];
  /** `Total for 7A`, `Total for Year 7`, `Total`. */
  readonly label: string;
  /** The empty cells that the label takes. With none, it gets a line of its own above the figures. */
  readonly labelAt: { readonly first: number; readonly count: number } | undefined;
}

/** Turns a document into the bytes of one file, a piece at a time. It tells `onRows` of the rows that it has drawn. */
export type Drawer = (document: Document, options: FormatOptions) => AsyncIterable<Uint8Array>;

/** Rows with no groups and no totals. */
export function flatTable(rows: RowStream, options: FormatOptions): Table {
  return {
    columns: rows.columns,
    options,
    chart: options.chart,
    groups: [],
    hasTotals: false,
    async *lines(wanted) {
      const slices = wanted?.sliced && slicesOf(rows);
      if (slices) {
        const spare: ArrayBuffer[] = [];
        for await (const batch of slices(batchSize))
          if (batch.rows > 0) yield [new SlicedLine(new KeptBatch(batch, rows.columns, spare))];
      } else for await (const batch of rows.batches()) if (batch.length > 0) yield [{ type: 'rows', rows: batch }];
    },
  };
}

export const flatDocument = (rows: () => Promise<RowStream>, options: FormatOptions): Document => ({
  sections: [{ title: undefined, open: async () => flatTable(await rows(), options) }],
});
