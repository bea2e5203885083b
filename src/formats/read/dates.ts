// Dates and times as people write them. Whether the day or the month comes first is settled by the whole column.
import { daysOf } from '../../values/calendar.js';
import type { DateKind } from '../../values/kinds.js';
import type { Cell } from '../../values/rows.js';
import { textForms, withoutTrailingZeros } from '../../values/text-forms.js';
import { BadEntry, type Entry, textOf } from './entry.js';
import { dateOfSerial } from './sheet-cells.js';

type Day = readonly [year: number, month: number, day: number];

const two = (number: number | string): string => String(number).padStart(2, '0');
export const isoDay = ([year, month, day]: Day): string | undefined =>
  year > 0 && daysOf(year, month, day) !== undefined
    ? `${String(year).padStart(4, '0')}-${two(month)}-${two(day)}`
    : undefined;

const folded = (word: string): string =>
  word
    .toLowerCase()
    .normalize('NFD')
    .replace(/[\p{M}.]/gu, '');
let monthNames: (readonly [name: string, month: number])[] | undefined;
const monthsByWord = new Map<string, number | undefined>();

/** The month that a word names, or is the start of, in the languages that have it. */
function monthOf(word: string): number | undefined {
  monthNames ??= ['en', 'fr', 'de', 'es', 'it', 'pt', 'nl', 'sv', 'da'].flatMap((language) =>
    (['long', 'short'] as const).flatMap((month) => {
      const { format } = new Intl.DateTimeFormat(language, { month, timeZone: 'UTC' });
      return Array.from({ length: 12 }, (_, i) => [folded(format(Date.UTC(2000, i))), i + 1] as const);
    }),
  );
  if (monthsByWord.has(word)) return monthsByWord.get(word);
  const start = folded(word);
  const months = new Set(
    monthNames.filter(([name]) => start.length > 2 && name.startsWith(start)).map(([, month]) => month),
  );
  const month = months.size === 1 ? [...months][0] : undefined;
  if (month) monthsByWord.set(word, month);
  return month;
}

const clockPattern = String.raw`(\d{1,3})[:h](\d\d)(?::(\d\d)(?:[.,](\d{1,6})0*)?)?\s*(?:([ap])\.?m\.?)?`;
const clockAlone = new RegExp(`^${clockPattern}$`, 'i');
const dayAndClock = /^(.+?)(?:(?:T|,?\s+(?:at\s+)?)(\d{1,2}[:h]\d\d.*?)\s*(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?)?$/i;

/** `9:05 pm` as `21:05:00`. */
export function readClock(text: string): string | undefined {
  const [, hours, minutes = '', seconds = '00', fraction = '0', half] = clockAlone.exec(text) ?? [];
  let hour = Number(hours);
  if (hours === undefined || minutes > '59' || seconds > '59' || hour > 838) return undefined;
  if (half && (hour < 1 || hour > 12)) return undefined;
  if (half) hour = (hour % 12) + (half.toLowerCase() === 'p' ? 12 : 0);
  return withoutTrailingZeros(`${two(hour)}:${minutes}:${seconds}.${fraction}`);
}

/** The day that it is if days come first, and if months do. `short`: its year has two digits. */
type Readings = readonly [dayFirst: string | undefined, monthFirst: string | undefined] | 'short';

function readingsOf(text: string): Readings {
  const certain = (day: Day): Readings => [isoDay(day), isoDay(day)];
  const [, year, month, day] =
    /^(\d{4})(\d\d)(\d\d)$/.exec(text) ?? /^(\d{4})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[.日]?$/.exec(text) ?? [];
  if (year) return certain([Number(year), Number(month), Number(day)]);
  const [, a, b, last] = /^(\d\d?)[-/. ] ?(\d\d?)[-/. ] ?(\d{4}|\d\d)$/.exec(text) ?? [];
  if (last?.length === 2) return 'short';
  if (last) return [isoDay([Number(last), Number(b), Number(a)]), isoDay([Number(last), Number(a), Number(b)])];
  const words = text
    .replace(/^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+/i, '')
    .replace(/(?<=\d)(st|nd|rd|th|er)\b|\b(de|of)\b/gi, ' ')
    .match(/\d+|[\p{L}\p{M}]+|[^-\s/.,]/gu);
  const numbers = words?.filter((word) => /\d/.test(word)) ?? [];
  const named = words?.length === 3 && numbers.length === 2 && monthOf(words.find((word) => !/\d/.test(word)) ?? '');
  if (!named) return [undefined, undefined];
  const [long, other] = numbers.sort((one, another) => another.length - one.length);
  if (long?.length === 2) return 'short';
  return long?.length === 4 ? certain([Number(long), named, Number(other)]) : [undefined, undefined];
}

/** A workbook's number is a date that has lost its format, unless it is so small that it may be a year or a count. */
function dateText(entry: NonNullable<Entry>): string {
  if (typeof entry === 'string' || entry.type !== 'number' || !entry.sheet) return textOf(entry).trim();
  const serial = Number(entry.digits);
  return (serial >= 10_000 && serial < 80_000 && dateOfSerial(serial, entry.sheet.from1904)) || entry.text;
}

const formatFix = (text: string): string => {
  const mark = /[-/. ]/.exec(text)?.[0] ?? '/';
  const clock = /:.*:/.test(text) ? ' H:mm:ss' : text.includes(':') ? ' H:mm' : '';
  const format = (first: string, second: string): string =>
    `parseDate('${[first, second, 'yyyy'].join(mark)}${clock}')`;
  return `Say which: col.text().${format('d', 'M')} or ${format('M', 'd')}.`;
};

function notADate(text: string, index: number): BadEntry {
  const fix = /^\d{5}([.,]\d+)?$/.test(text)
    ? "If it is a spreadsheet's count of days, format the column as dates there, and save the file again."
    : `Mend it, or give its form with col.text().parseDate(…). If it stands for no date, add nullIf(${JSON.stringify(text.slice(0, 40))}) ahead of that.`;
  return new BadEntry(index, 'is not a date', fix);
}

function cellOf(
  day: string,
  written: string | undefined,
  zone: string | undefined,
  kind: DateKind,
  index: number,
): string | BadEntry {
  if (written === undefined && kind === 'date') return day;
  const clock = readClock(written ?? '0:00');
  if (!clock || !/^([01]\d|2[0-3]):/.test(clock)) return new BadEntry(index, 'has no valid time of day', 'Mend it.');
  if (kind === 'instant' && !zone)
    return new BadEntry(
      index,
      'names no time zone',
      "Declare it with col.datetime().toInstant('Europe/Paris'), or the zone that is meant.",
    );
  const offset = /\d/.test(zone ?? '') ? zone?.replace(/(\d\d)(\d\d)/, '$1:$2') : '';
  if (kind === 'datetime' && /[1-9]/.test(offset ?? ''))
    return new BadEntry(index, 'names a time zone', 'Declare it with col.instant().');
  const cell = textForms[kind](`${day} ${clock}${kind === 'instant' ? offset : ''}`);
  return (
    cell ??
    new BadEntry(index, 'has a time of day', "Declare it with col.datetime(), and add cast('date') to drop the time.")
  );
}

export function readDates(entries: readonly Entry[], kind: DateKind, refuse: (bad: BadEntry) => null): Cell[] {
  const texts = entries.map((entry) => (entry === null ? '' : dateText(entry)));
  // Dates repeat, so each spelling is read once, where it first stands.
  const spellings = new Map<
    string,
    { index: number; days: Readings; clock?: string | undefined; zone?: string | undefined }
  >();
  const only: (number | undefined)[] = [];
  let either: number | undefined;
  for (const [index, text] of texts.entries()) {
    if (text === '' || spellings.has(text) || /^0000-00-00( 00:00:00)?$/.test(text)) continue;
    const [, day = '', clock, zone] = (text.length < 80 && dayAndClock.exec(text)) || [];
    const days = readingsOf(day);
    spellings.set(text, { index, days, clock, zone });
    if (days === 'short')
      throw new BadEntry(
        index,
        'has a year of two digits, which leaves its century open',
        'Save the file with years of four digits, which parseDate() needs too.',
      );
    if (days[0] === days[1]) continue;
    if (days[0] && days[1]) either ??= index;
    else only[days[0] ? 0 : 1] ??= index;
  }
  const [dayFirst, monthFirst] = only;
  if (dayFirst !== undefined && monthFirst !== undefined) {
    const problem = `has its day and month in another order than ${JSON.stringify(texts[Math.min(dayFirst, monthFirst)])} above it`;
    throw new BadEntry(
      Math.max(dayFirst, monthFirst),
      problem,
      'Write them all in one way. col.text().parseDate(…) holds them to it.',
    );
  }
  if (either !== undefined && only.length === 0)
    throw new BadEntry(
      either,
      'could have its day or its month first, and no other row tells',
      formatFix(texts[either] ?? ''),
    );
  const cells = new Map<string, Cell>();
  for (const [text, { index, days, clock, zone }] of spellings) {
    const day = days[monthFirst === undefined ? 0 : 1];
    const cell = day ? cellOf(day, clock, zone, kind, index) : notADate(text, index);
    cells.set(text, cell instanceof BadEntry ? refuse(cell) : cell);
  }
  return texts.map((text) => cells.get(text) ?? null);
}
