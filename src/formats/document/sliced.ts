// Rows of a document that are still the server's bytes, for a format that writes them with no string between.
import type { Batch, Column } from '../../values/rows.js';
import { boundsAt, cellsOf, lazyTexts, type Slices, viewOf } from '../../values/slices.js';

/** A copy of some columns of a batch, since lines are kept while the next batch is read. */
export class KeptBatch {
  readonly slices: Slices;
  /** Of its bytes. A word may be read past the last cell. */
  readonly view: DataView;
  readonly textOf: ReturnType<typeof lazyTexts>;
  private readonly memory: ArrayBuffer;
  private strings: Batch | undefined;

  /** `columns` are those at `positions`. `spare` holds the memory of released batches. */
  constructor(
    batch: Slices,
    private readonly columns: readonly Column[],
    private readonly spare: ArrayBuffer[],
    positions: readonly number[] = columns.map((_, i) => i),
  ) {
    const { rows, used } = batch;
    const count = rows * positions.length * 2;
    const size = count * 4 + used + 4;
    const old = spare.pop();
    this.memory = old && old.byteLength >= size ? old : new ArrayBuffer(size + (size >>> 3));
    const bounds = boundsAt(batch, positions, new Int32Array(this.memory, 0, count));
    const bytes = Buffer.from(this.memory, bounds.byteLength, used + 4);
    batch.bytes.copy(bytes, 0, 0, used);
    this.slices = { bytes, used, rows, width: positions.length, bounds };
    this.view = viewOf(bytes);
    this.textOf = lazyTexts(this.slices, columns);
  }

  cells(): Batch {
    this.strings ??= cellsOf(this.slices, this.columns);
    return this.strings;
  }

  /** Says that its last row is written. New memory for each batch would keep the garbage collector busy. */
  release(): void {
    this.spare.push(this.memory);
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
