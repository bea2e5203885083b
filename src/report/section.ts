// What a report says about one table: that of the whole report, or that of one of its sections.
import type { Group } from '../formats/document/table.js';
import type { Chart } from '../formats/format.js';
import { isSelectable } from '../query/describe.js';
import type { Value } from '../query/inference.js';
import { missingStep } from '../query/state.js';
import type { AnySelectable, ColumnsOf, RowOf } from '../query/types.js';
import { ReadviewError } from '../values/errors.js';
import { checkFields } from '../values/fields.js';
import { boolean, fields, listOf, own, type Shapes, shape, text } from '../values/shapes.js';
import { layoutOf, type ReportColumns } from './columns.js';

/** The columns and getters of a row, without its methods. */
type FieldsOf<Row> = {
  [Name in keyof Row]-?: Row[Name] extends (...args: never[]) => unknown ? never : Name;
}[keyof Row] &
  string;

/** Any name will do until the rows are known, which for a function comes after the compiler's first look at the rest. */
export type NameIn<S> = unknown extends S ? string : [keyof RowOf<S>] extends [never] ? string : FieldsOf<RowOf<S>>;

/**
 * Likewise any column. The compiler settles all sections at the first `totals` that takes a row, and so before it knows
 * those whose `rows` is a function with no written type for its parameter.
 */
// biome-ignore lint/suspicious/noExplicitAny: any other type would be "possibly undefined" under noUncheckedIndexedAccess
export type RowIn<S> = S extends AnySelectable ? ColumnsOf<S> : Readonly<Record<string, any>>;

/** A column whose values divide the rows into groups. */
export interface GroupOptions<Name extends string = string> {
  /** The column's property name. A getter will not do, since the server sorts. Null is shown as `(none)`. */
  by: Name;
  /** What stands before each value, as in `Form: 7A`; the column's heading unless given. */
  heading?: string | undefined;
  /** Each group starts a page, or in a workbook a sheet. */
  newPage?: boolean | undefined;
  /** The groups come in reverse order. */
  descending?: boolean | undefined;
}

/** How the rows of a report or a section are shown. */
export interface TableSettings<Name extends string = string, Row = never> {
  /**
   * The heading of a document. It may have placeholders, such as `{date}`, a parameter, or with `splitBy` a column. One
   * that stands for nothing stays as text.
   */
  title?: string | undefined;
  /** The columns that tell one row from another; the view's key unless given. */
  key?: readonly Name[] | undefined;
  /** Headings and display formats. The columns named here come first, in this order. A getter named here is exported too. */
  columns?: ReportColumns<Name> | undefined;
  /** Leaves out every column that `columns` does not name. `groups` and `splitBy` can still use them. */
  onlyColumns?: boolean | undefined;
  /** The rows are sorted by these columns first, and in a document each group gets a heading. */
  groups?: readonly (Name | GroupOptions<Name>)[] | undefined;
  /** Aggregates that a document shows after each group and at the end, each under the column of its name. */
  totals?: ((row: Row) => { readonly [N in Name]?: Value }) | undefined;
  /** A chart of the rows, for XLSX, PDF and HTML. Its columns must be among those shown. */
  chart?: Chart<Name> | undefined;
}

/** One table of a report that has several. */
export interface SectionDefinition<Values, S> extends TableSettings<NoInfer<NameIn<S>>, NoInfer<RowIn<S>>> {
  /** A selectable, or a function from the parameters' values to one. */
  rows: (S & AnySelectable) | ((params: Values) => S);
}

/** A section once it is checked. */
export interface ReportSection extends Readonly<TableSettings> {
  rows(params: never): unknown;
}

const group = fields<GroupOptions>({ by: text, heading: text, newPage: boolean, descending: boolean }, 'by');

export const tableFields = {
  title: text,
  rows: own,
  key: own,
  columns: shape('an object or a list', (value) => typeof value === 'object' && value !== null),
  onlyColumns: boolean,
  groups: listOf((value, place) => (typeof value === 'string' ? undefined : group(value, place))),
  totals: shape(
    'a function of the row',
    (value) => typeof value === 'function',
    'Write totals: (row) => ({ amount: sum(row.amount) }).',
  ),
  chart: own,
} satisfies Shapes<ReportSection>;

export function need(holds: unknown, problem: string, fix: string): void {
  if (!holds) throw new ReadviewError('BAD_REPORT', problem, { fix });
}

export function groupsOf(groups: TableSettings['groups'] = []): Group[] {
  const all = groups.map((given): Group => {
    const { by, heading, newPage = false, descending = false } = typeof given === 'string' ? { by: given } : given;
    return { name: by, heading, newPage, descending };
  });
  const twice = all.find(({ name }, i) => all.findIndex((other) => other.name === name) < i);
  need(!twice, `The groups name ${twice?.name} twice.`, 'Name it once.');
  return all;
}

function checkChart(chart: Chart): void {
  checkFields(chart, { type: own, x: own, y: own, stacked: boolean, sideways: boolean }, 'A chart', 'BAD_REPORT');
  const { type, x, y, stacked, sideways } = chart;
  need(
    ['bar', 'line'].includes(type) && x && y,
    'A chart needs a type (bar or line), an x and a y.',
    "Write chart: { type: 'bar', x: 'school', y: 'students' }.",
  );
  need(type === 'bar' || !(stacked || sideways), 'Only bars can be stacked or sideways.', "Write type: 'bar'.");
}

/** `owner` begins a sentence: `A report`, `The section staff`. */
export function checkSection(owner: string, settings: TableSettings & { rows?: unknown }): ReportSection {
  const { rows, key, columns, groups, chart } = settings;
  need(
    isSelectable(rows) || typeof rows === 'function',
    `${owner}'s rows must be a selectable, or a function that gives one.`,
    missingStep(rows) ?? 'Write rows: MyView, and check its import.',
  );
  need(
    key === undefined || (Array.isArray(key) && key.length > 0),
    `${owner}'s key must be a list of columns.`,
    "Write key: ['id'].",
  );
  if (chart !== undefined) checkChart(chart);
  groupsOf(groups);
  layoutOf(columns);
  // A view class is a function too.
  return { ...settings, rows: isSelectable(rows) ? () => rows : (rows as ReportSection['rows']) };
}
