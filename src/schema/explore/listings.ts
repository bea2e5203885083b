// What exploring finds, as rows for any format.
import type { FormatOptions } from '../../formats/format.js';
import { countOf } from '../../values/count.js';
import type { Kind } from '../../values/kinds.js';
import type { RowStream } from '../../values/rows.js';
import type { TableProfile, ValueCount } from './profile.js';
import { type Relations, uncheckedRemarks } from './relations.js';
import type { TableList } from './tables.js';

export interface Listing {
  readonly rows: RowStream;
  readonly formatOptions: FormatOptions;
  /** What was left out, and why. */
  readonly notes: readonly string[];
  /** How far the figures can be trusted, and what to do next. */
  readonly remarks: readonly string[];
}

type Field<Item> = readonly [kind: Kind, value: (item: Item) => string | number | undefined];

function rowsOf<Item>(items: readonly Item[], fields: Readonly<Record<string, Field<Item>>>): RowStream {
  return {
    columns: Object.entries(fields).map(([name, [kind]]) => ({ name, kind })),
    async *batches() {
      if (items.length > 0)
        yield items.map((item) => Object.values(fields).map(([, value]) => value(item)?.toString() ?? null));
    },
  };
}

/** To four places, but only all is 1 and only none is 0. */
const rounded = (share: number | undefined): number | undefined =>
  share && share < 1 ? Math.min(Math.max(Number(share.toFixed(4)), 0.0001), 0.9999) : share;

const percent = { format: { style: 'percent', maximumFractionDigits: 2 } } as const;
const grouped = { format: { useGrouping: true } } as const;

export function tablesListing({ tables, notes }: TableList, searched: boolean): Listing {
  return {
    rows: rowsOf(tables, {
      table: ['text', ({ label }) => label],
      type: ['text', ({ form }) => (form === 'parent' ? 'table' : form)],
      rows: ['bigint', ({ rows }) => rows],
      size: ['bigint', ({ bytes }) => bytes],
      columns: ['int', ({ columns }) => columns.length],
      ...(searched && { matching: ['text', ({ matching }) => matching.join(',')] }),
      comment: ['text', ({ comment }) => comment],
    }),
    formatOptions: { title: 'Tables', display: { rows: grouped, size: grouped } },
    notes,
    remarks: tables.length > 0 ? ["Rows and sizes, in bytes, are the database's estimates."] : [],
  };
}

const longestShown = 60;

function shortened(value: string | undefined): string | undefined {
  const chars = [...(value ?? '')];
  return chars.length > longestShown ? `${chars.slice(0, longestShown - 1).join('')}…` : value;
}

/** A value is in quotes where its ends would not show. */
const withCount = ({ value, count }: ValueCount): string =>
  `${/^$|^\s|\s$|,/.test(value) ? `'${shortened(value)}'` : shortened(value)} (${count})`;

function extentOf({ coverage, rowsRead, table }: TableProfile): string {
  if (coverage === 'all') return `all ${countOf(rowsRead)}`;
  const whole = (table.rows ?? 0) > rowsRead ? ` of about ${countOf(table.rows ?? 0).replace(/ rows$/, '')}` : '';
  return `a sample of ${coverage === 'first' ? 'only its first rows, ' : ''}${countOf(rowsRead)}${whole}`;
}

/** `narrow` leaves out the columns that the remarks repeat. */
export function profileListing(profile: TableProfile, narrow = false): Listing {
  const { label, columns, coverage, notes } = profile;
  const declarations = columns.flatMap(({ declaration }) => (declaration ? `  ${declaration}` : []));
  return {
    rows: rowsOf(columns, {
      column: ['text', ({ column }) => column.name],
      type: ['text', ({ column }) => column.fullType],
      nulls: ['float', ({ nulls }) => rounded(nulls)],
      distinct: ['bigint', ({ distinct }) => distinct],
      min: ['text', ({ min }) => shortened(min)],
      max: ['text', ({ max }) => shortened(max)],
      commonest: ['text', ({ commonest }) => commonest.map(withCount).join(', ') || undefined],
      habit: ['text', ({ habit }) => habit?.summary],
      ...(!narrow && {
        declaration: ['text', ({ declaration }) => declaration],
        basis: ['text', () => (coverage === 'all' ? 'all rows' : 'sample')],
      }),
    }),
    formatOptions: { title: `${label}: ${extentOf(profile)}`, display: { nulls: percent, distinct: grouped } },
    notes,
    remarks: [
      `The figures of ${label} are from ${extentOf(profile)}.${coverage === 'all' ? '' : ' --all reads every row.'}`,
      ...(declarations.length > 0 ? ['To declare the habits, paste these among its columns:', ...declarations] : []),
    ],
  };
}

export function relationsListing({ relations, notes, unchecked }: Relations): Listing {
  const sampled = relations.filter((relation) => relation.sampled).length;
  return {
    rows: rowsOf(relations, {
      table: ['text', ({ table }) => table],
      columns: ['text', ({ columns }) => columns.join(',')],
      toTable: ['text', ({ toTable }) => toTable],
      toColumns: ['text', ({ toColumns }) => toColumns.join(',')],
      basis: ['text', ({ basis }) => basis],
      matched: ['float', ({ matched }) => rounded(matched)],
    }),
    formatOptions: { title: 'Relations', display: { matched: percent } },
    notes,
    remarks: [
      ...(sampled > 0 ? [`For ${countOf(sampled, 'reference')}, matched is from a sample of the rows.`] : []),
      ...uncheckedRemarks(unchecked),
    ],
  };
}
