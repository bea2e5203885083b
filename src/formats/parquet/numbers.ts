import type { NumberField } from './fields.js';
import { type Bound, type Rows, Values } from './values.js';

// A boolean takes a byte until its page is made.
const sizes: Record<string, number> = { BOOLEAN: 1, INT32: 4, INT64: 8, DOUBLE: 8 };

/** Integers, decimals, dates, times, doubles and booleans. */
export class Numbers extends Values<NumberField> {
  private least: number | bigint = Number.POSITIVE_INFINITY;
  private most: number | bigint = Number.NEGATIVE_INFINITY;
  private hasNaN = false;
  private readonly isDouble: boolean;

  constructor(field: NumberField, index: number) {
    super(field, index, field.element.type_length ?? (sizes[field.element.type as string] as number));
    this.isDouble = field.element.type === 'DOUBLE';
  }

  protected addCells(rows: Rows): void {
    const { bytes, bounds, width } = rows.batch;
    const { view, size, isDouble } = this;
    const { scan } = this.field;
    const { from, to } = rows;
    let used = this.used;
    let least = Number.POSITIVE_INFINITY;
    let most = Number.NEGATIVE_INFINITY;
    for (let row = from, at = (from * width + this.index) * 2; row < to; row++, at += width * 2) {
      const start = bounds[at] as number;
      if (start < 0) {
        this.addNull(row - from);
        continue;
      }
      const value = scan(bytes, start, bounds[at + 1] as number);
      if (Number.isNaN(value)) this.putRare(this.converted(this.field.convert, rows, row), used);
      else {
        if (value < least) least = value;
        if (value > most) most = value;
        if (isDouble) view.setFloat64(used, value, true);
        else if (size === 8) {
          view.setInt32(used, value | 0, true);
          view.setInt32(used + 4, Math.floor(value / 2 ** 32), true);
        } else if (size === 4) view.setInt32(used, value, true);
        else if (size === 1) view.setInt8(used, value);
        else this.putWide(value, used);
      }
      used += size;
    }
    this.used = used;
    this.widen(least, most);
  }

  private widen(least: number | bigint, most: number | bigint): void {
    if (least < this.least) this.least = least;
    if (most > this.most) this.most = most;
  }

  /** A decimal of more than 18 digits has its high byte first. */
  private putWide(value: number, at: number): void {
    const low = at + this.size - 8;
    for (let i = at; i < low; i++) this.bytes[i] = value < 0 ? 0xff : 0;
    this.view.setInt32(low, Math.floor(value / 2 ** 32));
    this.view.setInt32(low + 4, value | 0);
  }

  private putRare(value: number | bigint, at: number): void {
    const { view, size } = this;
    this.widen(value, value);
    this.hasNaN ||= Number.isNaN(value);
    if (this.isDouble) view.setFloat64(at, Number(value), true);
    else if (size === 4) view.setInt32(at, Number(value), true);
    else if (size === 8) view.setBigInt64(at, BigInt(value), true);
    else {
      let [rest, end] = [BigInt(value), at + size];
      for (; end - at >= 8; end -= 8, rest >>= 64n) view.setBigInt64(end - 8, rest);
      for (; end > at; rest >>= 8n) view.setInt8(--end, Number(rest & 0xffn));
    }
  }

  bounds(): readonly [Bound, Bound] | undefined {
    const { least, most } = this;
    const { type, converted_type } = this.field.element;
    // Readers differ on where NaN sorts.
    if (least > most || this.hasNaN) return undefined;
    if (this.isDouble) return [least === 0 ? -0 : least, most === 0 ? 0 : most];
    return type === 'BOOLEAN' || converted_type === 'DATE' ? [least, most] : [BigInt(least), BigInt(most)];
  }

  override clear(): void {
    super.clear();
    [this.least, this.most, this.hasNaN] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY, false];
  }
}
