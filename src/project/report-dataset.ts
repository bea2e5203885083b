import { describe } from '../query/describe.js';
import type { AnySelectable } from '../query/types.js';
import type { Getter } from '../read/getters.js';
import { readSelectable, sqlOf } from '../read/read.js';
import { type ColumnLayout, displayOf, headingOf, layoutOf, present } from '../report/columns.js';
import { resolveParams } from '../report/param-values.js';
import { arranged, checkRows } from '../report/report-rows.js';
import { ReadviewError } from '../values/errors.js';
import { suggest } from '../values/nearest.js';
import { checkZone } from '../values/zone-name.js';
import { chooseDatabase } from './databases.js';
import type { Dataset, DatasetOptions, DatasetRef } from './dataset.js';
import type { Project } from './project.js';
import { loadReport } from './report-files.js';
import { inUserCode, shortPath } from './user-errors.js';

export async function reportDataset(
  project: Project,
  ref: Extract<DatasetRef, { report: unknown }>,
  options: DatasetOptions,
): Promise<Dataset> {
  const { name, file, report } =
    typeof ref.report === 'string'
      ? await loadReport(project, ref.report)
      : { name: ref.name ?? ref.report.id ?? 'report', file: undefined, report: ref.report };
  const zone = checkZone(options.zone ?? report.zone ?? project.config.zone ?? 'UTC');
  const now = options.now ?? new Date();
  const resolved = resolveParams(report.params, options.params ?? {}, { zone, now }, name);
  const layout = layoutOf(report.columns);

  let selectable: AnySelectable;
  let getters: Getter[];
  try {
    selectable = report.rows(resolved.params);
    getters = checkRows(selectable, report, layout);
  } catch (error) {
    throw file === undefined ? error : inUserCode(error, shortPath(file));
  }

  const { columns, key: declaredKey } = describe(selectable);
  const names = [...columns, ...getters].map((column) => column.name);
  const key = options.key?.map((given) => propertyOf(given, names, layout)) ?? report.key ?? declaredKey;
  const heading = (property: string): string => headingOf(layout, property);
  const { chart, title = name } = report;
  const { rewrite = true, timeout = report.timeout, storedEncoding } = options;
  // A getter may read any column.
  const exported = getters.length > 0 ? selectable : arranged(selectable, layout);
  return {
    ...resolved,
    project,
    ref,
    name,
    id: report.id ?? name,
    title,
    report,
    selectable,
    exported,
    zone,
    now,
    key,
    shownKey: layout.some((column) => column.hidden && key?.includes(column.name)) ? undefined : key?.map(heading),
    rewrite,
    formatOptions: {
      zone,
      title,
      params: resolved.paramTexts,
      time: now,
      display: displayOf(layout),
      chart: chart && { type: chart.type, x: heading(chart.x), y: [chart.y].flat().map(heading) },
    },
    database: () =>
      chooseDatabase(project.config, options.db ?? report.db, { timeout, storedEncoding }, project.folder),
    read: (session) => readSelectable(session, selectable, { rewrite, getters }),
    present: (rows) => present(rows, layout),
    readPresented: async (session) => present(await readSelectable(session, exported, { rewrite, getters }), layout),
    headingOf: heading,
    sql: async (target) => `${(await sqlOf(exported, target, { rewrite })).replace(/;?\s*$/, '')};`,
  };
}

/** `--key` takes headings as well as property names. */
function propertyOf(given: string, names: readonly string[], layout: readonly ColumnLayout[]): string {
  const name = layout.find(({ heading }) => heading === given)?.name ?? given;
  if (names.includes(name)) return name;
  const fix = suggest(
    given,
    names.map((property) => headingOf(layout, property)),
  );
  throw new ReadviewError('UNKNOWN_COLUMN', `The key names ${given}, which is not a column.`, { fix, usage: true });
}
