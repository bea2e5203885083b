import { describe, isSelectable } from '../query/describe.js';
import { missingStep, stateOf } from '../query/state.js';
import type { AnySelectable, Selectable } from '../query/types.js';
import { view } from '../query/view.js';
import type { Getter } from '../read/getters.js';
import { ReadviewError } from '../values/errors.js';
import type { Kind } from '../values/kinds.js';
import { suggest } from '../values/nearest.js';
import { type ColumnLayout, headingOf, otherColumns, shownNames } from './columns.js';
import type { TableSettings } from './section.js';

function gettersOf(rows: AnySelectable): string[] {
  const names: string[] = [];
  let level = stateOf(rows).identity.rowClass?.prototype;
  for (; level && level !== Object.prototype; level = Object.getPrototypeOf(level)) {
    for (const [name, { get }] of Object.entries(Object.getOwnPropertyDescriptors(level))) if (get) names.push(name);
  }
  return names;
}

export function needColumns(field: string, wanted: readonly string[], names: readonly string[]): void {
  const unknown = wanted.find((name) => !names.includes(name));
  if (unknown === undefined) return;
  const problem = `The report's ${field} names ${unknown}, which is not one of its columns.`;
  throw new ReadviewError('UNKNOWN_COLUMN', problem, { fix: suggest(unknown, names) });
}

/** Holds the names in a report against its rows, and gives those that must be getters. */
export function checkRows(rows: unknown, report: TableSettings, layout: readonly ColumnLayout[]): Getter[] {
  if (!isSelectable(rows)) {
    const fix =
      rows instanceof Promise
        ? 'Drop its async: it only composes a query.'
        : (missingStep(rows) ?? 'Check that it returns its query.');
    throw new ReadviewError('BAD_REPORT', 'The function in rows did not give a selectable.', { fix });
  }
  const columns = describe(rows).columns.map(({ name }) => name);
  const getters = layout.filter(({ name, hidden }) => !hidden && !columns.includes(name));
  const all = [...columns, ...getters.map(({ name }) => name)];
  const shown = shownNames(layout, all);
  needColumns(
    'columns',
    layout.filter((column) => column !== otherColumns).map(({ name }) => name),
    [...columns, ...gettersOf(rows)],
  );
  needColumns('key', report.key ?? [], all);
  needColumns('chart', report.chart ? [report.chart.x, report.chart.y].flat() : [], shown);
  checkShown(shown, layout);
  const declared = layout.find(({ name, kind }) => kind !== undefined && columns.includes(name));
  if (declared) {
    const fix = 'Only a getter takes one. Remove it, or cast the column in the view.';
    throw new ReadviewError('BAD_REPORT', `The report gives a kind to ${declared.name}, which has its own.`, { fix });
  }
  return getters.map((getter) => ({ name: getter.name, kind: getter.kind, likely: likelyKind(getter, report) }));
}

export function checkShown(shown: readonly string[], layout: readonly ColumnLayout[]): void {
  const headings = shown.map((name) => headingOf(layout, name));
  const twice = headings.find((heading, i) => headings.indexOf(heading) < i);
  if (twice !== undefined) {
    throw new ReadviewError('BAD_REPORT', `Two columns have the heading ${twice}.`, {
      fix: 'Give one of them another.',
    });
  }
  if (shown.length === 0)
    throw new ReadviewError('BAD_REPORT', 'The report leaves every column out.', { fix: 'Keep one.' });
}

/** What a getter's format or place in the chart says of it, so that these hold on a day when it has no values. */
function likelyKind({ name, format }: ColumnLayout, { chart }: TableSettings): Kind | undefined {
  if (typeof format === 'string') return 'datetime';
  return format !== undefined || [chart?.y].flat().includes(name) ? 'float' : undefined;
}

/**
 * Has the server put the columns in the report's order, so that they keep the fast route and those left out are not
 * fetched. Those that are `needed`, and the key, by which errors name a row, come after them. Related rows would not
 * survive the `select`.
 */
export function arranged(
  rows: AnySelectable,
  layout: readonly ColumnLayout[],
  needed: readonly string[] = [],
): AnySelectable {
  const { columns, key } = describe(rows);
  const names = columns.map(({ name }) => name);
  const shown = [...new Set([...shownNames(layout, names), ...needed, ...(key ?? [])])];
  if (names.every((name, i) => shown[i] === name) || stateOf(rows).related.size > 0) return rows;
  const selected = (rows as Selectable).select(
    (row) => Object.fromEntries(shown.map((name) => [name, row[name]])) as never,
  );
  return key ? view(selected, { key: key as never }) : selected;
}
