// Numbers as people write them. What a mark means is settled by the whole column, and never by one value alone.
import type { NumberKind } from '../../values/kinds.js';
import type { Cell } from '../../values/rows.js';
import { textForms, withoutTrailingZeros } from '../../values/text-forms.js';
import { BadEntry, type Entry, type TypedEntry, textOf } from './entry.js';

export type Mark = '.' | ',';

const shapeWith = (point: string, group: string): RegExp =>
  new RegExp(
    String.raw`^(?=[${point}]?\d)(\d*|[1-9]\d{0,2}(?:[${group} ']\d{3})+|[1-9]\d?(?:[${group}]\d\d)+[${group}]\d{3})(?:[${point}](\d*))?([eE][+-]?\d{1,3})?$`,
  );
const shapes: Readonly<Record<Mark, RegExp>> = { '.': shapeWith('.', ','), ',': shapeWith(',', '.') };
const currency = /(?:[A-Z]{1,2})?\p{Sc}|\b(?:EUR|USD|GBP|CHF|CAD|AUD)\b/u;

/** The sign and the figures, without a currency and with plain spaces. */
function partsOf(text: string): [sign: string, figures: string] {
  if (/^[\d.,]+$/.test(text)) return ['', text];
  const plain = text
    .replace(/[０-９．，－]/g, (wide) => wide.normalize('NFKC'))
    .replace(currency, '')
    .replace(/\s/g, ' ')
    .replace(/[−–]/g, '-')
    .replace(/’/g, "'")
    .trim();
  const [, ...negative] = /^(?:-(.*)|\((.*)\)|(.*)-)$/.exec(plain) ?? [];
  return negative.length > 0 ? ['-', negative.join('').trim()] : ['', plain.replace(/^\+/, '')];
}

function withPoint(text: string, mark: Mark): string | undefined {
  const [sign, figures] = partsOf(text);
  const [found, whole = '', fraction, exponent = ''] = shapes[mark].exec(figures) ?? [];
  return found && `${sign}${whole.replace(/\D/g, '') || '0'}${fraction ? `.${fraction}` : ''}${exponent}`;
}

const writtenText = (entry: Entry): string | undefined =>
  typeof entry === 'string' ? entry : entry?.type === 'string' ? entry.text.trim() : undefined;

export interface MarkEvidence {
  /** For each mark, the first entry that only it explains. */
  readonly only: Partial<Record<Mark, number>>;
  /** The first entry that each mark reads in its own way. */
  readonly either: number | undefined;
}

export function markEvidence(entries: readonly Entry[]): MarkEvidence {
  const only: MarkEvidence['only'] = {};
  let either: number | undefined;
  for (const [i, entry] of entries.entries()) {
    const text = writtenText(entry) ?? '';
    const figures = /[.,]/.test(text) ? partsOf(text)[1] : '';
    const [point, comma] = [shapes['.'].test(figures), shapes[','].test(figures)];
    if (point && comma) either ??= i;
    else if (point || comma) only[point ? '.' : ','] ??= i;
  }
  return { only, either };
}

export interface NumberHints {
  readonly given: Mark | undefined;
  /** The one mark that the file's other columns show. */
  elsewhere(): Mark | undefined;
  /** Commas part the cells, as in files from programs that write a point. */
  readonly commas: boolean;
}

const markFix = "Say which mark starts a fraction: fromFile(path, columns, { decimalMark: ',' }), or '.'.";

function markOf(entries: readonly Entry[], whole: boolean, hints: NumberHints): Mark {
  if (hints.given) return hints.given;
  const { only, either } = markEvidence(entries);
  const [point, comma] = [only['.'], only[',']];
  if (point !== undefined && comma !== undefined) {
    const other = JSON.stringify(writtenText(entries[Math.min(point, comma)] ?? null));
    throw new BadEntry(
      Math.max(point, comma),
      `has another decimal mark than ${other} above it`,
      'Write them all in one way.',
    );
  }
  if (comma !== undefined) return ',';
  if (point !== undefined || either === undefined) return '.';
  const shown = hints.elsewhere();
  if (shown) return shown;
  const texts = entries.flatMap((entry) => writtenText(entry) || []);
  // A program that writes three decimals writes them for every value.
  if (hints.commas && !whole && texts.every((text) => /^-?\d+\.\d{3}$/.test(text))) return '.';
  const marks = new Set(texts.flatMap((text) => text.match(/[.,]/) ?? []));
  // Only as thousands are these whole numbers.
  if (whole && marks.size === 1 && texts.some((text) => /[.,](?!000)/.test(text))) {
    if (marks.has(',')) return '.';
    if (!hints.commas) return ',';
  }
  throw new BadEntry(either, 'could have a fraction or a mark for thousands', markFix);
}

/** A number cell's digits, with no exponent. */
export function digitsOf(entry: Extract<TypedEntry, { type: 'number' }>, index: number): string {
  const digits = textForms.decimal(entry.text) ?? '';
  if (!entry.sheet || !/^-?\d{16}/.test(digits)) return digits;
  const fix = 'Format the column as text, and enter the values again.';
  throw new BadEntry(index, 'is saved as a number, of which a spreadsheet keeps only 15 digits', fix);
}

/** What a spreadsheet makes of a long id when it saves text. */
export const isShortened = (text: string): boolean => /^\d([.,]\d{1,5})?E\+(1[1-9]|2\d)$/.test(text);
export const shortened = (index: number): BadEntry =>
  new BadEntry(
    index,
    'is a long number that a spreadsheet has shortened',
    'Format the column as text there, and save the file again.',
  );

export function readNumbers(
  entries: readonly Entry[],
  kind: NumberKind,
  hints: NumberHints,
  refuse: (bad: BadEntry) => null,
): Cell[] {
  const whole = kind === 'int' || kind === 'bigint';
  const mark = markOf(entries, whole, hints);
  let [scale, unit] = [0, ''];
  const cells = entries.map((entry, i): Cell => {
    if (entry === null) return null;
    const text = writtenText(entry);
    if (text === '') return null;
    if (text !== undefined && kind !== 'float' && isShortened(text)) throw shortened(i);
    if (whole && text !== undefined && /^[1-9]\d{0,14}$/.test(text)) return text;
    let digits = text === undefined ? undefined : withPoint(text, mark);
    if (typeof entry !== 'string' && entry.type === 'number') {
      digits = kind === 'float' ? entry.digits : digitsOf(entry, i);
      scale = Math.max(scale, entry.sheet?.scale ?? 0);
    }
    const cell = digits && textForms[kind](digits);
    if (!cell || !/\d/.test(cell) || (kind === 'int' && !Number.isSafeInteger(Number(cell)))) {
      const fix = textOf(entry).endsWith('%')
        ? 'Save it without the sign, as the figure or the fraction that you want.'
        : `Mend it. If it stands for no value, declare that: col.text().nullIf(${JSON.stringify(textOf(entry).slice(0, 40))}).cast('${kind}').`;
      return refuse(
        new BadEntry(i, cell && whole ? 'needs col.bigint()' : `is not a ${whole ? 'whole ' : ''}number`, fix),
      );
    }
    const own = text && currency.exec(text)?.[0];
    if (own && unit && own !== unit)
      throw new BadEntry(
        i,
        `is in another currency than the ${unit} above it`,
        'Put the currency in a column of its own.',
      );
    unit = own || unit;
    if (kind === 'decimal') scale = Math.max(scale, cell.split('.')[1]?.length ?? 0);
    return cell;
  });
  // MySQL gives a column one scale, so every engine is given that.
  return kind === 'decimal' && scale > 0 ? cells.map((cell) => cell && withScale(cell, scale)) : cells;
}

function withScale(cell: string, scale: number): string {
  const [whole, fraction = ''] = withoutTrailingZeros(cell).split('.');
  return `${whole}.${fraction.padEnd(scale, '0')}`;
}
