import { resolve } from 'node:path';
import type { Page } from '../formats/format.js';
import { describe } from '../query/describe.js';
import type { AnySelectable } from '../query/types.js';
import { readSelectable, sqlOf } from '../read/read.js';
import { type ColumnLayout, displayOf, headingOf, isShown, layoutOf, present } from '../report/columns.js';
import { resolveParams } from '../report/param-values.js';
import { arranged, checkRows } from '../report/report-rows.js';
import type { ReportSection } from '../report/section.js';
import { sectionNeeded, unknownSection } from '../report/section-errors.js';
import { ReadviewError } from '../values/errors.js';
import { suggest } from '../values/nearest.js';
import { checkZone } from '../values/zone-name.js';
import { chooseDatabase } from './databases.js';
import type { Dataset, DatasetOptions, DatasetRef } from './dataset.js';
import { groupingOf } from './grouping.js';
import type { Project } from './project.js';
import { loadReport } from './report-files.js';
import { sqlDataset } from './sql-dataset.js';
import { isSqlFile, scriptOf, withSqlFile } from './sql-files.js';
import { titleOf } from './titles.js';
import { inUserCode, shortPath } from './user-errors.js';

export async function reportDataset(
  project: Project,
  ref: Extract<DatasetRef, { report: unknown }>,
  options: DatasetOptions,
): Promise<Dataset> {
  const { name, file, report } =
    typeof ref.report === 'string'
      ? await loadReport(project, ref.report)
      : { name: ref.name ?? ref.report.id ?? 'report', file: undefined, report: withSqlFile(ref.report, project) };
  const zone = checkZone(options.zone ?? report.zone ?? project.config.zone ?? 'UTC');
  const now = options.now ?? new Date();
  const resolved = resolveParams(report.params, options.params ?? {}, { zone, now }, name);
  const title = titleOf({ ...resolved, name, zone, now }, report.title);
  const { rewrite = true, timeout = report.timeout, storedEncoding, ssh } = options;
  const refuse = (): never => {
    throw sectionNeeded(Object.keys(report.sections ?? {}));
  };
  const whole: Dataset = {
    ...resolved,
    project,
    ref,
    name,
    id: report.id ?? name,
    title,
    sections: [],
    section: undefined,
    layout: [],
    grouping: undefined,
    report,
    selectable: undefined,
    exported: undefined,
    zone,
    now,
    key: undefined,
    shownKey: undefined,
    rewrite,
    limit: options.limit,
    formatOptions: { zone, title, params: resolved.paramTexts, time: now, page: withFontPaths(report.page, project) },
    database: () =>
      chooseDatabase(project.config, options.db ?? report.db, { timeout, storedEncoding, ssh }, project.folder),
    read: async () => refuse(),
    present: refuse,
    readPresented: async () => refuse(),
    headingOf: (property) => property,
    sql: async () => refuse(),
  };

  const table = (settings: ReportSection, base: Dataset): Dataset => {
    try {
      const script = scriptOf(report);
      if (!script) return tableDataset(settings, base, options.key);
      const own = sqlDataset(script, settings, base);
      const key = options.key?.map((given) => own.layout.find(({ heading }) => heading === given)?.name ?? given);
      return { ...own, ...presentation(settings, own.layout, key ?? settings.key, base) };
    } catch (error) {
      throw file === undefined || isSqlFile(file) || (error instanceof ReadviewError && error.usage)
        ? error
        : inUserCode(error, shortPath(file));
    }
  };
  const sections = chosenSections(report.sections ?? {}, options.section, name).map(([own, settings]) =>
    table(settings, { ...whole, id: `${whole.id}#${own}`, section: { name: own, title: settings.title ?? own } }),
  );
  if (sections.length > 1) return { ...whole, sections };
  return sections[0] ?? table(report as ReportSection, whole);
}

function chosenSections<T>(
  sections: Readonly<Record<string, T>>,
  chosen: string | undefined,
  report: string,
): [string, T][] {
  const found = Object.entries(sections).filter(([name]) => chosen === undefined || name === chosen);
  if (chosen === undefined || found.length > 0) return found;
  throw unknownSection(report, chosen, Object.keys(sections));
}

function withFontPaths(page: Page | undefined, { folder }: Project): Page | undefined {
  const fonts = page?.fonts?.map((font) => {
    const { regular, bold } = typeof font === 'string' ? { regular: font, bold: undefined } : font;
    return { regular: resolve(folder, regular), bold: bold && resolve(folder, bold) };
  });
  return fonts ? { ...page, fonts } : page;
}

/** The dataset of one set of rows: a report's own, or a section's. */
export function tableDataset(settings: ReportSection, base: Dataset, givenKey: readonly string[] | undefined): Dataset {
  const { rewrite, limit } = base;
  const layout = layoutOf(settings.columns, settings.onlyColumns);
  const given = settings.rows(base.params as never);
  const getters = checkRows(given, settings, layout);
  const { rows: selectable, grouping } = groupingOf(given as AnySelectable, settings, layout, {
    rewrite,
    getters,
    limit,
  });
  const { columns, key: declaredKey } = describe(selectable);
  const names = [...columns, ...getters].map((column) => column.name);
  const key = givenKey?.map((name) => propertyOf(name, names, layout)) ?? settings.key ?? declaredKey;
  // A getter may read any column.
  const exported = getters.length > 0 ? selectable : arranged(selectable, layout);
  return {
    ...base,
    grouping,
    selectable,
    exported,
    ...presentation(settings, layout, key, base),
    read: (session) => readSelectable(session, selectable, { rewrite, getters }),
    readPresented: async (session) => present(await readSelectable(session, exported, { rewrite, getters }), layout),
    sql: async (target) => `${(await sqlOf(exported, target, { rewrite })).replace(/;?\s*$/, '')};`,
  };
}

/** What follows from a table's headings and key, however its rows are read. */
function presentation({ chart }: ReportSection, layout: readonly ColumnLayout[], key: Dataset['key'], base: Dataset) {
  const heading = (property: string): string => headingOf(layout, property);
  return {
    layout,
    key,
    shownKey: key?.every((name) => isShown(layout, name)) ? key.map(heading) : undefined,
    formatOptions: {
      ...base.formatOptions,
      display: displayOf(layout),
      chart: chart && { ...chart, x: heading(chart.x), y: [chart.y].flat().map(heading) },
    },
    present: (rows) => present(rows, layout),
    headingOf: heading,
  } satisfies Partial<Dataset>;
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
