// Lines up the columns of two sets of rows that come from different databases.
import { ReadviewError } from '../values/errors.js';
import { distinctNames } from '../values/json-text.js';
import type { Column, RowStream } from '../values/rows.js';
import { keyedLayout, type Layout } from './keyed-rows.js';
import { type Meaning, meaningFor } from './meaning.js';

export interface Side {
  /** What errors call it. */
  readonly label: string;
  readonly rows: RowStream;
}

export type Both<T> = readonly [earlier: T, later: T];

/** A column that both sides have. */
export interface SharedColumn {
  readonly slot: number;
  /** Its position in the rows of each side. */
  readonly at: Both<number>;
  readonly meaning: Meaning | undefined;
}

export interface Alignment {
  /** The key has the first slots. */
  readonly layouts: Both<Layout>;
  readonly shared: readonly SharedColumn[];
}

/** Says which side an error is about. */
export function onSide(label: string, error: unknown): unknown {
  if (error instanceof ReadviewError && error.code !== 'CANCELLED') error.message = `In ${label}: ${error.message}`;
  return error;
}

/** Servers differ in the letter case that they give to names. `name` as `names` spell it, if that is certain. */
function spelling(name: string, names: readonly string[], taken: readonly string[] = []): string {
  const alike = (other: string): boolean => other.toLowerCase() === name.toLowerCase();
  const [only, another] = names.filter(alike);
  return only === undefined || another !== undefined || taken.filter(alike).length > 1 ? name : only;
}

/** Columns are paired by name, and take the later side's spelling. */
export function align(sides: Both<Side>, givenKey: readonly string[]): Alignment {
  const [old = [], now = []] = sides.map(({ rows }) => distinctNames(rows.columns.map(({ name }) => name)));
  const key = givenKey.map((name) => spelling(name, now));
  const layoutOf = ({ label, rows }: Side, names: readonly string[], known: readonly string[]): Layout => {
    try {
      const columns = rows.columns.map((column, i): Column => ({ ...column, name: names[i] ?? column.name }));
      return keyedLayout(columns, key, known);
    } catch (error) {
      throw onSide(label, error);
    }
  };
  const later = layoutOf(sides[1], now, key);
  const respelt = old.map((name) => spelling(name, now, old));
  const earlier = layoutOf(sides[0], respelt, later.slots);
  const shared = later.columns.flatMap(({ slot, kind }, at): SharedColumn[] => {
    const oldAt = earlier.columns.findIndex((column) => column.slot === slot);
    const oldKind = earlier.columns[oldAt]?.kind;
    return oldKind ? [{ slot, at: [oldAt, at], meaning: meaningFor(oldKind, kind) }] : [];
  });
  return { layouts: [earlier, later], shared: shared.sort((a, b) => a.slot - b.slot) };
}

export function meanTheSame(one: string | null, other: string | null, meaning: Meaning | undefined): boolean {
  return one === other || (meaning !== undefined && one !== null && other !== null && meaning(one) === meaning(other));
}
