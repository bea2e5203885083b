import { type Document, flatTable, type Section, type Table } from '../formats/document/model.js';
import { type Group, tableOf } from '../formats/document/table.js';
import { titleOf } from '../project/titles.js';
import { shownNames } from '../report/columns.js';
import { bucketRows } from '../system/buckets.js';
import { compareCells } from '../values/group-key.js';
import type { Batch, Column, RowStream } from '../values/rows.js';
import type { SectionRows } from './content.js';

/** For rows that no server has sorted. Within a group they stay as they came. */
export function inGroupOrder(rows: RowStream, groups: readonly Group[]): RowStream {
  if (groups.length === 0) return rows;
  const positions = groups.map(({ name }) => rows.columns.findIndex((column) => column.name === name));
  const kinds = positions.map((at) => (rows.columns[at] as Column).kind);
  return {
    columns: rows.columns,
    async *batches(): AsyncIterable<Batch> {
      const { buckets, close } = await bucketRows(rows, positions);
      try {
        buckets.sort((x, y) => {
          for (const [i, kind] of kinds.entries()) {
            const [a = null, b = null] = [x.cells[i], y.cells[i]];
            const order = compareCells(kind, a, b);
            if (order !== 0) return groups[i]?.descending && a !== null && b !== null ? -order : order;
          }
          return 0;
        });
        for (const bucket of buckets) yield* bucket.batches();
      } finally {
        close();
      }
    },
  };
}

async function openTable({ dataset, unsorted, read, totals: readTotals }: SectionRows): Promise<Table> {
  const { grouping, layout, headingOf, formatOptions } = dataset;
  if (!grouping) return flatTable(dataset.present(await read('shown')), formatOptions);
  const totals = await readTotals();
  const rows = await read('shown');
  const names = rows.columns.map(({ name }) => name);
  // A snapshot may be older than a column.
  const groups = grouping.groups.filter(({ name }) => names.includes(name));
  const rollup = unsorted ? undefined : grouping.rollup;
  const isPlaced = (name: string): boolean => name !== rollup?.marker || layout.some((column) => column.name === name);
  const shown = shownNames(layout, names).filter(isPlaced);
  const sorted = unsorted ? inGroupOrder(rows, groups) : rows;
  return tableOf(sorted, { shown, groups, rollup, totals, headingOf }, formatOptions);
}

/** `values` are what further placeholders in the sections' titles stand for. */
export function documentOf(sections: readonly SectionRows[], values?: ReadonlyMap<string, string>): Document {
  const sectionOf = (rows: SectionRows): Section => {
    const { section } = rows.dataset;
    return { title: section && titleOf(rows.dataset, section.title, values), open: () => openTable(rows) };
  };
  return { sections: sections.map(sectionOf) };
}
