import { createHash, randomBytes } from 'node:crypto';
import { splitColumnOf } from '../export/parts.js';
import { identityOf } from '../history/store.js';
import type { DatabaseChoice } from '../project/databases.js';
import { chooseSection, type Dataset, type DatasetOptions, type DatasetRef, sectionsOf } from '../project/dataset.js';
import type { Project } from '../project/project.js';
import { resolveDataset } from '../project/resolve.js';
import type { Report } from '../report/definition.js';
import { givenNames } from '../report/param-values.js';
import type { Owner } from '../store/baselines.js';
import { type HistoryIdentity, jobKeyOf } from '../store/histories.js';
import type { RunContext, Target } from '../targets/target.js';
import { ReadviewError } from '../values/errors.js';
import { keyFor } from './expectations.js';

/** A target, and what tells it from the report's others from one run to the next. */
export interface KeyedTarget {
  readonly key: string;
  readonly target: Target;
  /** The property that its rows are split by. */
  readonly splitBy?: string | undefined;
}

/** A report with its parameters and its source. One job never runs twice at once. */
export interface Job {
  readonly key: string;
  /** The same for all jobs that read one source. */
  readonly sourceKey: string;
  readonly identity: HistoryIdentity;
  /** Where the parameters that do not have their defaults come from. */
  readonly origins: Owner['origins'];
  readonly report: Report;
  readonly dataset: Dataset;
  readonly database: DatabaseChoice;
  /** A borrowed database does not know the report's. */
  readonly timeout: number | undefined;
  readonly targets: readonly KeyedTarget[];
  /** The dataset whose relative dates count from `due`. */
  datasetAt(due: Date): Promise<Dataset>;
}

export function digest(...parts: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 12);
}

export function keyed(targets: readonly Target[], purpose: 'deliver' | 'notify'): KeyedTarget[] {
  const ids = targets.map(({ id, name, changesOnly = false, section }) =>
    digest(purpose, id ?? name, changesOnly, ...(section === undefined ? [] : [section])),
  );
  return targets.map((target, i) => {
    const earlierDuplicates = ids.slice(0, i).filter((id) => id === ids[i]).length;
    return { target, key: digest(ids[i], earlierDuplicates) };
  });
}

/** Settles a job. Whatever is wrong with it and needs no connection fails here. */
export async function jobOf(
  project: Project,
  ref: Extract<DatasetRef, { report: unknown }>,
  options: DatasetOptions,
  given?: DatabaseChoice,
): Promise<Job> {
  const dataset = await resolveDataset(project, ref, options);
  const { report, name } = dataset;
  if (!report || (!report.deliver?.length && !report.expect)) {
    throw new ReadviewError('NO_TARGETS', `The report ${name} has nowhere to deliver to.`, {
      fix: "Add deliver: [toFile('out/{report}-{date}.csv')] to it, or use `report export`.",
    });
  }
  const targets = keyed(report.deliver ?? [], 'deliver').map(({ key, target }): KeyedTarget => {
    const { splitBy, section } = target;
    return {
      key,
      target,
      splitBy: splitBy === undefined ? undefined : splitColumnOf(chooseSection(dataset, section), splitBy),
    };
  });
  for (const { target } of targets) {
    const own = chooseSection(dataset, target.section);
    if (target.changesOnly) keyFor(own, 'a target that takes changes');
    if (target.name === 'history') keyFor(own, 'a history');
  }
  if (report.expect?.uniqueKey === true) for (const own of sectionsOf(dataset)) keyFor(own, 'uniqueKey');
  const datasetAt = (now: Date): Promise<Dataset> => resolveDataset(project, { report, name }, { ...options, now });
  const database = given ?? dataset.database();
  const identity = identityOf(dataset, database);
  const key = jobKeyOf(identity);
  const timeout = options.timeout ?? report.timeout;
  return {
    key,
    timeout,
    sourceKey: digest(database.identity),
    identity,
    origins: Object.fromEntries(givenNames(report.params, options.params ?? {}, name).map((one) => [one, 'given'])),
    report,
    dataset,
    database,
    targets,
    datasetAt,
  };
}

/** The job as a target that names this section sees it. Each section has a history and baselines of its own. */
export function jobFor(job: Job, section: string | undefined): Job {
  const dataset = chooseSection(job.dataset, section);
  return { ...job, dataset, identity: { ...job.identity, report: dataset.id } };
}

const stampOf = (time: Date): string => time.toISOString().replace(/[-:]|\.\d+/g, '');

/** Every process gives a job's due time the same id. Ids sort by time. */
export function dueRunId(jobKey: string, due: Date): string {
  return `${stampOf(due)}-${jobKey}`;
}

export function newRunId(now: Date): string {
  return `${stampOf(now)}-${randomBytes(6).toString('hex')}`;
}

/** The time that a run stands for, to the second. */
export const dueOfRun = (id: string): Date =>
  new Date(id.replace(/^(\d{4})(\d\d)(\d\dT\d\d)(\d\d)(\d\dZ).*/, '$1-$2-$3:$4:$5'));

export const scopeOf = (targetKey: string, rowKey: readonly string[] | undefined): string =>
  `target:${digest(targetKey, rowKey)}`;

/** The private history that holds what a changes-only target was last given. A new key starts a new one. */
export function baselineOf({ identity, dataset }: Job, { key }: KeyedTarget): HistoryIdentity {
  return { ...identity, scope: scopeOf(key, dataset.key) };
}

export function contextOf(dataset: Dataset, runId: string, due: Date, signal: AbortSignal): RunContext {
  const { name: report, title, paramTexts: params, zone, project } = dataset;
  const paramNames = Object.keys(dataset.params);
  return {
    runId,
    report,
    title,
    params,
    paramNames,
    sectionNames: dataset.sections.flatMap(({ section }) => section?.name ?? []),
    zone,
    due,
    folder: project.folder,
    mail: 'mail' in project.config ? project.config.mail : process.env.MAIL_URL,
    signal,
  };
}
