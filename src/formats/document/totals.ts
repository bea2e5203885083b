// How the lines of totals are made, from the server's figures or from the rows of a rollup.
import { isNumberKind } from '../../values/kinds.js';
import type { Cell, Column } from '../../values/rows.js';
import type { ColumnDisplay } from '../format.js';
import type { Cells, TotalLine } from './model.js';

export interface TotalColumn extends Column {
  /** It counts rows, and so has not the unit of the column above it. */
  readonly counts: boolean;
  /** It comes of a division. */
  readonly quotient: boolean;
}

/** The figures that the server gave for one group, and the rows that it found in it. */
export interface Figures {
  readonly rows: number;
  readonly cells: readonly Cell[];
}

export interface Totals {
  /** Each under the name of the column that it stands in. */
  readonly columns: readonly TotalColumn[];
  /** `key` has a value for each group from the outermost in, and none for all rows. */
  find(key: readonly Cell[]): Figures | undefined;
}

/** An average has many more places than anyone would print. */
const twoPlaces = { maximumFractionDigits: 2, useGrouping: false };

function displayOfTotal(total: TotalColumn, above: Column, given: ColumnDisplay | undefined): ColumnDisplay {
  const numeric = isNumberKind(total.kind);
  const alike = numeric ? isNumberKind(above.kind) && !total.counts : total.kind === above.kind;
  if (alike && given?.format !== undefined) return given;
  const quotient = total.kind === 'float' || total.quotient;
  return { locale: numeric || alike ? given?.locale : undefined, format: quotient ? twoPlaces : undefined };
}

/** `names` are the property names of the table's columns. Gives the function that makes a line of a group's figures. */
export function totalLineMaker(
  table: Cells,
  names: readonly string[],
  totals: Totals,
): (figures: readonly Cell[], depth: number, value: string | undefined) => TotalLine {
  const sources = names.map((name) => totals.columns.findIndex((total) => total.name === name));
  const display = new Map(Object.entries(table.options.display ?? {}));
  const columns = table.columns.map((above, i): Column => {
    const total = totals.columns[sources[i] ?? -1];
    if (!total) return above;
    display.set(above.name, displayOfTotal(total, above, display.get(above.name)));
    return { name: above.name, kind: total.kind, precision: total.precision, scale: total.scale };
  });
  const options = { zone: table.options.zone, display: Object.fromEntries(display) };
  const labelAt = firstGap(sources.map((source) => source < 0));
  return (figures, depth, value) => ({
    type: 'total',
    depth,
    grand: depth === 0,
    columns,
    options,
    cells: sources.map((source) => figures[source] ?? null),
    label: value === undefined ? 'Total' : `Total for ${value}`,
    labelAt: labelAt?.first === 0 ? labelAt : undefined,
  });
}

/** The first run of columns that are free. */
export function firstGap(free: readonly boolean[]): TotalLine['labelAt'] {
  const first = free.indexOf(true);
  const end = free.indexOf(false, first);
  return first < 0 ? undefined : { first, count: (end < 0 ? free.length : end) - first };
}
