// The dataset of a report whose query is a file of SQL. Only the server knows its columns.
import type { Server } from '../algebra/catalog.js';
import { type ColumnLayout, layoutOf, otherColumns, present, shownNames } from '../report/columns.js';
import { checkShown, needColumns } from '../report/report-rows.js';
import { groupsOf, need, type TableSettings } from '../report/section.js';
import { firstRows, readFirstOfSql } from '../source/first-rows.js';
import { type NamedValue, withValues } from '../source/named-parameters.js';
import type { Session } from '../source/types.js';
import type { Column, RowStream } from '../values/rows.js';
import { warn } from '../values/warnings.js';
import type { Dataset, Grouping } from './dataset.js';
import { inGroupOrder } from './group-order.js';
import type { Script } from './sql-files.js';

export function namedValuesOf({ report, params }: Dataset): Map<string, NamedValue> {
  const textOf = (value: unknown): string => (value as { toISODate?(): string }).toISODate?.() ?? String(value);
  return new Map(
    Object.entries(report?.params ?? {}).map(([name, { type }]): [string, NamedValue] => {
      const { kind } = type.kind === 'list' ? type.item : type;
      const values = params[name] === undefined ? undefined : [params[name]].flat().map(textOf);
      return [name, { kind: kind === 'choice' ? 'text' : kind, values, isList: type.kind === 'list' }];
    }),
  );
}

/** Holds what a report says of its columns against those of its result. Whatever uses the key checks that. */
export function checkColumns(columns: readonly Column[], settings: TableSettings, layout: readonly ColumnLayout[]) {
  const names = columns.map(({ name }) => name);
  const placed = layout.filter((column) => column !== otherColumns).map(({ name }) => name);
  const grouped = groupsOf(settings.groups).map(({ name }) => name);
  needColumns('columns', placed, names);
  needColumns('groups', grouped, names);
  needColumns('chart', settings.chart ? [settings.chart.x, settings.chart.y].flat() : [], shownNames(layout, names));
  const twice = [...placed, ...grouped].find((name) => names.indexOf(name) < names.lastIndexOf(name));
  need(twice === undefined, `The SQL gives several columns called ${twice}.`, 'Name them apart with AS.');
  if (layout.length > 0) checkShown([...new Set(shownNames(layout, names))], layout);
}

/** `base` has all that does not depend on the rows. */
export function sqlDataset(script: Script, settings: TableSettings, base: Dataset): Dataset {
  for (const doubt of script.doubts) warn('DOUBTFUL_HEADER', doubt);
  const text = script.text();
  const layout = layoutOf(settings.columns, settings.onlyColumns);
  const declared = layout.find(({ kind }) => kind !== undefined);
  need(!declared, `The report gives a kind to ${declared?.name}.`, 'Cast it in the SQL, or declare it with fromSql().');
  const groups = groupsOf(settings.groups);
  const sql = (target: Session | Server): string => withValues(text, namedValuesOf(base), target).sql;

  async function read(session: Session): Promise<RowStream> {
    const rows = await readFirstOfSql(session, sql(session), groups.length > 0 ? undefined : base.limit);
    checkColumns(rows.columns, settings, layout);
    // Around the query, an ORDER BY for the groups would lose the query's own.
    return firstRows(inGroupOrder(rows, groups), base.limit);
  }

  const grouping: Grouping = {
    columns: groups.map(({ name }) => name),
    groups,
    rollup: undefined,
    totalsRows: undefined,
    read,
    readTotals: async () => undefined,
    checkSplit: () => {},
  };
  return {
    ...base,
    sqlText: text,
    layout,
    grouping: groups.length > 0 ? grouping : undefined,
    read,
    readPresented: async (session) => present(await read(session), layout),
    sql: async (target) => sql(target).trim(),
  };
}
