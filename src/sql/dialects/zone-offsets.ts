import { IANAZone } from 'luxon';

export interface ZoneHistory {
  /** The Unix seconds at which the offset changed. */
  readonly changes: readonly number[];
  /** In seconds: the one before the first change, and then the one after each. */
  readonly offsets: readonly number[];
}

const [from, until, week] = [Date.UTC(1850, 0) / 1000, Date.UTC(2100, 0) / 1000, 7 * 86_400];
const histories = new Map<string, ZoneHistory>();

/**
 * A zone's offsets from 1850 to 2099. MySQL's CONVERT_TZ cannot serve: its zone tables are often not loaded, and it
 * leaves times outside 1970 to 2038 as they are.
 */
export function zoneHistory(name: string): ZoneHistory {
  const known = histories.get(name);
  if (known) return known;
  const zone = IANAZone.create(name);
  const offsetAt = (seconds: number): number => Math.round(zone.offset(seconds * 1000) * 60);
  const changes: number[] = [];
  const offsets = [offsetAt(from)];
  for (let start = from; start < until; start += week) {
    const current = offsets.at(-1);
    if (offsetAt(start + week) === current) continue;
    let [before, after] = [start, start + week];
    while (after - before > 1) {
      const middle = Math.floor((before + after) / 2);
      if (offsetAt(middle) === current) before = middle;
      else after = middle;
    }
    changes.push(after);
    offsets.push(offsetAt(after));
  }
  histories.set(name, { changes, offsets });
  return { changes, offsets };
}
