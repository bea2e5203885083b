// The habits of a declared column, applied to one entry of a file.
import { isNumberKind, type Kind } from '../../values/kinds.js';
import type { Habit } from '../../values/lists.js';
import { textForms, withoutTrailingZeros } from '../../values/text-forms.js';
import { isoDay, readClock } from './dates.js';
import { type Entry, textOf } from './entry.js';

type Of<T extends Habit['type']> = Extract<Habit, { type: T }>;

/** Undefined for an entry that the habit refuses. */
export type Step = (entry: Entry) => Entry | undefined;

/** So that 1.50 is 1.5. */
const comparable = (text: string, kind: Kind): string =>
  isNumberKind(kind) ? withoutTrailingZeros(textForms.decimal(text) ?? text) : text;

function decoding({ codes }: Of<'codes'>): Step {
  const exact = new Map(codes);
  const loose = new Map<string, string | undefined>();
  for (const [code, meant] of codes) {
    const key = code.trim().toLowerCase();
    loose.set(key, loose.has(key) && loose.get(key) !== meant ? undefined : meant);
  }
  return (entry) => {
    if (entry === null) return loose.get('') ?? null;
    return exact.get(textOf(entry)) ?? loose.get(textOf(entry).trim().toLowerCase());
  };
}

function parsing({ pattern, kind }: Of<'date'>): Step {
  return (entry) => {
    if (entry === null) return null;
    // A spreadsheet has read it as a date already.
    if (typeof entry !== 'string' && entry.type === 'date') return textForms[kind](entry.text);
    const text = textOf(entry).trim();
    if (/^[-0/.: ]*$/.test(text)) return null;
    // A number has lost its leading zero.
    const found = pattern.exec(text) ?? (/^\d+$/.test(text) && text.length % 2 ? pattern.exec(`0${text}`) : null);
    const { y, M, d, H = '0', m = '0', s = '0' } = found?.groups ?? {};
    const day = isoDay([Number(y), Number(M), Number(d)]);
    const clock = readClock(`${H}:${m.padStart(2, '0')}:${s.padStart(2, '0')}`);
    return day && clock && textForms[kind](`${day} ${clock}`);
  };
}

function sinceUnix({ unit }: Of<'unix'>): Step {
  return (entry) => {
    if (entry === null) return null;
    const iso = new Date(Number(textOf(entry)) * (unit === 'seconds' ? 1000 : 1)).toJSON() as string | null;
    return iso && /^(?!0000)\d{4}-/.test(iso) ? textForms.instant(iso) : undefined;
  };
}

/** `kind` is that of the entries that it gets. A cast reads the column as a whole, and is no step. */
export function stepOf(habit: Exclude<Habit, Of<'cast'>>, kind: Kind): Step {
  switch (habit.type) {
    case 'nullIf': {
      const standIns = new Set(habit.values.map((value) => comparable(value, kind)));
      return (entry) => (entry === null || standIns.has(comparable(textOf(entry), kind)) ? null : entry);
    }
    case 'codes':
      return decoding(habit);
    case 'date':
      return parsing(habit);
    case 'unix':
      return sinceUnix(habit);
    default: {
      const method = ({ trim: 'trim', upper: 'toUpperCase', lower: 'toLowerCase' } as const)[habit.type];
      return (entry) => {
        if (typeof entry === 'string') return entry[method]();
        return entry && (entry.type === 'string' || entry.type === 'bool')
          ? { ...entry, text: entry.text[method]() }
          : entry;
      };
    }
  }
}
