import { DateTime } from 'luxon';
import { encodeValue, kindOfValue } from '../values/encode.js';
import { ReadviewError } from '../values/errors.js';
import type { Kind } from '../values/kinds.js';
import type { Batch, Cell, Column, RowStream } from '../values/rows.js';
import type { Nested } from './include.js';

/** A getter of the row class that is read as a column. */
export interface Getter {
  readonly name: string;
  /** Told by its first values unless given. */
  readonly kind?: Kind | undefined;
  /** Its kind if those are all null, or there are no rows. */
  readonly likely?: Kind | undefined;
}

interface Makers {
  cells(row: Nested): Cell[];
  object(row: Nested): object;
  readonly getters: readonly Getter[];
}

/** A getter declares no kind, so its first values tell. A number may turn out to have a fraction later. */
function kindOf(values: readonly unknown[], likely: Kind = 'text'): Kind {
  const present = values.filter((value) => value !== null && value !== undefined);
  const [first] = present;
  if (first === undefined) return likely;
  if (DateTime.isDateTime(first)) {
    if (first.offset !== 0) return 'instant';
    return present.every((value) => DateTime.isDateTime(value) && value.equals(value.startOf('day')))
      ? 'date'
      : 'datetime';
  }
  const kind = kindOfValue(first);
  return kind === 'int' ? 'float' : kind === 'text' && typeof first === 'object' ? 'json' : kind;
}

function cellOf({ name, kind }: Column, value: unknown): Cell {
  if (value === null || value === undefined) return null;
  if (typeof value === 'number' && (kind === 'float' || kind === 'text')) return String(value);
  const cut = kind === 'date' && DateTime.isDateTime(value) && !value.equals(value.startOf('day'));
  try {
    // Text is the kind of a getter whose first values were all null.
    if (!cut) return encodeValue(kind === 'text' ? kindOf([value]) : kind, value);
  } catch (error) {
    if (!(error instanceof ReadviewError)) throw error;
  }
  throw new ReadviewError('BAD_VALUE', `The getter ${name} gave ${String(value)} in a column of kind ${kind}.`, {
    fix: `Make it give one kind of value, or null. The report's columns can say which: ${name}: { kind: 'text' }.`,
  });
}

/** Adds the values of a row class's getters as columns. */
export async function withGetters(
  own: readonly Column[],
  source: AsyncIterable<readonly Nested[]>,
  makers: Makers,
): Promise<RowStream> {
  const valuesOf = (row: Nested): unknown[] => {
    const object = makers.object(row) as Record<string, unknown>;
    return makers.getters.map(({ name }) => object[name]);
  };
  const batches = source[Symbol.asyncIterator]();
  let next = await batches.next();
  let values = next.done ? [] : next.value.map(valuesOf);
  const added = makers.getters.map(({ name, kind, likely }, i): Column => {
    const first = values.map((row) => row[i]);
    return { name, kind: kind ?? kindOf(first, likely) };
  });
  return {
    columns: [...own, ...added],
    async *batches(): AsyncIterable<Batch> {
      try {
        while (!next.done) {
          yield next.value.map((row, r) => [
            ...makers.cells(row),
            ...added.map((column, i) => cellOf(column, values[r]?.[i])),
          ]);
          next = await batches.next();
          values = next.done ? [] : next.value.map(valuesOf);
        }
      } finally {
        await batches.return?.();
      }
    },
  };
}
