// When two values from different databases mean the same.
import { isDateKind, isNumberKind, type Kind } from '../values/kinds.js';
import { textForms, withoutTrailingZeros } from '../values/text-forms.js';

/** Gives one text for all the cells that mean the same. */
export type Meaning = (cell: string) => string;

const plainInteger = /^[1-9]\d*$/;

/** A float counts as its shortest text, so 0.1 is the decimal 0.10. */
function number(cell: string): string {
  if (plainInteger.test(cell)) return cell;
  if (cell === 'true' || cell === 'false') return cell === 'true' ? '1' : '0';
  return withoutTrailingZeros(textForms.decimal(cell) ?? cell);
}

/** A day is its midnight, and a wall clock is taken to be in UTC. */
const moment: Meaning = (cell) => cell.replace(/T(.*)Z$/, ' $1').replace(/ 00:00:00$/, '');

const time: Meaning = (cell) =>
  cell.replace(
    /^(-?)0*(\d+:\d\d)(:\d\d(?:\.\d+)?)?/,
    (_, sign, minute, second = ':00') => sign + minute.padStart(6, '0') + withoutTrailingZeros(second),
  );

const scalars = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

function inOrder(_: string, value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}

/** Numbers are parsed as marked strings, so that no digit is lost. */
function json(cell: string): string {
  if (textForms.json(cell) === undefined) return `!${cell}`;
  const marked = cell.replace(scalars, (one) => (one.startsWith('"') ? `"s${one.slice(1)}` : `"n${number(one)}"`));
  return JSON.stringify(JSON.parse(marked), inOrder);
}

const isCounted = (kind: Kind): boolean => isNumberKind(kind) || kind === 'bool';

/** For a column that has one kind here and another there. Undefined where only the same text is the same value. */
export function meaningFor(one: Kind, other: Kind): Meaning | undefined {
  const both = (holds: (kind: Kind) => boolean): boolean => holds(one) && holds(other);
  if (both(isCounted)) return number;
  if (both(isDateKind)) return one === other ? undefined : moment;
  if (both((kind) => kind === 'time')) return time;
  // Some servers keep JSON as text.
  return both((kind) => kind === 'json' || kind === 'text') && !both((kind) => kind === 'text') ? json : undefined;
}
