import type { ColumnDisplay } from '../formats/format.js';
import { ReadviewError } from '../values/errors.js';
import { checkFields } from '../values/fields.js';
import { type Kind, kinds } from '../values/kinds.js';
import { suggest } from '../values/nearest.js';
import type { RowStream } from '../values/rows.js';
import { own, text } from '../values/shapes.js';
import { pickColumns } from '../values/slices.js';

/** How a report shows one column. */
export interface ColumnOptions extends ColumnDisplay {
  /** The property's name unless given. */
  heading?: string | undefined;
  /** For a getter, the kind of its values. Unless given, the first 2,000 tell, and a number is a float. */
  kind?: Kind | undefined;
}

/**
 * For each column or getter: a heading, options, `true` to place it as it is, or `false` to leave it out.
 * JavaScript moves keys such as `2024` to the front of an object; the list form keeps them in place.
 */
export type ReportColumns<Name extends string = string> =
  { readonly [N in Name]?: string | boolean | ColumnOptions } | readonly (Name | (ColumnOptions & { name: Name }))[];

export interface ColumnLayout extends ColumnDisplay {
  readonly name: string;
  readonly heading: string;
  readonly hidden: boolean;
  readonly kind?: Kind | undefined;
}

/** An entry that stands for all the columns that no other names. */
export const otherColumns: ColumnLayout = { name: '\0', heading: '', hidden: true };

export const isShown = (layout: readonly ColumnLayout[], name: string): boolean =>
  !(layout.find((column) => column.name === name)?.hidden ?? layout.includes(otherColumns));

export function layoutOf(columns: ReportColumns = {}, onlyColumns = false): ColumnLayout[] {
  return [...namedColumns(columns), ...(onlyColumns ? [otherColumns] : [])];
}

function namedColumns(columns: ReportColumns): ColumnLayout[] {
  const entries: [string, string | boolean | ColumnOptions | undefined][] = Array.isArray(columns)
    ? columns.map((one: string | (ColumnOptions & { name: string })) =>
        typeof one === 'string' ? [one, true] : [one.name, one],
      )
    : Object.entries(columns);
  return entries.map(([name, setting = true], i) => {
    if (entries.findIndex(([other]) => other === name) < i) {
      throw new ReadviewError('BAD_REPORT', `The column ${name} is listed twice.`, { fix: 'List it once.' });
    }
    if (typeof setting === 'boolean') return { name, heading: name, hidden: !setting };
    if (typeof setting === 'string') return { name, heading: setting, hidden: false };
    checkFields(
      setting,
      { name: text, heading: text, format: own, locale: text, kind: own },
      `The column ${name}`,
      'BAD_REPORT',
    );
    const { heading = name, format, locale, kind } = setting;
    if (kind !== undefined && !kinds.includes(kind)) {
      throw new ReadviewError('BAD_REPORT', `The column ${name} has the unknown kind ${kind}.`, {
        fix: suggest(String(kind), kinds),
      });
    }
    return { name, heading, hidden: false, format, locale, kind };
  });
}

export function headingOf(layout: readonly ColumnLayout[], name: string): string {
  return layout.find((column) => column.name === name)?.heading ?? name;
}

/** The positions in `names` of the columns to show: those that the layout places, then the rest as they come. */
export function shownPositions(layout: readonly ColumnLayout[], names: readonly string[]): number[] {
  const placed = layout.filter(({ hidden }) => !hidden).map(({ name }) => names.indexOf(name));
  const rest = names.flatMap((name, i) => (layout.some((column) => column.name === name) ? [] : [i]));
  return [...placed.filter((i) => i >= 0), ...(layout.includes(otherColumns) ? [] : rest)];
}

export const shownNames = (layout: readonly ColumnLayout[], names: readonly string[]): string[] =>
  shownPositions(layout, names).flatMap((at) => names[at] ?? []);

/** Rows under the report's headings and in its order. */
export function present(rows: RowStream, layout: readonly ColumnLayout[]): RowStream {
  if (layout.length === 0) return rows;
  const positions = shownPositions(
    layout,
    rows.columns.map(({ name }) => name),
  );
  const renamed = rows.columns.map((column) => ({ ...column, name: headingOf(layout, column.name) }));
  return pickColumns(
    rows,
    positions,
    positions.flatMap((at) => renamed[at] ?? []),
  );
}

/** The display formats by heading, as the encoders take them. */
export function displayOf(layout: readonly ColumnLayout[]): Record<string, ColumnDisplay> {
  const formatted = layout.filter(({ format, locale }) => format !== undefined || locale !== undefined);
  return Object.fromEntries(formatted.map(({ heading, format, locale }) => [heading, { format, locale }]));
}
