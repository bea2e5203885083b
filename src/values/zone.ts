import { IANAZone } from 'luxon';
import { clockText, momentOf, secondsPerDay } from './calendar.js';
import { checkZone } from './zone-name.js';

const mostDaysKept = 50_000;

/** Whether instants need no change to be written in this zone. */
export function isUtc(zone: string | undefined): boolean {
  return zone === undefined || /^(etc\/)?utc$/i.test(zone);
}

/** Gives the zone's offset in seconds at so many seconds since 1970. */
export function offsetsOf(zone: string | undefined): (seconds: number) => number {
  if (zone === undefined || isUtc(zone)) return () => 0;
  const rules = IANAZone.create(checkZone(zone));
  const ask = (seconds: number): number => Math.round(rules.offset(seconds * 1000) * 60);
  // Asking takes microseconds. No zone changes its clocks and changes them back within a day, so a day that starts
  // and ends on one offset has it throughout.
  const atMidnight = perDay((day) => ask(day * secondsPerDay));
  return (seconds) => {
    const day = Math.floor(seconds / secondsPerDay);
    const offset = atMidnight(day);
    return offset === atMidnight(day + 1) ? offset : ask(seconds);
  };
}

/**
 * Gives an instant's cell as text in a zone, with every digit of its fraction: `2024-07-01T06:00:00.123456-04:00`.
 * `infinity`, BC dates and years past 9999 stay as they are, which names the same instant.
 */
export function instantInZone(zone: string | undefined): (cell: string) => string {
  if (isUtc(zone)) return (cell) => cell;
  const offsetAt = offsetsOf(zone);
  const dayText = perDay((day) => new Date(day * secondsPerDay * 1000).toISOString().slice(0, -13));
  return (cell) => {
    const moment = cell[4] === '-' && cell.endsWith('Z') ? momentOf(cell) : undefined;
    if (!moment) return cell;
    const offset = offsetAt(moment.seconds);
    const local = moment.seconds + offset;
    const day = Math.floor(local / secondsPerDay);
    const date = dayText(day);
    if (date.length !== 11) return cell;
    return date + clockText(local - day * secondsPerDay) + cell.slice(19, -1) + offsetText(offset);
  };
}

const offsetTexts = new Map<number, string>();

// Before railway time, offsets had seconds. Dropping them would name another instant.
export function offsetText(offset: number): string {
  let text = offsetTexts.get(offset);
  if (text === undefined) {
    text = (offset < 0 ? '-' : '+') + clockText(Math.abs(offset)).slice(0, offset % 60 === 0 ? 5 : 8);
    offsetTexts.set(offset, text);
  }
  return text;
}

function perDay<T>(compute: (day: number) => T): (day: number) => T {
  const known = new Map<number, T>();
  return (day) => {
    let value = known.get(day);
    if (value === undefined) {
      if (known.size === mostDaysKept) known.clear();
      value = compute(day);
      known.set(day, value);
    }
    return value;
  };
}
