// Reads two sides together. Copies of a table mostly come in one order, so most rows meet their equal at once or within
// a few batches, and then at most their key has to be kept.
import type { Cell } from '../values/rows.js';
import { pairByHash } from './by-hash.js';
import type { SettledKeys } from './settled-keys.js';
import { SideReader } from './side-reader.js';
import { type Alignment, type Both, meanTheSame, onSide, type SharedColumn, type Side } from './sides.js';
import type { Sorter } from './sorter.js';

export interface Sorters {
  /** If repeated keys are looked for: lines with only the key's cells, for the rows that are the same on both sides. */
  readonly same: SettledKeys | undefined;
  /** Whole lines, for all the other rows of each side. */
  readonly rest: Both<Sorter>;
}

/** So many rows have not met their partner that the sides are in different orders. */
const isLost = ({ missed, count }: SideReader): boolean => missed > 5000 + count / 20;

function haveSameBytes(one: SideReader, column: number, other: SideReader, otherColumn: number): boolean {
  const [at, otherAt] = [one.at + column * 2, other.at + otherColumn * 2];
  let a = one.batch.bounds[at] as number;
  let b = other.batch.bounds[otherAt] as number;
  if (a < 0 || b < 0) return a < 0 && b < 0;
  const end = one.batch.bounds[at + 1] as number;
  if (end - a !== (other.batch.bounds[otherAt + 1] as number) - b) return false;
  for (; a + 4 <= end; a += 4, b += 4) if (one.view.getInt32(a, true) !== other.view.getInt32(b, true)) return false;
  while (a < end) if (one.view.getUint8(a++) !== other.view.getUint8(b++)) return false;
  return true;
}

/** Whether the two current rows are the same, and have a key. */
function areInStep(earlier: SideReader, later: SideReader, shared: readonly SharedColumn[]): boolean {
  for (const { at, meaning } of shared) {
    if (haveSameBytes(earlier, at[0], later, at[1])) continue;
    if (!meaning || !meanTheSame(earlier.cell(at[0]), later.cell(at[1]), meaning)) return false;
  }
  for (const column of later.keyPositions) if ((later.batch.bounds[later.at + column * 2] as number) < 0) return false;
  return true;
}

/** Reads both sides to their end into the sorters, and refuses null keys. Gives the number of rows of each. */
export async function readSideBySide(
  sides: Both<Side>,
  alignment: Alignment,
  { same, rest }: Sorters,
  signal: AbortSignal | undefined,
): Promise<Both<number>> {
  const earlier = new SideReader(sides[0], 0, alignment, rest[0]);
  const later = new SideReader(sides[1], 1, alignment, rest[1]);
  const { shared } = alignment;
  const lines: string[] = [];
  const noteSame = (key: string | undefined, parts: readonly Cell[]): void =>
    void lines.push(`${key}\t${JSON.stringify(parts)}`);
  const areSame = (before: readonly Cell[], after: readonly Cell[]): boolean =>
    shared.every(({ at, meaning }) => meanTheSame(before[at[0]] ?? null, after[at[1]] ?? null, meaning));

  function settle(): boolean {
    if (!areInStep(earlier, later, shared)) return false;
    const parts = same && later.keyPositions.map((column) => later.cell(column));
    if (parts) noteSame(later.keyOf(parts), parts);
    return true;
  }

  function handOn(): void {
    signal?.throwIfAborted();
    same?.add(lines.splice(0));
  }

  function takeBoth(): void {
    earlier.step();
    later.step();
    earlier.met = earlier.count;
    later.met = later.count;
  }

  function takeOne(own: SideReader, other: SideReader): void {
    const row = own.row();
    own.step();
    const parts = own.keyPositions.map((column) => row[column] ?? null);
    const key = own.keyOf(parts);
    const partner = key === undefined ? undefined : other.partner(key);
    if (partner) own.met = own.count;
    if (key === undefined) own.nulls.add(row);
    else if (!partner) own.wait(key, row);
    else if (!(own === earlier ? areSame(row, partner) : areSame(partner, row))) {
      own.keep(key, row);
      other.keep(key, partner);
    } else if (same) noteSame(key, parts);
  }

  /** Goes on until a side needs its next batch. The side that is less far past the last pair moves, so they fall in step. */
  function takeRows(): void {
    while ((earlier.left > 0 || earlier.ended) && (later.left > 0 || later.ended) && !(earlier.ended && later.ended)) {
      const isBehind = earlier.count - earlier.met <= later.count - later.met;
      if (!earlier.ended && !later.ended && settle()) takeBoth();
      else if (later.ended || (isBehind && !earlier.ended)) takeOne(earlier, later);
      else takeOne(later, earlier);
    }
  }

  try {
    while (!earlier.ended || !later.ended) {
      await earlier.fill();
      await later.fill();
      if (isLost(earlier) && isLost(later)) await pairByHash([earlier, later], { settle, handOn });
      else takeRows();
      handOn();
    }
  } finally {
    await Promise.allSettled([earlier.stop(), later.stop()]);
  }
  for (const reader of [earlier, later]) {
    try {
      reader.nulls.refuse();
    } catch (error) {
      throw onSide(reader.label, error);
    }
    // Once for the older rows that wait, and once for the newer.
    await reader.release();
    await reader.release();
  }
  return [earlier.count, later.count];
}
