// One column of a row group, gathered in Parquet's PLAIN encoding.
import { type Slices, viewOf } from '../../values/slices.js';
import { valueDoesNotFit } from '../format.js';
import type { Field } from './fields.js';

export type Bound = number | bigint | Uint8Array;

/** Some rows of a batch. */
export interface Rows {
  readonly batch: Slices;
  readonly from: number;
  readonly to: number;
  /** The number in the file of the batch's first row, from 1. */
  readonly first: number;
  /** The string of a cell in a column. It throws for bytes that are not UTF-8. */
  textOf(start: number, end: number, index: number): string;
}

export abstract class Values<Own extends Field = Field> {
  /** The values, without the nulls. A word may be read past the last. */
  bytes = Buffer.allocUnsafeSlow(256);
  view = viewOf(this.bytes);
  used = 0;
  rows = 0;
  nulls = 0;
  /** A bit for each row, which is 0 for a null. */
  present = new Uint8Array(0);
  private page = Buffer.alloc(0);

  constructor(
    readonly field: Own,
    protected readonly index: number,
    /** Of each value in bytes, or 0 where each begins with its length. */
    readonly size: number,
  ) {}

  add(rows: Rows): void {
    const count = rows.to - rows.from;
    if (this.rows + count > this.present.length * 8) {
      const larger = new Uint8Array(((this.rows + count) >>> 2) + 1).fill(0xff);
      larger.set(this.present);
      this.present = larger;
    }
    this.reserve(count * this.size);
    this.addCells(rows);
    this.rows += count;
  }

  clear(): void {
    if (this.nulls > 0) this.present.fill(0xff);
    this.used = this.rows = this.nulls = 0;
  }

  /** The body of a page, in memory that the next call reuses. */
  joined(parts: readonly Uint8Array[]): Buffer {
    const size = parts.reduce((sum, part) => sum + part.length, 0);
    if (size > this.page.length) this.page = Buffer.allocUnsafeSlow(size + (size >>> 3));
    let used = 0;
    for (const part of parts) {
      this.page.set(part, used);
      used += part.length;
    }
    return this.page.subarray(0, used);
  }

  /** The least and the greatest value, by which readers skip row groups. `distinct` holds each at least once. */
  abstract bounds(distinct: Buffer): readonly [Bound, Bound] | undefined;

  protected abstract addCells(rows: Rows): void;

  /** `row` counts from the first of those being added. */
  protected addNull(row: number): void {
    const at = this.rows + row;
    (this.present[at >>> 3] as number) &= ~(1 << (at & 7));
    this.nulls++;
  }

  protected reserve(length: number): void {
    if (this.used + length + 4 <= this.bytes.length) return;
    const larger = Buffer.allocUnsafeSlow(this.used * 2 + length + 4);
    this.bytes.copy(larger, 0, 0, this.used);
    this.bytes = larger;
    this.view = viewOf(larger);
  }

  protected converted<Value>(convert: (cell: string) => Value | undefined, rows: Rows, row: number): Value {
    const { bounds, width } = rows.batch;
    const at = (row * width + this.index) * 2;
    const cell = rows.textOf(bounds[at] as number, bounds[at + 1] as number, this.index);
    const value = convert(cell);
    if (value !== undefined) return value;
    const { element, limit = 'which is not of its kind' } = this.field;
    const fix = 'Read the column as text, or turn such values into null.';
    throw valueDoesNotFit(element.name, rows.first + row, cell, limit, fix);
  }
}
