// Arithmetic on the text forms of dates, for the paths where a luxon DateTime a cell would be too slow and would stop
// at milliseconds. The calendar is the proleptic Gregorian one, as in both engines.

export const secondsPerDay = 86_400;

/** A date, datetime or instant as numbers. An instant's are those of UTC. */
export interface Moment {
  /** Whole seconds since 1970-01-01 00:00:00. */
  readonly seconds: number;
  /** The digits after the point, or nothing. */
  readonly fraction: string;
}

const rareForm = /^(\d{4,})-(\d\d)-(\d\d)(?:[ T](\d\d):(\d\d):(\d\d)(?:\.(\d+))?(?:Z|\+00)?)?( BC)?$/;
const usualForm = /^\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d:\d\d(?:\.\d+)?Z?)?$/;
const monthLengths = [0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

/** Undefined for a cell that is no day of the calendar: `2013-03-00`, `2023-02-31`, `infinity`. */
export function momentOf(cell: string): Moment | undefined {
  if (!usualForm.test(cell)) return rareMomentOf(cell);
  const days = daysOf(pairAt(cell, 0) * 100 + pairAt(cell, 2), pairAt(cell, 5), pairAt(cell, 8));
  if (days === undefined) return undefined;
  if (cell.length === 10) return { seconds: days * secondsPerDay, fraction: '' };
  return {
    seconds: days * secondsPerDay + pairAt(cell, 11) * 3600 + pairAt(cell, 14) * 60 + pairAt(cell, 17),
    fraction: cell.length > 20 ? cell.slice(20, cell.endsWith('Z') ? -1 : undefined) : '',
  };
}

function rareMomentOf(cell: string): Moment | undefined {
  const parts = rareForm.exec(cell);
  if (!parts) return undefined;
  const [, year, month, day, hour = 0, minute = 0, second = 0, fraction = '', bc] = parts;
  const days = daysOf(bc ? 1 - Number(year) : Number(year), Number(month), Number(day));
  if (days === undefined) return undefined;
  return { seconds: days * secondsPerDay + Number(hour) * 3600 + Number(minute) * 60 + Number(second), fraction };
}

function pairAt(text: string, at: number): number {
  return (text.charCodeAt(at) - 48) * 10 + text.charCodeAt(at + 1) - 48;
}

/** Days since 1970, if there is such a day. */
export function daysOf(year: number, month: number, day: number): number | undefined {
  const leapDay = month === 2 && year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 1 : 0;
  if (day < 1 || day > (monthLengths[month] ?? 0) + leapDay) return undefined;
  // Years that start in March have their leap day last.
  const years = month > 2 ? year : year - 1;
  const months = month > 2 ? month - 3 : month + 9;
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  return years * 365 + leapDays + Math.floor((153 * months + 2) / 5) + day - 719_469;
}

const pairs = Array.from({ length: 60 }, (_, n) => String(n).padStart(2, '0'));

/** `06:05:00` for a number of seconds within a day. */
export function clockText(seconds: number): string {
  return `${pairs[Math.floor(seconds / 3600)]}:${pairs[Math.floor(seconds / 60) % 60]}:${pairs[seconds % 60]}`;
}
