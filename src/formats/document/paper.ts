// What every printed document shares: the size of its paper, and the time that it shows.
import { DateTime } from 'luxon';
import { checkZone } from '../../values/zone-name.js';
import type { FormatOptions, Page } from '../format.js';

export type PaperSize = NonNullable<Page['size']>;

const millimetres: Record<PaperSize, readonly [number, number]> = {
  A3: [297, 420],
  A4: [210, 297],
  A5: [148, 210],
  letter: [215.9, 279.4],
  legal: [215.9, 355.6],
};

/** The short and the long side in points, of which an inch has 72. */
export function paperSides(size: PaperSize = 'A4'): [number, number] {
  const points = (length: number): number => Math.round((length * 7200) / 25.4) / 100;
  const [short, long] = millimetres[size];
  return [points(short), points(long)];
}

export const timeMade = ({ time = new Date(), zone = 'UTC' }: FormatOptions): DateTime =>
  DateTime.fromJSDate(time, { zone: checkZone(zone) }).setLocale('en-US');

/** Such as `2025-03-01 14:30 Europe/Athens`. */
export const timeText = (time: DateTime): string => `${time.toFormat('yyyy-MM-dd HH:mm')} ${time.zoneName}`;
