import type { Values } from './values.js';

export interface Dictionary {
  /** Each value once, in PLAIN. */
  readonly entries: Buffer;
  readonly count: number;
  /** For each value, the number of its entry. */
  readonly numbers: Uint16Array;
}

const mostEntries = 2 ** 15;
const slotBits = 16;
/** If nearly all of so many values differ, the rest are not looked at. */
const trial = 4096;

// The number of an entry plus one, where each entry begins in the values, and the entries' numbers.
const slots = new Uint16Array(2 ** slotBits);
const starts = new Int32Array(mostEntries);
let numbers = new Uint16Array(0);

/** Undefined unless values repeat, twice each on average. The next call reuses the memory of `numbers`. */
export function dictionaryOf(values: Values): Dictionary | undefined {
  const total = values.rows - values.nulls;
  if (total < 2 || values.size === 1) return undefined;
  if (numbers.length < total) numbers = new Uint16Array(total);
  slots.fill(0);
  const count = numberValues(values.view, values.size, total, numbers);
  if (count === 0) return undefined;
  const { bytes, view, size } = values;
  const lengthAt = (start: number): number => size || 4 + view.getInt32(start, true);
  const found = starts.subarray(0, count);
  const entries = Buffer.allocUnsafe(found.reduce((sum, start) => sum + lengthAt(start), 0));
  for (let i = 0, used = 0; i < count; i++) {
    const start = found[i] as number;
    for (let at = start, end = start + lengthAt(start); at < end; at++) entries[used++] = bytes[at] as number;
  }
  return { entries, count, numbers: numbers.subarray(0, total) };
}

/** Gives how many entries there are, or 0 for too many. */
function numberValues(view: DataView, size: number, total: number, into: Uint16Array): number {
  const limit = Math.min(mostEntries, total >>> 1);
  // Values that crowd into the same slots must not take quadratic time.
  let patience = total * 8;
  let count = 0;
  for (let n = 0, at = 0; n < total; n++) {
    if (n === trial && count > trial * 0.9) return 0;
    const length = size || 4 + view.getInt32(at, true);
    const whole = (length - 1) & ~3;
    const mask = -1 >>> (32 - 8 * (length - whole));
    const last = view.getInt32(at + whole, true) & mask;
    let hash = Math.imul(last, 0x9e3779b1);
    for (let i = 0; i < whole; i += 4) hash = Math.imul(hash ^ (hash >>> 15) ^ view.getInt32(at + i, true), 0x9e3779b1);
    for (let slot = hash >>> (32 - slotBits); ; slot = (slot + 1) & (2 ** slotBits - 1)) {
      const entry = (slots[slot] as number) - 1;
      if (entry < 0) {
        if (count === limit) return 0;
        starts[count] = at;
        into[n] = count;
        slots[slot] = ++count;
        break;
      }
      // The entry lies before this value, so these reads stay in bounds. Lengths that differ do so in the first word.
      const other = starts[entry] as number;
      let i = 0;
      while (i < whole && view.getInt32(at + i, true) === view.getInt32(other + i, true)) i += 4;
      if (i === whole && (view.getInt32(other + i, true) & mask) === last) {
        into[n] = entry;
        break;
      }
      if (--patience < 0) return 0;
    }
    at += length;
  }
  return count;
}
