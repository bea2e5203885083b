// Lays rows out under their group headings, with each group's total after it.
import { countOf } from '../../values/count.js';
import { ReadviewError } from '../../values/errors.js';
import { plainCell } from '../../values/group-key.js';
import { isNumberKind } from '../../values/kinds.js';
import type { Batch, Cell, Column, RowStream } from '../../values/rows.js';
import { batchSize, slicesOf } from '../../values/slices.js';
import { shownText } from '../display.js';
import type { FormatOptions } from '../format.js';
import { type Grouped, groupedSlices } from './grouped.js';
import type { Cells, Line, RowsLine, Table, TotalLine } from './model.js';
import { KeptBatch } from './sliced.js';
import { firstGap, type Totals, totalLineMaker } from './totals.js';

export interface Group {
  readonly name: string;
  readonly heading?: string | undefined;
  readonly newPage: boolean;
  readonly descending: boolean;
}

/** The column that counts the keys that a row leaves out, and the keys, where the rows still have them. */
export interface Rollup {
  readonly marker: string;
  readonly keys: readonly (string | undefined)[];
}

/** In the rows' own names. */
export interface TableLayout {
  readonly shown: readonly string[];
  readonly groups: readonly Group[];
  readonly rollup?: Rollup | undefined;
  readonly totals?: Totals | undefined;
  /** A column that holds, as a JSON object by name, the earlier value of each cell that changed. */
  readonly before?: string | undefined;
  headingOf(name: string): string;
}

/** A value as a heading or a part's name shows it. */
export function valueText(column: Column, options: FormatOptions): (cell: Cell) => string {
  const show = shownText(column, options);
  return (cell) => (cell === null ? '(none)' : cell.trim() === '' ? '(blank)' : show(cell));
}

/** What a total is for. A bare number or a yes says nothing without its heading: `Year 7`, but `7A`. */
const nameOfGroup = ({ kind }: Column, heading: string, value: string): string =>
  kind === 'bool' || isNumberKind(kind) || /^\d+$/.test(value) ? `${heading} ${value}`.trim() : value;

/** How many of the groups, from the outermost in, a row of a rollup that leaves out so many keys lies in. */
function groupsEntered({ keys }: Rollup, groups: readonly string[], leftOut: number): number {
  const outside = groups.findIndex((name) => keys.indexOf(name) >= keys.length - leftOut);
  return leftOut === keys.length ? 0 : outside < 0 ? groups.length : outside;
}

function disagreement(rows: number, counted: number, where: string): ReadviewError {
  return new ReadviewError(
    'TOTALS_DISAGREE',
    `${where} has ${countOf(rows)}, but its totals were computed from ${countOf(counted)}.`,
    {
      fix: 'Run it again: a table with no snapshots, such as a MyISAM one, may have changed. Raw SQL must give the same rows each time.',
      transient: true,
    },
  );
}

/** A group whose rows are being read. */
interface OpenGroup {
  readonly cell: Cell;
  readonly name: string;
  /** How many rows came before it. */
  readonly start: number;
}

/** The rows must come in the order of their groups. */
export function tableOf(rows: RowStream, layout: TableLayout, options: FormatOptions): Table {
  const { groups, rollup, totals, headingOf } = layout;
  const positionOf = (name: string | undefined): number => rows.columns.findIndex((column) => column.name === name);
  const headed = (name: string): Column => ({ ...(rows.columns[positionOf(name)] as Column), name: headingOf(name) });
  const shown = layout.shown.map(positionOf);
  const table: Cells = { columns: layout.shown.map(headed), options };
  const levels = groups.map(({ name, heading = headingOf(name), newPage }) => {
    const column = headed(name);
    return { at: positionOf(name), column, heading, newPage, show: valueText(column, options) };
  });
  const [markerAt, beforeAt] = [positionOf(rollup?.marker), positionOf(layout.before)];
  const groupNames = groups.map(({ name }) => name);
  const lastPageLevel = groups.findLastIndex(({ newPage }) => newPage);
  const totalLine = totals && totalLineMaker(table, layout.shown, totals);
  const inPlace = shown.length === rows.columns.length && shown.every((at, i) => at === i);
  const pick = (row: Cell[]): Cell[] => (inPlace ? row : shown.map((at) => row[at] ?? null));

  function earlierCells(row: Cell[]): ReadonlyMap<number, Cell> | undefined {
    const cells = Object.entries<Cell>(JSON.parse(row[beforeAt] ?? '{}'));
    const found = cells.map(([name, cell]) => [layout.shown.indexOf(name), cell] as const).filter(([at]) => at >= 0);
    return found.length > 0 ? new Map(found) : undefined;
  }

  const rowsLine = (own: Batch): RowsLine => ({
    type: 'rows',
    rows: inPlace ? own : own.map(pick),
    before: beforeAt < 0 ? undefined : own.map(earlierCells),
  });

  function rollupLine(row: Cell[], { keys }: Rollup, leftOut: number, depth: number): TotalLine {
    const [absent, lastKey] = [keys.slice(keys.length - leftOut), keys[keys.length - leftOut - 1]];
    const unseen = lastKey !== undefined && !layout.shown.includes(lastKey) && positionOf(lastKey) >= 0;
    const key = unseen ? headed(lastKey) : undefined;
    const value = key && valueText(key, options)(row[positionOf(lastKey)] ?? null);
    const whose =
      key && value
        ? ` for ${nameOfGroup(key, levels.find(({ at }) => at === positionOf(lastKey))?.heading ?? key.name, value)}`
        : '';
    const labelAt = firstGap(layout.shown.map((name) => absent.includes(name)));
    const grand = leftOut === keys.length;
    return { ...table, type: 'total', depth, grand, cells: pick(row), label: `Total${whose}`, labelAt };
  }

  async function* batches(sliced: boolean): AsyncIterable<Grouped> {
    const slices = sliced && beforeAt < 0 && slicesOf(rows);
    if (slices) {
      const keys = [...levels.map(({ at }) => at), markerAt].filter((at) => at >= 0);
      const spare: ArrayBuffer[] = [];
      for await (const batch of slices(batchSize))
        yield groupedSlices(batch, rows.columns, keys, new KeptBatch(batch, table.columns, spare, shown));
      return;
    }
    for await (const batch of rows.batches()) {
      yield {
        length: batch.length,
        row: (at) => batch[at] as Cell[],
        after: (at) => at + 1,
        line: (start, end) => rowsLine(batch.slice(start, end)),
      };
    }
  }

  async function* lines(wanted?: { readonly sliced: boolean }): AsyncIterable<Line[]> {
    const open: OpenGroup[] = [];
    let seen = 0;
    let out: Line[] = [];

    /** With no rows, a total that has no figure either is only a word. */
    function pushUnlessBare(line: TotalLine): void {
      if (seen > 0 || line.cells.some((cell) => cell !== null)) out.push(line);
    }

    function pushTotal(group: OpenGroup | undefined): void {
      if (!totals || !totalLine) return;
      const figures = totals.find(open.map(({ cell }) => cell));
      const count = seen - (group?.start ?? 0);
      if ((figures?.rows ?? 0) !== count)
        throw disagreement(count, figures?.rows ?? 0, group ? `The group ${group.name}` : 'The report');
      if (figures) pushUnlessBare(totalLine(figures.cells, open.length, group?.name));
    }

    function closeDownTo(depth: number): void {
      for (; open.length > depth; open.pop()) pushTotal(open.at(-1));
    }

    /** How many of the open groups hold this row. */
    function shared(row: Cell[], most: number): number {
      let level = 0;
      for (; level < most && level < open.length; level++) {
        const { at, column } = levels[level] as (typeof levels)[number];
        const [own, { cell }] = [row[at] ?? null, open[level] as OpenGroup];
        if (own !== cell && plainCell(column.kind, own) !== plainCell(column.kind, cell)) break;
      }
      return level;
    }

    function openDownTo(row: Cell[], depth: number): void {
      const first = open.length;
      for (const { at, column, heading, show } of levels.slice(first, depth)) {
        const [cell, level] = [row[at] ?? null, open.length];
        const value = show(cell);
        open.push({ cell, name: nameOfGroup(column, heading, value), start: seen });
        const startsPage = level === first && level <= lastPageLevel;
        out.push({ type: 'heading', level, value, text: `${heading}: ${value}`, startsPage });
      }
    }

    for await (const batch of batches(wanted?.sliced ?? false)) {
      let start = 0;
      for (let i = 0, next = 0; i < batch.length; i = next) {
        const row = batch.row(i);
        const leftOut = markerAt < 0 ? 0 : Number(row[markerAt]);
        const depth = rollup && leftOut > 0 ? groupsEntered(rollup, groupNames, leftOut) : levels.length;
        const kept = shared(row, depth);
        if (leftOut > 0 || kept < open.length || kept < depth) {
          if (i > start) out.push(batch.line(start, i));
          closeDownTo(kept);
          openDownTo(row, depth);
          start = leftOut > 0 ? i + 1 : i;
        }
        next = leftOut > 0 ? i + 1 : batch.after(i);
        if (rollup && leftOut > 0) pushUnlessBare(rollupLine(row, rollup, leftOut, depth));
        else seen += next - i;
      }
      if (batch.length > start) out.push(batch.line(start, batch.length));
      if (out.length > 0) yield out;
      out = [];
    }
    closeDownTo(0);
    pushTotal(undefined);
    if (out.length > 0) yield out;
  }

  return {
    ...table,
    chart: options.chart,
    groups: levels.map(({ heading, newPage }) => ({ heading, newPage })),
    hasTotals: totals !== undefined || rollup !== undefined,
    lines,
  };
}
