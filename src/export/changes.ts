// Changes as data, as a document that a person can read, and in parts.
import {
  type ChangeKind,
  type ChangeOptions,
  type Comparison,
  changeKinds,
  changeRows,
  commonColumn,
  countChanges,
  type FoundChanges,
  type MoreColumns,
  pairsOf,
  type RowChange,
} from '../diff/changes.js';
import type { StoredColumn } from '../diff/differences.js';
import { keepChanges, noChanges } from '../diff/kept-changes.js';
import type { Document, Section, Table } from '../formats/document/model.js';
import { timeMade, timeText } from '../formats/document/paper.js';
import { tableOf } from '../formats/document/table.js';
import type { FormatOptions } from '../formats/format.js';
import { changeOptionsOf } from '../history/store.js';
import type { Dataset } from '../project/dataset.js';
import { inGroupOrder } from '../project/group-order.js';
import { bucketRows } from '../system/buckets.js';
import { compareCells } from '../values/group-key.js';
import type { Batch, Cell, Column, RowStream } from '../values/rows.js';
import type { Part, Parts, SplitOptions, Splittable } from './content.js';
import { findValues, partHead, partRowTest, positionOf, splitColumnOf, withoutWiderTotals } from './parts.js';

type Changes = Comparison | FoundChanges;

export interface ChangesSettings extends Pick<ChangeOptions, 'only' | 'signal'> {
  /** For a `Comparison`: is told of temporary files, to close them once the content has been used. */
  defer?(close: () => void): void;
  /** All the rows as they are now. With them, a value that has no changes has a part too. */
  readonly current?: RowStream | undefined;
}

const titles: Record<ChangeKind, string> = { added: 'New', removed: 'Gone', changed: 'Changed' };
const marks = '\0before';
const groupColumn = (name: string): string => `\0group ${name}`;

export const asChanges = (options: FormatOptions): FormatOptions => ({
  ...options,
  title: `${options.title}: changes`,
  chart: undefined,
});

/** The same report, whose pages say which time its changes span. With no `until`, that ends as they are made. */
export function spanning(dataset: Dataset, since: Date, until?: Date): Dataset {
  const { formatOptions } = dataset;
  const text = (time: Date): string => timeText(timeMade({ ...formatOptions, time }));
  const params = { ...formatOptions.params, 'Changes since': text(since), ...(until && { 'Up to': text(until) }) };
  return { ...dataset, formatOptions: { ...formatOptions, params } };
}

/** `form` says whether `_change` and `_before` are shown. */
function changeTable(dataset: Dataset, changes: Changes, options: ChangeOptions, form: 'grid' | 'page'): Table {
  const shown = options.arrange?.(changes.later) ?? changes.later;
  const grouped = (dataset.grouping?.groups ?? []).flatMap((group) => {
    const column = changes.later.find(({ name }) => name === group.name);
    return column ? [{ group, column }] : [];
  });
  const earlierCells = ({ before = [], columns }: RowChange): Cell => {
    const nameOf = (old: StoredColumn): string | undefined => shown.find(({ slot }) => slot === old.slot)?.name;
    return JSON.stringify(Object.fromEntries(columns.map((old) => [nameOf(old), before[old.slot] ?? null])));
  };
  const more: MoreColumns = {
    columns: [
      ...grouped.map(({ column }) => ({ ...column, name: groupColumn(column.name) })),
      { name: marks, kind: 'json' },
    ],
    cells: (change) => [
      ...grouped.map(({ column }) => (change.after ?? change.before)?.[column.slot] ?? null),
      earlierCells(change),
    ],
  };
  const headings = new Map(grouped.map(({ group: { name } }) => [groupColumn(name), dataset.headingOf(name)]));
  const groups = grouped.map(({ group }) => ({ ...group, name: groupColumn(group.name), newPage: false }));
  const names = shown.map(({ name }) => name);
  const layout = {
    shown: form === 'grid' ? ['_change', ...names, '_before'] : names,
    groups,
    before: marks,
    headingOf: (name: string) => headings.get(name) ?? name,
  };
  return tableOf(inGroupOrder(changeRows(changes, options, more), groups), layout, asChanges(dataset.formatOptions));
}

/** The changes must be of a kind that can be read again. */
async function inWords(dataset: Dataset, changes: FoundChanges, options: ChangeOptions): Promise<Document> {
  const counts = await countChanges(changes, options);
  const section = (title: string, only: readonly ChangeKind[]): Section => ({
    title,
    open: async () => changeTable(dataset, changes, { ...options, only }, 'page'),
  });
  const kinds = changeKinds.filter((kind) => counts[kind] > 0);
  const sections = kinds.map((kind) => section(`${titles[kind]} (${counts[kind].toLocaleString('en-US')})`, [kind]));
  return { sections: sections.length > 0 ? sections : [section('No changes', [])] };
}

/** A `Comparison` can be read once, so the same holds for its content. */
export function changesContent(dataset: Dataset, changes: Changes, settings: ChangesSettings): Splittable {
  const { only, signal, defer } = settings;
  const options = { ...changeOptionsOf(dataset), only, signal };
  return {
    formatOptions: asChanges(dataset.formatOptions),
    stream: async () => changeRows(changes, options),
    async document(form) {
      if (form === 'grid')
        return { sections: [{ title: undefined, open: async () => changeTable(dataset, changes, options, form) }] };
      if ('pairs' in changes) return inWords(dataset, changes, options);
      const { all, close } = await keepChanges(changes, undefined, signal);
      defer?.(close);
      return inWords(dataset, all[0] ?? noChanges(changes), options);
    },
    split: (split) => splitChanges(dataset, changes, settings, split),
  };
}

/** One version of each row that has it, under property names. */
const versions = (changes: FoundChanges, version: 'before' | 'after'): RowStream => ({
  columns: changes.later,
  async *batches(): AsyncIterable<Batch> {
    for await (const pairs of changes.pairs())
      yield pairs.flatMap(({ [version]: cells }) =>
        cells ? [changes.later.map(({ slot }) => cells[slot] ?? null)] : [],
      );
  },
});

function changesOfParts(dataset: Dataset, changes: Changes, name: string, signal: AbortSignal | undefined): Changes {
  const { earlier, later } = changes;
  const belongs = partRowTest(dataset, (marker) => later.find((column) => column.name === marker)?.slot ?? -1, name);
  if (!belongs) return changes;
  const own = (cells: RowChange['before']) => (cells && belongs(cells) ? cells : undefined);
  return {
    earlier,
    later,
    async *pairs() {
      for await (const pairs of pairsOf(changes, signal))
        yield pairs
          .map(({ before, after }) => ({ before: own(before), after: own(after) }))
          .filter(({ before, after }) => before ?? after);
    },
  };
}

async function splitChanges(
  dataset: Dataset,
  changes: Changes,
  settings: ChangesSettings,
  options: SplitOptions,
): Promise<Parts> {
  const { current, only, signal } = settings;
  const name = splitColumnOf(dataset, options.column);
  const later = changes.later[positionOf(changes.later, name)] as StoredColumn;
  const column: Column = commonColumn(later, changes.earlier.find(({ slot }) => slot === later.slot) ?? later);
  const kept = await keepChanges(changesOfParts(dataset, changes, name, signal), name, signal);
  let now: Awaited<ReturnType<typeof bucketRows>> | undefined;
  const close = (): void => {
    kept.close();
    now?.close();
  };
  try {
    now =
      current &&
      (await bucketRows(withoutWiderTotals(current, dataset, name), [positionOf(current.columns, name)], signal));
    const present = new Map(now?.buckets.map((bucket) => [bucket.key, bucket]));
    const changed = new Map(kept.all.map((own) => [own.key, own]));
    const cells = new Map([
      ...kept.all.map(({ key, cell }) => [key, cell] as const),
      ...[...present].map(([key, bucket]) => [key, bucket.cells[0] ?? null] as const),
    ]);
    const parts: Part[] = [];
    for (const [key, cell] of [...cells].sort(([, a], [, b]) => compareCells(column.kind, a, b))) {
      const own = changed.get(key) ?? noChanges(changes);
      const counts = await countChanges(own, { ...changeOptionsOf(dataset), only, signal });
      const rowCount = counts.added + counts.removed + counts.changed;
      if (rowCount === 0 && !present.has(key)) continue;
      // The address of a part is the one that it has now, or if all its rows are gone, the one that it had.
      const others = async (names: readonly string[]): Promise<Map<string, Cell | undefined>> => {
        const found = new Map<string, Cell | undefined>();
        for (const rows of [present.get(key) ?? versions(own, 'after'), versions(own, 'before')])
          if (found.size === 0) await findValues(withoutWiderTotals(rows, dataset), names, found);
        return found;
      };
      const {
        titleValues: _,
        formatOptions,
        ...head
      } = await partHead(dataset, { column, cell, key }, others, options);
      const { stream, document } = changesContent(dataset, own, settings);
      const titled = { ...asChanges(formatOptions), ...(options.title && { title: formatOptions.title }) };
      parts.push({ ...head, stream, document, formatOptions: titled, rowCount, changes: counts });
    }
    return { parts, close };
  } catch (error) {
    close();
    throw error;
  }
}
