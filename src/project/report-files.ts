import { existsSync, readdirSync, statSync } from 'node:fs';
import { extname, join, resolve } from 'node:path';
import { isSelectable } from '../query/describe.js';
import { isReport, type Report, report } from '../report/definition.js';
import { redact } from '../source/server/url.js';
import { ReadviewError } from '../values/errors.js';
import { nearest, suggest } from '../values/nearest.js';
import { moduleExtensions } from './module-extensions.js';
import { loadModule } from './modules.js';
import type { Project } from './project.js';
import { isSqlFile, loadSqlReport, withSqlFile } from './sql-files.js';
import { errorAt, shortPath } from './user-errors.js';

export interface ReportFile {
  /** Its path under `reports/`, without the extension. */
  readonly name: string;
  readonly file: string;
}

export interface NamedReport extends ReportFile {
  readonly report: Report;
}

const notReports = /^[._]|^node_modules$|\.(d|test|spec)\.\w+$/;

function filesUnder(folder: string, prefix: string): ReportFile[] {
  return readdirSync(folder).flatMap((entry) => {
    if (notReports.test(entry)) return [];
    const [file, extension] = [join(folder, entry), extname(entry)];
    if (statSync(file, { throwIfNoEntry: false })?.isDirectory()) return filesUnder(file, `${prefix}${entry}/`);
    // macOS hands accents back decomposed.
    const name = `${prefix}${entry.slice(0, -extension.length)}`.normalize();
    return moduleExtensions.includes(extension) || isSqlFile(entry) ? [{ name, file }] : [];
  });
}

/** The project's reports in order of name, none of them loaded. TypeScript wins over JavaScript compiled beside it, and both over SQL. */
export function reportFiles({ folder }: Project): ReportFile[] {
  const root = join(folder, 'reports');
  if (!existsSync(root) || !statSync(root).isDirectory()) return [];
  const rank = ({ file }: ReportFile): number =>
    isSqlFile(file) ? moduleExtensions.length : moduleExtensions.indexOf(extname(file));
  return filesUnder(root, '')
    .sort((a, b) => (a.name === b.name ? rank(a) - rank(b) : a.name < b.name ? -1 : 1))
    .filter(({ name }, i, all) => name !== all[i - 1]?.name);
}

/** Loads one report, by its name or by the path of its file. */
export async function loadReport(project: Project, wanted: string): Promise<NamedReport> {
  const files = reportFiles(project);
  const found = files.find(
    ({ name, file }) => name === wanted.trim().normalize() || file === resolve(project.folder, wanted),
  );
  if (found) return loadReportFile(project, found);
  const names = files.map(({ name }) => name);
  const fix =
    files.length > 0
      ? `${suggest(wanted, names)}${nearest(wanted, names) ? '' : ' A table is read with --table NAME.'}`
      : `${join(project.folder, 'reports')} holds none. Go to your project's folder, start one with \`report init\`, or read a table with --table NAME.`;
  throw new ReadviewError('UNKNOWN_REPORT', `There is no report called ${redact(wanted)}.`, { fix, usage: true });
}

async function loadReportFile(project: Project, { name, file }: ReportFile): Promise<NamedReport> {
  if (isSqlFile(file)) return { name, file, report: loadSqlReport(file) };
  const exported = await loadModule(file);
  if (isReport(exported)) return { name, file, report: withSqlFile(exported, project, file) };
  if (isSelectable(exported)) return { name, file, report: report({ rows: exported }) };
  const fix = 'Write export default report({ rows: … }). A file whose name starts with _ is not taken for a report.';
  throw errorAt(shortPath(file), 'BAD_REPORT', 'Its default export is not a report.', fix);
}

/** Loads every report, or those of some files. One broken file does not stop the others. */
export async function loadReports(
  project: Project,
  files: readonly ReportFile[] = reportFiles(project),
): Promise<{ reports: NamedReport[]; broken: (ReportFile & { error: ReadviewError })[] }> {
  const result: Awaited<ReturnType<typeof loadReports>> = { reports: [], broken: [] };
  for (const file of files) {
    try {
      result.reports.push(await loadReportFile(project, file));
    } catch (error) {
      if (!(error instanceof ReadviewError)) throw error;
      result.broken.push({ ...file, error });
    }
  }
  return result;
}
