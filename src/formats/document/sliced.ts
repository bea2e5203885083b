// Rows of a document that are still the server's bytes, for a format that writes them with no string between.
import type { Batch, Column } from '../../values/rows.js';
import { boundsAt, cellsOf, lazyTexts, type Slices } from '../../values/slices.js';

/** A copy of some columns of a batch, since lines are kept while the next batch is read. */
export class KeptBatch {
  readonly slices: Slices;
  readonly textOf: ReturnType<typeof lazyTexts>;
  private strings: Batch | undefined;

  /** `columns` are those at `positions`. */
  constructor(
    batch: Slices,
    private readonly columns: readonly Column[],
    positions: readonly number[] = columns.map((_, i) => i),
  ) {
    const { rows, used } = batch;
    const bytes = Buffer.from(batch.bytes.subarray(0, used));
    this.slices = { bytes, used, rows, width: positions.length, bounds: boundsAt(batch, positions) };
    this.textOf = lazyTexts(this.slices, columns);
  }

  cells(): Batch {
    this.strings ??= cellsOf(this.slices, this.columns);
    return this.strings;
  }
}

/** A `RowsLine` whose `rows` are made when they are asked for. */
export class SlicedLine {
  readonly type = 'rows';

  constructor(
    readonly batch: KeptBatch,
    readonly from = 0,
    readonly to = batch.slices.rows,
  ) {}

  get rows(): Batch {
    return this.batch.cells().slice(this.from, this.to);
  }
}
