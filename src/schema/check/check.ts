import { chooseDatabase } from '../../project/databases.js';
import type { DatasetOptions } from '../../project/dataset.js';
import type { Project } from '../../project/project.js';
import { loadReport, loadReports, type NamedReport } from '../../project/report-files.js';
import { sourceSchemasOf } from '../../project/source-schemas.js';
import { scriptOf } from '../../project/sql-files.js';
import type { Session, Source } from '../../source/types.js';
import { ReadviewError } from '../../values/errors.js';
import type { Batch } from '../../values/rows.js';
import { hearingWarnings, type Warning } from '../../values/warnings.js';
import { checkZone } from '../../values/zone-name.js';
import { checkAccount } from './account.js';
import { distinct, type Finding, findingOf } from './finding.js';
import { checkReport, type Depth } from './report.js';
import { checkSqlFile } from './sql-file.js';
import { type Pairs, readPairs, type Trial, takes, trialsOf } from './trials.js';

export interface CheckOptions extends Depth, Omit<DatasetOptions, 'params' | 'key'> {
  /** Without any, every report. */
  readonly names?: readonly string[] | undefined;
  /** Each goes to the reports that declare it. */
  readonly params?: Pairs | undefined;
  readonly signal?: AbortSignal | undefined;
}

export interface ReportCheck {
  readonly name: string;
  readonly findings: readonly Finding[];
}

export interface ProjectCheck {
  readonly reports: readonly ReportCheck[];
  /** What concerns an account, and no report of its own. */
  readonly accounts: readonly Finding[];
}

/** A database that reports share, so that a tunnel is opened once and one that is down is waited for once. */
interface Shared {
  readonly identity: string;
  readonly source: Promise<Source>;
  readonly results: Map<string, Promise<Batch>>;
  /** The schemas, as one text, for which the account has been checked. */
  readonly scopes: Set<string>;
  unreachable?: unknown;
}

async function load(project: Project, names: readonly string[]): Promise<[NamedReport[], ReportCheck[]]> {
  if (names.length === 0) {
    const { reports, broken } = await loadReports(project);
    if (reports.length + broken.length > 0) {
      return [reports, broken.map(({ name, error }) => ({ name, findings: [findingOf(error)] }))];
    }
    throw new ReadviewError('NO_REPORTS', `There are no reports to check in ${project.folder}.`, {
      fix: "Go to your project's folder, or start one with `report init`.",
    });
  }
  const [reports, broken]: [NamedReport[], ReportCheck[]] = [[], []];
  for (const name of new Set(names)) {
    try {
      reports.push(await loadReport(project, name));
    } catch (error) {
      if (error instanceof ReadviewError && error.usage) throw error;
      broken.push({ name, findings: [findingOf(error)] });
    }
  }
  return [reports, broken];
}

/** A flag that is wrong or missing is no finding. A database that the config lacks may be the report's own `db`. */
function findingsOf(failure: unknown): Finding[] {
  if (failure instanceof ReadviewError && failure.usage && failure.code !== 'UNKNOWN_DATABASE') throw failure;
  return [findingOf(failure)];
}

/** A SQL file with no header may be any old script. */
const isLoose = ({ report }: NamedReport): boolean => scriptOf(report)?.loose === true;
const asWarnings = (findings: readonly Finding[]): Finding[] => findings.map((one) => ({ ...one, level: 'warning' }));

/** Holds a project's reports against their databases. What is wrong with one report does not stop the others. */
export async function checkProject(project: Project, options: CheckOptions = {}): Promise<ProjectCheck> {
  const { names = [], params = [], signal, db, zone, storedEncoding, ssh, rewrite = true } = options;
  const [reports, checks] = await load(project, names);
  const strays = params.filter((pair) => !reports.some(({ report }) => takes(report.params, pair)));
  // A report that does not load may be the one that takes it.
  if (checks.length === 0)
    readPairs(
      Object.assign({}, ...reports.map(({ report }) => report.params)),
      strays,
      reports.length === 1 ? String(reports[0]?.name) : 'The project',
    );
  if (zone !== undefined) checkZone(zone);
  if (db !== undefined) chooseDatabase(project.config, db, { ssh });

  const databases = new Map<unknown, Shared>();
  const accounts: Finding[] = [];

  async function open({ report }: NamedReport): Promise<[Session, Shared]> {
    const given = db ?? report.db;
    let shared = databases.get(given);
    if (!shared) {
      const database = chooseDatabase(project.config, given, { storedEncoding, ssh }, project.folder);
      shared = { identity: database.identity, source: database.open(), results: new Map(), scopes: new Set() };
      databases.set(given, shared);
    }
    if (shared.unreachable) throw shared.unreachable;
    try {
      return [await (await shared.source).open({ signal, timeout: options.timeout ?? report.timeout }), shared];
    } catch (error) {
      shared.unreachable = error;
      throw error;
    }
  }

  async function check(named: NamedReport): Promise<Finding[]> {
    const { trials, findings } = await trialsOf(project, named, params, { zone });
    if (trials.length === 0) return findings;
    const [session, { identity, results, scopes }] = await open(named);
    try {
      const schemas = [...new Set((await Promise.all(trials.map(({ dataset }) => sourceSchemasOf(dataset)))).flat())];
      if (!scopes.has(String(schemas))) accounts.push(...(await checkAccount(session, identity, schemas)));
      scopes.add(String(schemas));
      const [scanning, composed] = [
        { session, rewrite, results },
        trials.filter((trial): trial is Trial => 'rows' in trial),
      ];
      const found =
        composed.length > 0 ? checkReport(scanning, composed, options) : checkSqlFile(scanning, trials, options);
      return [...findings, ...(await found)];
    } finally {
      await session.close();
    }
  }

  try {
    for (const named of reports) {
      const heard: Finding[] = [];
      const hear = (warning: Warning) => heard.push({ level: 'warning', ...warning });
      const checking = hearingWarnings(hear, () => check(named));
      // A project of nothing but such files has not passed if its database cannot be reached.
      const findings = await (isLoose(named)
        ? checking.then(asWarnings, (failure) =>
            reports.every(isLoose) ? findingsOf(failure) : asWarnings([findingOf(failure)]),
          )
        : checking.catch(findingsOf));
      signal?.throwIfAborted();
      checks.push({ name: named.name, findings: distinct([...findings, ...heard]) });
    }
  } finally {
    await Promise.allSettled([...databases.values()].map(async ({ source }) => (await source).close()));
  }
  return { reports: checks.sort((a, b) => (a.name < b.name ? -1 : 1)), accounts: distinct(accounts) };
}
