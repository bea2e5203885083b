import { type Document, flatTable, type Section, type Table } from '../formats/document/model.js';
import { tableOf } from '../formats/document/table.js';
import { inGroupOrder } from '../project/group-order.js';
import { titleOf } from '../project/titles.js';
import { shownNames } from '../report/columns.js';
import type { SectionRows } from './content.js';

export async function openTable({ dataset, unsorted, read, totals: readTotals }: SectionRows): Promise<Table> {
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
