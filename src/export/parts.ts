// `splitBy`: one output for each value of a column.
import { valueText } from '../formats/document/table.js';
import type { Totals } from '../formats/document/totals.js';
import type { FormatOptions } from '../formats/format.js';
import { type Dataset, oneTable, sectionsOf } from '../project/dataset.js';
import { titleOf } from '../project/titles.js';
import { type Bucket, bucketRows } from '../system/buckets.js';
import { noValue, placeholdersIn } from '../targets/placeholders.js';
import { ReadviewError } from '../values/errors.js';
import { compareCells, plainCell } from '../values/group-key.js';
import { suggest } from '../values/nearest.js';
import type { Batch, Cell, Column, RowStream } from '../values/rows.js';
import type { Part, Parts, SectionRows, SplitOptions } from './content.js';
import { documentOf } from './documents.js';

/** The property that a `splitBy` means. It throws, with no connection, unless every section can be split by it. */
export function splitColumnOf(dataset: Dataset, given: string): string {
  const sections = sectionsOf(dataset);
  const known = ({ selectable, grouping, layout }: Dataset): boolean =>
    selectable ? grouping?.columns.includes(given) === true : layout.some(({ name }) => name === given);
  const headed = sections.flatMap(({ layout }) => layout).find(({ heading }) => heading === given);
  const name = sections.some(known) ? given : (headed?.name ?? given);
  for (const { grouping, section } of sections) {
    try {
      grouping?.checkSplit(name);
    } catch (error) {
      if (section && error instanceof ReadviewError) error.message = `In the section ${section.name}: ${error.message}`;
      throw error;
    }
  }
  return name;
}

/** For a table or pasted SQL, whose columns only the server knows. */
export function positionOf(columns: readonly Column[], name: string): number {
  const names = columns.map((column) => column.name);
  if (names.includes(name)) return names.indexOf(name);
  const problem = `splitBy names ${name}, which is not one of the columns.`;
  throw new ReadviewError('UNKNOWN_COLUMN', problem, { fix: suggest(name, names), usage: true });
}

/** Adds to `found` the one value of each of these columns, or undefined where there are several. */
export async function findValues(
  rows: RowStream,
  names: readonly string[],
  found: Map<string, Cell | undefined>,
): Promise<void> {
  const wanted = rows.columns.flatMap(({ name, kind }, at) => (names.includes(name) ? [{ name, kind, at }] : []));
  for await (const batch of wanted.length > 0 ? rows.batches() : []) {
    for (const row of batch) {
      for (const { name, kind, at } of wanted) {
        const [cell = null, known] = [row[at], found.get(name)];
        if (!found.has(name)) found.set(name, cell);
        else if (known !== undefined && known !== cell && plainCell(kind, known) !== plainCell(kind, cell))
          found.set(name, undefined);
      }
    }
  }
}

/** All of a part that does not depend on whether it holds rows or changes. */
export async function partHead(
  dataset: Dataset,
  { column, cell, key }: { column: Column; cell: Cell; key: string },
  others: (names: readonly string[]) => Promise<Map<string, Cell | undefined>>,
  options: SplitOptions,
): Promise<Pick<Part, 'key' | 'label' | 'values' | 'formatOptions'> & { titleValues: Map<string, string> }> {
  const values: Part['values'] = async (names) =>
    (await others(names.filter((name) => name !== column.name))).set(column.name, cell);
  const sections = sectionsOf(dataset);
  const title = options.title ?? dataset.report?.title;
  const named = [title, ...sections.map(({ section }) => section?.title)].flatMap((one) => placeholdersIn(one ?? ''));
  const known = [...(await values(named))].flatMap(([name, own]) =>
    own === undefined ? [] : [[name, own ?? noValue] as const],
  );
  const titleValues = new Map([...known, ...(options.values ?? [])]);
  const [first = dataset] = sections;
  const heading = first.headingOf(column.name);
  const shown = valueText({ ...column, name: heading }, first.formatOptions)(cell);
  // A reader must be able to tell which part this is.
  const told = placeholdersIn(title ?? '').includes(column.name) || column.name in dataset.params;
  const params = { ...dataset.formatOptions.params, ...(!told && { [heading]: shown }) };
  const formatOptions: FormatOptions = {
    ...dataset.formatOptions,
    title: titleOf(dataset, title, titleValues),
    params,
  };
  return {
    key,
    label: `${column.name} ${cell === null ? noValue : JSON.stringify(cell)}`,
    values,
    formatOptions,
    titleValues,
  };
}

/**
 * The totals of a rollup that sum over the column belong to no part, and with no column named, none does. Gives the
 * test of a row whose cells are at these positions.
 */
export function partRowTest(
  { grouping }: Dataset,
  placeOf: (name: string) => number,
  name?: string,
): ((row: readonly (Cell | undefined)[]) => boolean) | undefined {
  const { marker, keys = [] } = grouping?.rollup ?? {};
  const at = marker === undefined ? -1 : placeOf(marker);
  // Only a key tells which part a total sums.
  const leavingOut = name !== undefined && keys.includes(name) ? keys.length - keys.indexOf(name) : 1;
  return at < 0 ? undefined : (row) => Number(row[at] ?? 0) < leavingOut;
}

export function withoutWiderTotals(rows: RowStream, dataset: Dataset, name?: string): RowStream {
  const belongs = partRowTest(dataset, (marker) => rows.columns.findIndex((column) => column.name === marker), name);
  if (!belongs) return rows;
  return {
    columns: rows.columns,
    async *batches(): AsyncIterable<Batch> {
      for await (const batch of rows.batches()) yield batch.filter(belongs);
    },
  };
}

export interface DealtSection {
  readonly section: SectionRows;
  readonly columns: readonly Column[];
  readonly column: Column;
  readonly totals: Totals | undefined;
  readonly buckets: ReadonlyMap<string, Bucket>;
}

function rowsOfPart({ section, columns, totals, buckets }: DealtSection, key: string, cell: Cell): SectionRows {
  const rows = buckets.get(key) ?? { columns, async *batches() {} };
  const own: Totals | undefined = totals && { ...totals, find: (groups) => totals.find([cell, ...groups]) };
  return { ...section, read: async () => rows, totals: async () => own };
}

export async function splitRows(
  dataset: Dataset,
  sections: readonly SectionRows[],
  options: SplitOptions,
): Promise<Parts> {
  const name = splitColumnOf(dataset, options.column);
  const closers: (() => void)[] = [];
  const close = (): void => {
    for (const closer of closers) closer();
  };
  try {
    const dealt: DealtSection[] = [];
    for (const section of sections) {
      const totals = await section.totals(name);
      const rows = withoutWiderTotals(await section.read('all'), section.dataset, name);
      const at = positionOf(rows.columns, name);
      const found = await bucketRows(rows, [at], options.signal);
      closers.push(found.close);
      const buckets = new Map(found.buckets.map((bucket) => [bucket.key, bucket]));
      dealt.push({ section, columns: rows.columns, column: rows.columns[at] as Column, totals, buckets });
    }
    const { column } = dealt[0] as DealtSection;
    const cells = new Map(
      dealt.flatMap(({ buckets }) => [...buckets].map(([key, { cells }]) => [key, cells[0] ?? null])),
    );
    const parts: Part[] = [];
    for (const [key, cell] of [...cells].sort(([, a], [, b]) => compareCells(column.kind, a, b))) {
      const buckets = dealt.flatMap((section) => section.buckets.get(key) ?? []);
      const others = async (names: readonly string[]): Promise<Map<string, Cell | undefined>> => {
        const found = new Map<string, Cell | undefined>();
        for (const section of dealt) {
          const bucket = section.buckets.get(key);
          if (bucket) await findValues(withoutWiderTotals(bucket, section.section.dataset), names, found);
        }
        return found;
      };
      const { titleValues, ...head } = await partHead(dataset, { column, cell, key }, others, options);
      const own = dealt.map((section) => rowsOfPart(section, key, cell));
      const stream = async () => oneTable(dataset).present(await (own[0] as SectionRows).read('all'));
      const document = async () => documentOf(own, titleValues);
      const rowCount = buckets.reduce((all, { count }) => all + count, 0);
      parts.push({ ...head, stream, document, rowCount, changes: undefined });
    }
    return { parts, close };
  } catch (error) {
    close();
    throw error;
  }
}
