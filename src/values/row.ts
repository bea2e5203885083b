import { inspect } from 'node:util';
import { decoderOf } from './decode.js';
import { usualValue } from './decode-bytes.js';
import { storedText } from './encode.js';
import { ReadviewError } from './errors.js';
import { isDateKind, type Kind } from './kinds.js';
import { type Cell, describeKey } from './rows.js';
import { cellAt, type Slices, textReader } from './slices.js';

export interface RowColumn {
  readonly name: string;
  readonly kind: Kind;
  readonly nullable: boolean;
  /** Where its cell is among those of a row. */
  readonly position: number;
}

export interface RowShape {
  /** The table or view, for errors. */
  readonly name: string | undefined;
  readonly columns: readonly RowColumn[];
  readonly key: readonly string[] | undefined;
  readonly rowClass: (new () => object) | undefined;
}

type Fields = Record<string, unknown>;

/** The text form of a value on a row, with every stored digit. */
function exactValue(kind: Kind | undefined, value: unknown): unknown {
  if (value === null || kind === undefined) return value;
  if (kind === 'bigint' || (kind === 'float' && !Number.isFinite(value))) return String(value);
  if (kind === 'bytes') return `\\x${Buffer.from(value as Uint8Array).toString('hex')}`;
  if (!isDateKind(kind)) return value;
  const time = value as Parameters<typeof storedText.get>[0];
  const iso = (time.toISO() ?? '').replace(/\.?0*Z$/, '');
  if (kind === 'date') return iso.slice(0, 10);
  return storedText.get(time) ?? (kind === 'instant' ? `${iso}Z` : iso.replace('T', ' '));
}

type Kinds = ReadonlyMap<string, Kind>;

function exactFields(row: object, kinds: Kinds | undefined): Fields {
  return Object.fromEntries(Object.entries(row).map(([name, value]) => [name, exactValue(kinds?.get(name), value)]));
}

/** Shows dates as their text: a luxon DateTime prints as a line of its own internals. */
function show(row: object, kinds: Kinds | undefined, depth: number, options: object): string {
  const shown = Object.entries(row).map(([name, value]) => {
    const kind = kinds?.get(name);
    return [name, value && kind && isDateKind(kind) ? { [inspect.custom]: () => exactValue(kind, value) } : value];
  });
  const name = row.constructor === Object || !row.constructor.name ? '' : `${row.constructor.name} `;
  return name + inspect(Object.fromEntries(shown), { ...options, depth });
}

class Stamp {
  constructor(row: object) {
    // biome-ignore lint/correctness/noConstructorReturn: this lets a subclass put a private field on any object
    return row;
  }
}

/** Ties a row to its kinds where no comparison, copy or loop over the row can see them. */
class WithKinds extends Stamp {
  readonly #kinds: Kinds;

  constructor(row: object, kinds: Kinds) {
    super(row);
    this.#kinds = kinds;
  }

  static of(row: object): Kinds | undefined {
    return #kinds in row ? row.#kinds : undefined;
  }
}

/** What every row class extends. */
export class RowBase {
  toJSON(): Fields {
    return exactFields(this, WithKinds.of(this));
  }

  [inspect.custom](depth: number, options: object): string {
    return show(this, WithKinds.of(this), depth, options);
  }
}

const rowMethods: PropertyDescriptorMap = {
  toJSON: { value: RowBase.prototype.toJSON, writable: true },
  [inspect.custom]: { value: RowBase.prototype[inspect.custom] },
};

const fixes: Partial<Record<Kind, string>> = { int: 'Declare it with col.bigint().' };

function unreadable(shape: RowShape, column: RowColumn, cells: readonly Cell[]): ReadviewError {
  const cell = cells[column.position] ?? null;
  const named = shape.key ?? shape.columns.slice(0, 3).map(({ name }) => name);
  const key = named.map((name) => cells[shape.columns.find((other) => other.name === name)?.position ?? -1]);
  const where = `${column.name}${shape.name ? ` of ${shape.name}` : ''}, in the row with ${describeKey(named, key)},`;
  if (cell === null) {
    const zero = isDateKind(column.kind) ? ' (or a zero date)' : '';
    return new ReadviewError('UNEXPECTED_NULL', `Column ${where} is null${zero} but is not declared so.`, {
      fix: 'Add .nullable() to its declaration, or filter such rows out.',
    });
  }
  return new ReadviewError(
    'UNREADABLE_VALUE',
    `Column ${where} holds ${cell.slice(0, 80)}, which no ${column.kind} on a row can hold.`,
    {
      fix: fixes[column.kind] ?? 'Declare it with col.text() to read it as text, or read it as null with nullIf().',
    },
  );
}

/** What both ways of making rows need: the columns' decoders, an empty row, and the last touch to a full one. */
function partsOf(shape: RowShape) {
  const { rowClass } = shape;
  for (const { name } of shape.columns) {
    if (!rowClass || name in RowBase.prototype || !(name in rowClass.prototype)) continue;
    throw new ReadviewError('BAD_NAME', `${rowClass.name} has both a column and a getter or method named ${name}.`, {
      fix: 'Rename one of them.',
    });
  }
  const columns = shape.columns.map((column) => ({ ...column, decode: decoderOf(column.kind) }));
  const inexact = columns.filter(({ kind }) => isDateKind(kind) || ['bigint', 'float', 'bytes'].includes(kind));
  const kinds = new Map(inexact.map(({ name, kind }) => [name, kind]));
  return {
    columns,
    begin: (): Fields => (rowClass ? new rowClass() : {}) as Fields,
    finish(row: Fields): Fields {
      if (kinds.size === 0) return row;
      if (!rowClass) Object.defineProperties(row, rowMethods);
      return new WithKinds(row, kinds) as unknown as Fields;
    },
  };
}

/** Gives the function that turns the cells of one row into its object. */
export function rowMaker(shape: RowShape): (cells: readonly Cell[]) => Fields {
  const { columns, begin, finish } = partsOf(shape);
  return (cells) => {
    const row = begin();
    for (const column of columns) {
      const cell = cells[column.position] ?? null;
      const value = cell === null ? null : column.decode(cell);
      if (value === undefined || (cell === null && !column.nullable)) throw unreadable(shape, column, cells);
      row[column.name] = value;
    }
    return finish(row);
  };
}

/** The same for a batch of bytes, with no string made for a number or a date. */
export function batchMaker(shape: RowShape): (batch: Slices) => Fields[] {
  const { columns, begin, finish } = partsOf(shape);
  return (batch) => {
    const { bytes, bounds, width } = batch;
    const textOf = textReader(batch);
    const rows: Fields[] = new Array(batch.rows);
    for (let r = 0; r < rows.length; r++) {
      const row = begin();
      for (const column of columns) {
        const at = (r * width + column.position) * 2;
        const start = bounds[at] as number;
        const end = bounds[at + 1] as number;
        let value: unknown = null;
        if (start >= 0) {
          value = usualValue(column.kind, bytes, start, end) ?? column.decode(textOf(start, end, column));
        }
        if (value === undefined || (start < 0 && !column.nullable)) {
          const cells = Array.from({ length: width }, (_, c) => cellAt(batch, (r * width + c) * 2));
          throw unreadable(shape, column, cells);
        }
        row[column.name] = value;
      }
      rows[r] = finish(row);
    }
    return rows;
  };
}
