// Finds the list among the rows of a sheet or a text file: its header, its rows, and what stands around them.
import { ReadviewError } from '../../values/errors.js';
import { mostListRows, tooManyRows } from '../../values/lists.js';
import { warn } from '../../values/warnings.js';
import { type Entries, type Entry, textOf } from './entry.js';
import { missingHeadings, placesOf, repeatedHeading } from './headings.js';

export interface GridRow {
  readonly number: number;
  /** It may have holes. */
  readonly cells: readonly (Entry | undefined)[];
}

/** The header is among the first so many rows that are not empty. */
export const headerReach = 50;

const totalLabel =
  /^((grand |sub-?)?totals?|totaux|total g[eé]n[eé]ral|totale|totaal|sum|summe|gesamt(summe)?|suma|summa)\s*:?$/i;
const textsOf = ({ cells }: GridRow): string[] => Array.from(cells, (cell) => (cell == null ? '' : textOf(cell)));
export const filledIn = ({ cells }: GridRow): number =>
  cells.reduce<number>((sum, cell) => sum + Number(cell != null), 0);

export interface Header {
  readonly row: GridRow;
  readonly places: readonly (readonly number[])[];
  /** How many of the wanted headings it has. */
  readonly found: number;
}

/** The row with the most of the wanted headings. A title may have one too, but is narrower, or is a label with a colon. */
export function findHeader(rows: readonly GridRow[], wanted: readonly string[]): Header | undefined {
  const weight = ({ row }: Header): number =>
    filledIn(row) - (textsOf(row).some((text) => text.endsWith(':')) ? 0.5 : 0);
  const candidates = rows.map((row): Header => {
    const places = placesOf(wanted, textsOf(row));
    return { row, places, found: places.filter((some) => some.length > 0).length };
  });
  return candidates.sort((a, b) => b.found - a.found || weight(b) - weight(a))[0];
}

/** Takes rows one by one, and keeps only the wanted columns. */
export class Grid {
  readonly #label: string;
  readonly #wanted: readonly string[];
  /** Separators part its cells, so one too many shifts those after it. */
  readonly #separated: boolean;
  readonly #numbers: number[] = [];
  readonly #columns: Entry[][];
  #first: GridRow[] | undefined = [];
  #header: Header | undefined;
  #headings: readonly string[] = [];
  #places: readonly number[] = [];
  #last: GridRow | undefined;
  /** A lone cell after an empty row or with no separator, if nothing but lone cells has come since. */
  #note: GridRow | undefined;

  constructor(label: string, wanted: readonly string[], separated = false) {
    this.#label = label;
    this.#wanted = wanted;
    this.#separated = separated;
    this.#columns = wanted.map(() => []);
  }

  /** How many of the wanted headings it has. Ask once the rows are in, or once `add` has said no. */
  get found(): number {
    this.#settle();
    return this.#header?.found ?? 0;
  }

  /** False once it is known that the header is not there. */
  add(row: GridRow): boolean {
    if (filledIn(row) === 0) return true;
    if (!this.#first) this.#take(row);
    else if (this.#first.push(row) === headerReach) this.#settle();
    return this.#first !== undefined || this.#places.length > 0;
  }

  /** A cell that is merged with those below it stands for them all. Places count from 0. */
  mergeDown(place: number, top: number, bottom: number): void {
    this.#settle();
    const start = this.#places.includes(place) ? this.#indexOf(top) : -1;
    if (this.#numbers[start] !== top) return;
    for (const [c, column] of this.#columns.entries()) {
      if (this.#places[c] === place) column.fill(column[start] ?? null, start, this.#indexOf(bottom + 1));
    }
  }

  entries(): Entries {
    const label = this.#label;
    if (this.found < this.#wanted.length) throw missingHeadings(label, this.#wanted, this.#headings);
    if (this.#note) {
      const text = JSON.stringify(textsOf(this.#note).join('').slice(0, 80));
      throw new ReadviewError(
        'BAD_FILE',
        `Row ${this.#note.number} of ${label} has only ${text}, so it may be a note and no row of the list.`,
        { fix: 'Delete it from the file. If it is a row, give it all its separators and no empty row above it.' },
      );
    }
    if (this.#last && this.#isTotal(this.#last)) {
      warn(
        'TOTAL_ROW',
        `Row ${this.#last.number} of ${label} is a total, and is left out. Delete it from the file to be rid of this warning.`,
      );
      for (const list of [this.#numbers, ...this.#columns]) list.pop();
    }
    if (this.#numbers.length > mostListRows) throw tooManyRows(label);
    return { label, numbers: this.#numbers, columns: this.#columns };
  }

  /** The label of a total, and then only figures. */
  #isTotal(row: GridRow): boolean {
    const [label = '', ...others] = textsOf(row).filter((text) => text !== '');
    return totalLabel.test(label) && others.length > 0 && others.every((text) => !/\p{L}{4}/u.test(text));
  }

  /** Of the first row with this number or a later one. */
  #indexOf(number: number): number {
    let [low, high] = [0, this.#numbers.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.#numbers[middle] ?? 0) < number) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  #settle(): void {
    const rows = this.#first;
    this.#first = undefined;
    const header = rows && findHeader(rows, this.#wanted);
    if (!rows || !header) return;
    this.#header = header;
    this.#headings = textsOf(header.row);
    if (header.found < this.#wanted.length) return;
    const repeated = this.#wanted.find((_, i) => (header.places[i]?.length ?? 0) > 1);
    if (repeated !== undefined) throw repeatedHeading(this.#label, repeated);
    this.#places = header.places.flat();
    for (const row of rows) if (row.number > header.row.number) this.#take(row);
  }

  #take(row: GridRow): void {
    if (this.#places.length === 0) return;
    const { number, cells } = row;
    const headings = this.#headings;
    // Pages that were joined each bring the header.
    if (headings.length > 1 && headings.every((heading, i) => (cells[i] ?? '') === heading)) return;
    if (this.#separated) this.#checkWidth(row);
    const lone = filledIn(row) === 1 && this.#header !== undefined && filledIn(this.#header.row) > 1;
    const bare = this.#separated && cells.length === 1;
    const apart = this.#last !== undefined && (bare || number > this.#last.number + 1) && filledIn(this.#last) > 1;
    this.#note = lone ? (this.#note ?? (apart ? row : undefined)) : undefined;
    this.#last = row;
    // One more may be a total.
    if (this.#numbers.push(number) > mostListRows + 1) throw tooManyRows(this.#label);
    for (const [c, place] of this.#places.entries()) this.#columns[c]?.push(cells[place] ?? null);
  }

  #checkWidth({ number, cells }: GridRow): void {
    const width = this.#headings.length;
    const before = this.#last?.cells.length ?? 0;
    // Some programs end every row with a separator, and some drop those of empty cells at the end.
    if (cells.length <= width || (cells.slice(width).every((cell) => cell === null) && before !== width)) return;
    throw new ReadviewError(
      'BAD_FILE',
      `Row ${number} of ${this.#label} has ${cells.length} cells, and its header has ${width}.`,
      { fix: 'Put a value that holds the separator in double quotes, or give every column a heading.' },
    );
  }
}
