// From the entries of one column to its cells.
import { isDateKind, isNumberKind, type Kind } from '../../values/kinds.js';
import type { ListColumn } from '../../values/lists.js';
import type { Cell } from '../../values/rows.js';
import { textForms } from '../../values/text-forms.js';
import { readClock, readDates } from './dates.js';
import { BadEntry, type Entry, textOf } from './entry.js';
import { stepOf } from './habits.js';
import { digitsOf, isShortened, type NumberHints, readNumbers, shortened } from './numbers.js';

const yes = /^(true|t|yes|y|1|wahr|ja|vrai|oui|verdadero|s[ií]|sim)$/i;
const no = /^(false|f|no|n|0|falsch|nein|nee|faux|non|falso|não)$/i;

/** A number as its format shows it, which is how an id keeps its leading zeros. */
function shown(entry: Entry, index: number): Entry {
  if (typeof entry === 'string' || entry?.type !== 'number' || !entry.sheet) return entry;
  const digits = digitsOf(entry, index);
  return { ...entry, text: /^\d+$/.test(digits) ? digits.padStart(entry.sheet.width, '0') : digits };
}

type Plain = 'text' | 'bool' | 'time' | 'json' | 'bytes';

const readers: Readonly<
  Record<Plain, readonly [read: (text: string) => Cell | undefined, problem: string, fix: string]>
> = {
  text: [
    (text) => (/[\0\p{Surrogate}]/u.test(text) ? undefined : text),
    'holds a character that no text may hold',
    'Remove it.',
  ],
  bool: [
    (text) => (yes.test(text) ? 'true' : no.test(text) ? 'false' : undefined),
    'is neither true nor false',
    "Declare its codes, as in col.text().flag('x', '').",
  ],
  time: [readClock, 'is not a time', 'Write it as 14:30 or 14:30:00.'],
  json: [textForms.json, 'is not JSON', 'Mend it, or declare it with col.text().'],
  bytes: [(text) => /^\\x(?:[0-9a-f]{2})*$/.exec(text.toLowerCase())?.[0], 'is not bytes', 'Write them as \\x00ff.'],
};

function readAs(kind: Kind, given: readonly Entry[], hints: NumberHints, lenient = false): Cell[] {
  const refuse = (bad: BadEntry): null => {
    if (lenient) return null;
    throw bad;
  };
  const entries = given.map((entry, i) =>
    typeof entry !== 'string' && entry?.type === 'fault'
      ? refuse(new BadEntry(i, entry.refusal.problem, entry.refusal.fix))
      : entry,
  );
  if (isNumberKind(kind)) return readNumbers(entries, kind, hints, refuse);
  if (isDateKind(kind)) return readDates(entries, kind, refuse);
  const [read, problem, fix] = readers[kind];
  return entries.map((entry, i) => {
    if (entry === null) return null;
    if (kind === 'json' && typeof entry !== 'string' && entry.type === 'string') return JSON.stringify(entry.text);
    if (kind === 'text' && typeof entry === 'string' && isShortened(entry)) throw shortened(i);
    const text = textOf(entry);
    return text === '' && kind !== 'text' ? null : (read(text) ?? refuse(new BadEntry(i, problem, fix)));
  });
}

/** Throws a `BadEntry` for the first value that it refuses. */
export function readColumn(column: ListColumn, given: readonly Entry[], hints: NumberHints): Cell[] {
  let { kind } = column;
  // Text stays as the file has it until a habit has said what it is.
  let entries: readonly Entry[] = kind === 'text' ? given.map(shown) : readAs(kind, given, hints);
  for (const habit of column.habits) {
    if (habit.type === 'cast') entries = readAs(habit.kind, entries, hints, habit.lenient);
    else {
      const step = stepOf(habit, kind);
      entries = entries.map((entry, i) => {
        const next = step(entry);
        if (next !== undefined || !('refusal' in habit)) return next ?? null;
        throw new BadEntry(i, habit.refusal.problem, habit.refusal.fix);
      });
    }
    if (habit.type === 'codes' || habit.type === 'unix') kind = 'text';
    else if ('kind' in habit) kind = habit.kind;
  }
  const cells = kind === 'text' ? readAs(kind, entries, hints) : entries.map((entry) => entry && textOf(entry));
  const empty = column.nullable ? -1 : cells.indexOf(null);
  if (empty >= 0) throw new BadEntry(empty, 'has no value', 'Fill it in, or declare the column with nullable().');
  return cells;
}

/** Whether a column of text has ids that a spreadsheet took for numbers, and that may have been longer. */
export function mayLackZeros({ kind, habits }: ListColumn, entries: readonly Entry[]): boolean {
  if (kind !== 'text' || habits.some(({ type }) => type === 'cast' || type === 'codes' || type === 'date'))
    return false;
  const figures = entries.filter((entry) => entry !== null && /^\d+$/.test(textOf(entry)));
  const longest = figures.reduce<number>((most, entry) => Math.max(most, textOf(entry ?? '').length), 0);
  return figures.some(
    (entry) =>
      typeof entry !== 'string' &&
      entry?.type === 'number' &&
      entry.sheet &&
      entry.sheet.width < 2 &&
      entry.text.length < longest,
  );
}
