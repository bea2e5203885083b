// A report or a table with the page's filters and order, as a dataset like any other.
import { ascending } from '../../algebra/build.js';
import { type Dataset, oneTable } from '../../project/dataset.js';
import { tableDataset } from '../../project/report-dataset.js';
import { findTable, primaryKeyOf } from '../../project/table-name.js';
import { fromSql } from '../../query/raw.js';
import { rollupOf } from '../../query/rollup.js';
import { selectable } from '../../query/selectable.js';
import { columnRefs, stateOf } from '../../query/state.js';
import { slice } from '../../query/steps.js';
import { col, table } from '../../query/tables.js';
import type { AnySelectable, Columns } from '../../query/types.js';
import { isShown } from '../../report/columns.js';
import type { ReportSection } from '../../report/section.js';
import { singleQuery } from '../../source/statement.js';
import type { Session } from '../../source/types.js';
import type { Kind } from '../../values/kinds.js';
import type { Column } from '../../values/rows.js';
import { badRequest } from '../request.js';
import { isNarrowed, isSortable, type Narrowing, narrowRows } from './filters.js';

export interface Narrowed {
  readonly dataset: Dataset;
  /** The columns that it can be sorted and filtered by. */
  readonly kinds: ReadonlyMap<string, Kind>;
  /** Whether its rows come in the same order each time. */
  readonly ordered: boolean;
  readonly note?: string | undefined;
  /** The same with only some of its rows, and no totals. */
  part(offset: number, limit: number): Dataset;
}

const declared = (columns: readonly Pick<Column, 'name' | 'kind'>[]): Columns =>
  Object.fromEntries(columns.map(({ name, kind }) => [name, col[kind](name).nullable()]));

async function tableRows(dataset: Dataset, session: Session): Promise<AnySelectable> {
  const found = await findTable(session, dataset.name);
  const [columns = []] = await session.columnsOf([found]);
  const key = (await primaryKeyOf(dataset, session)) ?? [];
  return table(found.name, declared(columns), { key, ...(found.schema !== undefined && { schema: found.schema }) });
}

/** Only the server knows the columns of a file of SQL. */
async function sqlRows(dataset: Dataset, session: Session): Promise<AnySelectable> {
  const text = await dataset.sql(session);
  const query = session.grammar ? singleQuery(text, session.grammar) : text;
  const empty = await session.readSql(`SELECT * FROM (\n${query}\n) AS q LIMIT 0`);
  for await (const _ of empty.batches());
  if (new Set(empty.columns.map(({ name }) => name)).size === empty.columns.length)
    return fromSql(query, declared(empty.columns));
  throw badRequest('The SQL gives several columns of one name.', 'Name them apart with AS, to sort or filter them.');
}

/** Whether the report shows a column, in its rows or in its headings. */
export const isOffered = ({ layout, grouping }: Dataset, name: string): boolean =>
  isShown(layout, name) || (grouping?.groups ?? []).some((group) => group.name === name);

function settingsOf({ report, section }: Dataset): ReportSection | undefined {
  return section ? report?.sections?.[section.name] : report;
}

/** Rows that tie would otherwise change places from one page to the next. */
function withoutTies(rows: AnySelectable, key: readonly string[] | undefined): AnySelectable {
  const state = stateOf(rows);
  const sortable = [...state.columns].flatMap(([name, { field }]) => (isSortable(field.kind) ? name : []));
  const ties = columnRefs(state, key?.every((name) => sortable.includes(name)) ? key : sortable);
  return selectable({ ...state, order: [...state.order, ...ties.map(ascending)] });
}

export async function narrowed(whole: Dataset, narrowing: Narrowing, session: Session): Promise<Narrowed> {
  const base = oneTable(whole);
  const settings = settingsOf(base);
  const given =
    base.selectable && settings
      ? (settings.rows(base.params as never) as AnySelectable)
      : await ('table' in base.ref ? tableRows : sqlRows)(base, session);
  const state = stateOf(given);
  const rollup = rollupOf(state);
  const offered = (name: string): boolean => name !== rollup?.marker && isOffered(base, name);
  const kinds = new Map([...state.columns].flatMap(([name, { field }]) => (offered(name) ? [[name, field.kind]] : [])));
  // The totals of a rollup are of all its rows, and stand among them.
  const bare = rollup && isNarrowed(narrowing);
  const marked = bare ? [{ operator: 'eq', column: rollup.marker, text: '0' } as const] : [];
  const rows = narrowRows(
    given,
    { ...narrowing, filters: [...narrowing.filters, ...marked] },
    bare ? new Map([...kinds, [rollup.marker, 'int']]) : kinds,
    base,
  );
  const datasetOf = (own: AnySelectable, more?: Partial<ReportSection>): Dataset =>
    tableDataset({ ...settings, ...more, rows: () => own }, { ...base, sqlText: undefined, rewrite: true }, undefined);
  const dataset = datasetOf(rows);
  // A table with no key would have to be sorted whole for a first look at it.
  const ordered = !('table' in base.ref) || dataset.key !== undefined || narrowing.sort !== undefined;
  const sorted = dataset.selectable as AnySelectable;
  return {
    dataset,
    kinds,
    ordered,
    note: bare ? "The rollup's totals are left out while its rows are sorted or filtered." : undefined,
    part(offset, limit) {
      const steady = ordered ? withoutTies(sorted, rollup ? undefined : dataset.key) : sorted;
      return datasetOf(selectable(slice(stateOf(steady), limit, offset)), { totals: undefined });
    },
  };
}
