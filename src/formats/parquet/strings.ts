import { isUtf8 } from 'node:buffer';
import { viewOf } from '../../values/slices.js';
import type { BytesField } from './fields.js';
import { type Bound, type Rows, Values } from './values.js';

/** The length of a shorter value is itself ASCII. */
const long = 0x80;
/** More than the footer keeps of a bound. */
const boundSize = 64;

/** Text, JSON and bytes. */
export class Strings extends Values<BytesField> {
  constructor(field: BytesField, index: number) {
    super(field, index, 0);
  }

  protected addCells(rows: Rows): void {
    const { convert } = this.field;
    const { used, nulls } = this;
    if (!convert && this.copyCells(rows)) return;
    [this.used, this.nulls] = [used, nulls];
    const { bounds, width } = rows.batch;
    // Text that was not UTF-8 comes here too, and its string throws.
    for (let row = rows.from; row < rows.to; row++) {
      if ((bounds[(row * width + this.index) * 2] as number) < 0) this.addNull(row - rows.from);
      else this.addValue(this.converted(convert ?? Buffer.from, rows, row));
    }
  }

  private addValue(value: Buffer): void {
    this.reserve(4 + value.length);
    this.view.setInt32(this.used, value.length, true);
    this.used += 4 + value.copy(this.bytes, this.used + 4);
  }

  /** Gives whether all of them are UTF-8. */
  private copyCells({ batch, from, to }: Rows): boolean {
    const { bytes, bounds, width } = batch;
    const source = viewOf(bytes);
    const lastWord = bytes.length - 4;
    let unchecked = this.used;
    for (let row = from, at = (from * width + this.index) * 2; row < to; row++, at += width * 2) {
      const start = bounds[at] as number;
      const end = bounds[at + 1] as number;
      if (start < 0) this.addNull(row - from);
      else if (end - start < long && end <= lastWord) {
        this.reserve(4 + end - start);
        const { view, used } = this;
        view.setInt32(used, end - start, true);
        for (let i = start, o = used + 4; i < end; i += 4, o += 4) view.setInt32(o, source.getInt32(i, true), true);
        this.used = used + 4 + end - start;
      } else {
        if (unchecked < this.used && !isUtf8(this.bytes.subarray(unchecked, this.used))) return false;
        const value = bytes.subarray(start, end);
        if (!isUtf8(value)) return false;
        this.addValue(value);
        unchecked = this.used;
      }
    }
    return isUtf8(this.bytes.subarray(unchecked, this.used));
  }

  bounds(distinct: Buffer): readonly [Bound, Bound] | undefined {
    if (distinct.length === 0 || this.field.element.converted_type === 'JSON') return undefined;
    const view = viewOf(distinct);
    let least = 0;
    let most = 0;
    for (let at = 0; at < distinct.length; at += 4 + view.getInt32(at, true)) {
      if (compare(view, at, most) > 0) most = at;
      else if (compare(view, at, least) < 0) least = at;
    }
    const startOf = (at: number): Uint8Array =>
      new Uint8Array(distinct.subarray(at + 4, at + 4 + Math.min(boundSize, view.getInt32(at, true))));
    const greatest = startOf(most);
    // The footer rounds a long bound up, which it may not be able to do from the highest bytes.
    return greatest.length === boundSize && (greatest[0] as number) >= 0xf4 ? undefined : [startOf(least), greatest];
  }
}

/** Two values in the order of their bytes, each given by where its length is. */
function compare(view: DataView, a: number, b: number): number {
  const lengthA = view.getInt32(a, true);
  const lengthB = view.getInt32(b, true);
  const end = 4 + Math.min(lengthA, lengthB);
  let i = 4;
  while (i + 4 <= end && view.getInt32(a + i) === view.getInt32(b + i)) i += 4;
  for (; i < end; i++) {
    const difference = view.getUint8(a + i) - view.getUint8(b + i);
    if (difference !== 0) return difference;
  }
  return lengthA - lengthB;
}
