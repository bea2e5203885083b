// JSON and JSON Lines. Numbers keep every digit, which JSON.parse would not.
import { LosslessNumber, parse, stringify } from 'lossless-json';
import { ReadviewError } from '../../values/errors.js';
import { mostListRows, tooManyRows } from '../../values/lists.js';
import { warn } from '../../values/warnings.js';
import type { Entries, Entry } from './entry.js';
import { Grid } from './grid.js';
import { missingHeadings, placesOf, repeatedHeading } from './headings.js';

type Numbered = readonly [number: number, value: unknown];

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof LosslessNumber);

function entryOf(value: unknown): Entry {
  if (value === null || value === undefined) return null;
  if (typeof value === 'string') return { type: 'string', text: value };
  if (value instanceof LosslessNumber) return { type: 'number', text: value.value, digits: value.value };
  return { type: typeof value === 'boolean' ? 'bool' : 'json', text: stringify(value) ?? '' };
}

function parsed(text: string, label: string, firstLine: number): unknown {
  try {
    return parse(text);
  } catch (cause) {
    const [, why, position] = /^(.*?)(?: at position (\d+))?$/s.exec(cause instanceof Error ? cause.message : '') ?? [];
    const line = firstLine + text.slice(0, Number(position ?? 0)).split('\n').length - 1;
    throw new ReadviewError('BAD_FILE', `Line ${line} of ${label} is not JSON: ${why?.slice(0, 200)}.`, {
      fix: 'Mend it, or have the file made again.',
      cause,
    });
  }
}

function isWhole(line: string): boolean {
  try {
    JSON.parse(line);
    return true;
  } catch {
    return false;
  }
}

/** The items of an array, of the one array in an object, or of the lines. */
function itemsOf(text: string, label: string, wanted: readonly string[]): Numbered[] {
  const [, first = '', more] = /^\s*([^\r\n]*)\s*(\S)?/.exec(text) ?? [];
  if (first === '' || (more && isWhole(first))) {
    const lines = text.split(/\r\n?|\n/).flatMap((line, i) => (line.trim() === '' ? [] : [[i + 1, line] as const]));
    if (lines.length > mostListRows + 1) throw tooManyRows(label);
    return lines.map(([number, line]) => [number, parsed(line, label, number)]);
  }
  const whole = parsed(text, label, 1);
  const isRow = isObject(whole) && placesOf(wanted, Object.keys(whole)).every((places) => places.length > 0);
  const lists = isObject(whole) && !isRow ? Object.entries(whole).filter(([, value]) => Array.isArray(value)) : [];
  if (lists.length > 1) {
    throw new ReadviewError('BAD_FILE', `${label} holds several lists: ${lists.map(([name]) => name).join(', ')}.`, {
      fix: 'Save the one that you need as a file of its own.',
    });
  }
  const list = lists[0]?.[1] ?? whole;
  return Array.isArray(list) ? list.map((item, i) => [i + 1, item]) : [[1, list]];
}

export function readJson(text: string, label: string, wanted: readonly string[]): Entries {
  // An export that failed leaves an empty file. In JSON Lines, so does one that had no rows.
  if (text.trim() === '' && /\.json$/i.test(label)) throw missingHeadings(label, wanted, []);
  if (text.trim() === '')
    warn('EMPTY_LIST', `${label} is empty, so the list has no rows. Check that it was saved whole.`);
  const items = itemsOf(text, label, wanted);
  if (items.length > 0 && items.every(([, item]) => Array.isArray(item))) {
    const grid = new Grid(label, wanted);
    for (const [number, item] of items) grid.add({ number, cells: (item as unknown[]).map(entryOf) });
    return grid.entries();
  }
  if (items.length > mostListRows) throw tooManyRows(label);
  // Rows mostly have the same names, so each set of names is matched once.
  const shapes = new Map<string, (string | undefined)[]>();
  const seen = new Set<string>();
  const columns = wanted.map((): Entry[] => []);
  for (const [number, item] of items) {
    if (!isObject(item)) {
      throw new ReadviewError('BAD_FILE', `Row ${number} of ${label} is not an object.`, {
        fix: 'Give a list of objects, such as [{ "id": 1 }].',
      });
    }
    const names = Object.keys(item);
    const id = names.join('\0');
    if (!shapes.has(id)) {
      const places = placesOf(wanted, names);
      const repeated = wanted.find((_, c) => (places[c]?.length ?? 0) > 1);
      if (repeated !== undefined) throw repeatedHeading(`Row ${number} of ${label}`, repeated);
      shapes.set(
        id,
        places.map(([place = -1]) => names[place]),
      );
      for (const name of names) seen.add(name);
    }
    for (const [c, name] of (shapes.get(id) ?? []).entries())
      columns[c]?.push(name === undefined ? null : entryOf(item[name]));
  }
  if (items.length > 0 && placesOf(wanted, [...seen]).some((places) => places.length === 0))
    throw missingHeadings(label, wanted, [...seen]);
  return { label, numbers: items.map(([number]) => number), columns };
}
