import { relative, resolve } from 'node:path';
import { fartherOf, lineageOf, type Origin } from '../../algebra/lineage.js';
import { type Dataset, oneTable, sectionsOf } from '../../project/dataset.js';
import type { NamedReport } from '../../project/report-files.js';
import { rawSqlOf, tablesOf } from '../../query/describe.js';
import { columnRefs, type State, stateOf } from '../../query/state.js';
import { shownNames } from '../../report/columns.js';
import { combinations } from '../../schema/check/trials.js';
import { tableLabel } from '../../source/catalog/reader.js';
import type { ReportLineage, SourceColumn, TableUse } from '../protocol.js';
import { databaseOf, datasetOfReport, type Handler, optionsOf, paramsOf, type Request, reportOf } from '../request.js';

interface Traced {
  readonly columns: ReadonlyMap<string, readonly SourceColumn[]>;
  readonly conditions: readonly SourceColumn[];
}

const unknown = (source: string): SourceColumn => ({ type: 'unknown', source, how: 'computed' });

function sourcesOf(origin: Origin, folder: string): SourceColumn[] {
  if (origin.type === 'unknown') return [unknown('Raw SQL')];
  const { column, how } = origin;
  if (origin.type === 'table') return [{ type: 'table', source: tableLabel(origin.table), column, how }];
  const list = origin.origin;
  if (!list) return [{ type: 'list', source: 'Listed rows', column, how }];
  if ('file' in list) return [{ type: 'list', source: relative(folder, resolve(folder, list.file.path)), column, how }];
  // The other database is not named, since a URL may hold a password.
  const inner = traced(list.view as State, folder).columns;
  return (column === undefined ? [...inner.values()].flat() : (inner.get(column) ?? [])).map((own) => ({
    ...own,
    ...(own.type === 'table' && { type: 'list', source: `${own.source}, in another database` }),
    column: column && own.column,
    how: fartherOf(how, own.how),
  }));
}

function distinct(sources: readonly SourceColumn[]): SourceColumn[] {
  return [...new Map(sources.map((one) => [JSON.stringify([one.type, one.source, one.column]), one])).values()];
}

function traced(state: State, folder: string): Traced {
  const links = [...state.related.values()].flatMap(({ values }) => values);
  const { outputs, conditions } = lineageOf({ relation: state.relation, outputs: [...columnRefs(state), ...links] });
  const sources = (origins: readonly Origin[] = []): SourceColumn[] =>
    distinct(origins.flatMap((origin) => sourcesOf(origin, folder)));
  const related = [...state.related].map(([name, { rows }]) => [name, traced(rows, folder)] as const);
  return {
    columns: new Map([
      ...[...state.columns.keys()].map((name, i) => [name, sources(outputs[i])] as const),
      ...related.map(([name, { columns }]) => [name, distinct([...columns.values()].flat())] as const),
    ]),
    conditions: distinct([
      ...sources([...conditions, ...outputs.slice(state.columns.size).flat()]),
      ...related.flatMap(([, rows]) => rows.conditions),
    ]),
  };
}

function lineageOfDataset(dataset: Dataset): Pick<ReportLineage, 'columns' | 'conditions' | 'raw'> {
  const { selectable, layout, grouping, project, headingOf } = dataset;
  if (!selectable) return { columns: [], conditions: [unknown('Raw SQL')], raw: true };
  const { columns, conditions } = traced(stateOf(selectable), project.folder);
  const getters = layout.flatMap(({ name, hidden }) => (hidden || columns.has(name) ? [] : name));
  const shown = shownNames(layout, [...columns.keys(), ...getters]);
  const groups = grouping?.groups ?? [];
  const names = new Set([
    ...groups.map(({ name }) => name),
    ...shown.filter((name) => name !== grouping?.rollup?.marker),
  ]);
  return {
    columns: [...names].map((name) => ({
      heading: groups.find((group) => group.name === name)?.heading ?? headingOf(name),
      origins: columns.get(name) ?? [unknown('A getter')],
    })),
    conditions,
    raw: false,
  };
}

export const lineage: Handler<ReportLineage> = async (request, send) => {
  const named = reportOf(request);
  const given = Object.fromEntries(paramsOf(request));
  const [least = {}] = combinations(named.report.params, given);
  const options = { ...optionsOf(request), section: request.query.get('section') ?? undefined };
  const dataset = oneTable(await datasetOfReport(request, named, { ...options, params: { ...least, ...given } }));
  const db = [options.db ?? named.report.db].find((name) =>
    Object.hasOwn(request.project.config.databases ?? {}, String(name)),
  );
  send({ ...lineageOfDataset(dataset), guessed: Object.keys(least), db: db as string | undefined });
};

/** A parameter may choose the table, so each of its choices is tried. */
async function variantsOf(request: Request, named: NamedReport): Promise<Dataset[]> {
  const tried = await Promise.allSettled(
    combinations(named.report.params, {}).map((params) =>
      datasetOfReport(request, named, { ...request.settings, params }),
    ),
  );
  return tried.flatMap((result) => (result.status === 'fulfilled' ? sectionsOf(result.value) : []));
}

function reads(dataset: Dataset, identity: string): boolean {
  try {
    return dataset.database().identity === identity;
  } catch {
    return false;
  }
}

export const tableUse: Handler<TableUse> = async (request, send) => {
  const [table, { identity }] = [request.query.get('table') ?? '', databaseOf(request)];
  const labels = [table, request.query.get('qualified')];
  const own = (sources: readonly SourceColumn[]): string[] => [
    ...new Set(
      sources.flatMap(({ type, source, column }) => (type === 'table' && labels.includes(source) && column) || []),
    ),
  ];
  const reports: TableUse['reports'][number][] = [];
  const doubtful = request.broken.map(({ name }) => name);
  for (const named of request.reports) {
    const all = await variantsOf(request, named);
    const variants = all.filter((dataset) => reads(dataset, identity));
    const using = variants.filter(
      ({ selectable }) => selectable && tablesOf(selectable).some((one) => labels.includes(tableLabel(one.table))),
    );
    for (const section of new Set(using.map((dataset) => dataset.section?.name))) {
      const datasets = using.filter((dataset) => dataset.section?.name === section);
      const found = datasets.map(lineageOfDataset);
      const shown = own(found.flatMap(({ columns }) => columns.flatMap(({ origins }) => origins)));
      const conditions = own(found.flatMap((one) => one.conditions)).filter((name) => !shown.includes(name));
      reports.push({
        name: named.name,
        section,
        title: datasets[0]?.section?.title ?? datasets[0]?.title ?? '',
        shown,
        conditions,
      });
    }
    const hasRawSql = variants.some(({ selectable }) => !selectable || rawSqlOf(selectable).length > 0);
    if (using.length === 0 && (all.length === 0 || hasRawSql)) doubtful.push(named.name);
  }
  send({ reports, unknown: doubtful.sort() });
};
