// One side of a comparison, read a row at a time. A row stays bytes unless it has to wait for its partner.
import { asSlices } from '../system/buckets.js';
import type { Batch, Cell, Column } from '../values/rows.js';
import { type Slices, slicesOfCells, textReader, viewOf } from '../values/slices.js';
import { nullKeys, positionsOf } from './keyed-rows.js';
import { cellWriter, keyText } from './lines.js';
import type { Meaning } from './meaning.js';
import { type Alignment, onSide, type Side } from './sides.js';
import type { Sorter } from './sorter.js';

interface Waiting {
  readonly row: Cell[];
  readonly number: number;
}

/** A row waits for at least so many batches. For longer, it would outlive the young generation of the heap. */
const patience = 2;

export class SideReader {
  readonly label: string;
  readonly nulls: ReturnType<typeof nullKeys>;
  readonly keyPositions: readonly number[];
  readonly width: number;
  batch: Slices = slicesOfCells([]);
  view = viewOf(this.batch.bytes);
  /** Where the bounds of the current row begin. */
  at = 0;
  /** The rows of the batch that are still to come. */
  left = 0;
  ended = false;
  /** The rows before the current one, and how many of them reach as far as the last that met its partner. */
  count = 0;
  met = 0;
  /** The rows that waited for their partner in vain. */
  missed = 0;

  readonly #columns: readonly Column[];
  readonly #batches: AsyncIterator<Slices>;
  readonly #meanings: readonly (Meaning | undefined)[];
  readonly #keyOrder: readonly number[];
  readonly #write: (rows: Batch) => string[];
  readonly #sorter: Sorter;
  #textOf: ReturnType<typeof textReader> | undefined;
  #read = 0;
  #newer = new Map<string, Waiting>();
  #older = new Map<string, Waiting>();
  #unequal: [key: string, row: Cell[]][] = [];

  constructor({ label, rows }: Side, which: 0 | 1, { layouts, shared }: Alignment, sorter: Sorter) {
    const { positions, keyPositions } = positionsOf(layouts[which]);
    this.label = label;
    this.nulls = nullKeys(layouts[which]);
    this.keyPositions = keyPositions;
    this.width = rows.columns.length;
    this.#columns = rows.columns;
    this.#batches = asSlices(rows)[Symbol.asyncIterator]();
    this.#meanings = keyPositions.map((_, slot) => shared[slot]?.meaning);
    this.#keyOrder = [...keyPositions.keys()];
    this.#write = cellWriter(positions);
    this.#sorter = sorter;
  }

  /** Reads on until there is a current row, or no more. */
  async fill(): Promise<void> {
    while (this.left === 0 && !this.ended) {
      if (++this.#read % patience === 0) await this.release();
      const { done, value } = await this.#batches.next().catch((error) => Promise.reject(onSide(this.label, error)));
      if (done) this.ended = true;
      else this.turnTo(value);
    }
  }

  turnTo(batch: Slices): void {
    [this.batch, this.view, this.at, this.left] = [batch, viewOf(batch.bytes), 0, batch.rows];
    this.#textOf = undefined;
  }

  step(): void {
    this.at += this.batch.width * 2;
    this.left--;
    this.count++;
  }

  cell(column: number): Cell {
    const { bounds } = this.batch;
    const start = bounds[this.at + column * 2] as number;
    if (start < 0) return null;
    this.#textOf ??= textReader(this.batch);
    return this.#textOf(start, bounds[this.at + column * 2 + 1] as number, this.#columns[column] as Column);
  }

  row(): Cell[] {
    return this.#columns.map((_, column) => this.cell(column));
  }

  /** The same text for all the keys that mean the same, and undefined if a part is null. */
  keyOf(parts: readonly Cell[]): string | undefined {
    const meant = parts.map((cell, i) => (cell === null ? null : (this.#meanings[i]?.(cell) ?? cell)));
    return keyText(meant, this.#keyOrder);
  }

  wait(key: string, row: Cell[]): void {
    if (this.#newer.has(key)) this.keep(key, row);
    else this.#newer.set(key, { row, number: this.count });
  }

  /** Takes out the row that waits under this key. */
  partner(key: string): Cell[] | undefined {
    const found = this.#newer.get(key) ?? this.#older.get(key);
    if (!found) return undefined;
    if (!this.#newer.delete(key)) this.#older.delete(key);
    this.met = Math.max(this.met, found.number);
    return found.row;
  }

  keep(key: string, row: Cell[]): void {
    this.#unequal.push([key, row]);
  }

  /** Keeps the current row for the sorter, with no wait for a partner. */
  setAside(): void {
    const row = this.row();
    const key = this.keyOf(this.keyPositions.map((column) => row[column] ?? null));
    if (key === undefined) this.nulls.add(row);
    else this.keep(key, row);
  }

  /** Hands the rows that have no equal, and those that have waited longest, to the sorter. */
  async release(): Promise<void> {
    const rows = this.#unequal;
    this.missed += this.#older.size;
    for (const [key, { row }] of this.#older) rows.push([key, row]);
    [this.#unequal, this.#older, this.#newer] = [[], this.#newer, new Map()];
    const cells = this.#write(rows.map(([, row]) => row));
    // Joined, a line is a copy, and not a slice that keeps its whole batch in memory.
    await this.#sorter.add(rows.map(([key], i) => [key, cells[i]].join('\t')));
  }

  async stop(): Promise<void> {
    await this.#batches.return?.();
  }
}
