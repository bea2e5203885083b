// What a request asks for, in the project's terms.
import { existingStore } from '../history/store.js';
import { chooseDatabase, type DatabaseChoice } from '../project/databases.js';
import type { Dataset, DatasetOptions } from '../project/dataset.js';
import type { NamedReport } from '../project/report-files.js';
import { resolveDataset } from '../project/resolve.js';
import { inUserCode, placeOf } from '../project/user-errors.js';
import { loggable, reasonOf } from '../run/events.js';
import type { Store } from '../store/open.js';
import { ReadviewError } from '../values/errors.js';
import { suggest } from '../values/nearest.js';
import type { Failure } from './protocol.js';
import type { Loaded } from './workspace.js';

/** The command's flags. */
export interface Settings extends Pick<DatasetOptions, 'db' | 'ssh' | 'timeout' | 'storedEncoding'> {
  readonly store?: string | undefined;
}

export interface Request extends Loaded {
  readonly query: URLSearchParams;
  readonly settings: Settings;
  /** Aborts when the browser no longer waits for the answer. */
  readonly signal: AbortSignal;
}

/** Answers a request a part at a time, so that what is quick need not wait for what is slow. */
export type Handler<T> = (request: Request, send: (part: Partial<T>) => void) => Promise<void>;

export const badRequest = (problem: string, fix: string): ReadviewError =>
  new ReadviewError('USAGE', problem, { fix, usage: true });

/** An error with no password in it. */
export function failureOf(error: unknown): Failure {
  const known = error instanceof ReadviewError ? error : placeOf(error) ? inUserCode(error, '') : undefined;
  if (!known) return { code: 'UNEXPECTED', problem: reasonOf(error) };
  const { code, message, fix } = known;
  const whole = loggable(fix && message.endsWith(fix) ? message.slice(0, -fix.length - 1) : message);
  const [, place, problem = whole] = /^([^\n:]+\.(?:[cm]?[jt]s|sql)(?::\d+)?): (.*)$/s.exec(whole) ?? [];
  return { code, problem, place, fix: fix && loggable(fix) };
}

export function wholeNumber({ query }: Request, name: string, usual: number, most = 1_000_000_000): number {
  const text = query.get(name) ?? String(usual);
  if (/^[1-9]\d*$/.test(text) && Number(text) <= most) return Number(text);
  throw badRequest(`The ${name} cannot be ${JSON.stringify(text)}.`, `Give a whole number from 1 to ${most}.`);
}

export function oneOf<T extends string>(what: string, given: string, known: readonly T[]): T {
  const found = known.find((name) => name === given);
  if (found !== undefined) return found;
  throw badRequest(`There is no ${what} called ${given}.`, suggest(given, known));
}

/** The browser may choose among the config's databases, and never gives a URL. */
export function optionsOf({ query, project, settings: { store: _, ...settings } }: Request): DatasetOptions {
  const name = query.get('db');
  if (name === null) return settings;
  return { ...settings, ssh: undefined, db: oneOf('database', name, Object.keys(project.config.databases ?? {})) };
}

export function databaseOf(request: Request): DatabaseChoice {
  const { db, timeout, storedEncoding, ssh } = optionsOf(request);
  return chooseDatabase(request.project.config, db, { timeout, storedEncoding, ssh }, request.project.folder);
}

export function reportOf({ query, reports, broken }: Request): NamedReport {
  const name = query.get('report') ?? '';
  const found = reports.find((report) => report.name === name);
  if (found) return found;
  const fix =
    reports.length > 0
      ? suggest(
          name,
          reports.map((report) => report.name),
        )
      : 'The project has none.';
  throw (
    broken.find((report) => report.name === name)?.error ??
    new ReadviewError('UNKNOWN_REPORT', `There is no report called ${name}.`, { fix, usage: true })
  );
}

/** Those of `p.NAME=VALUE`. */
export const paramsOf = ({ query }: Request): [string, string][] =>
  [...query].flatMap(([key, text]) => (key.startsWith('p.') && text !== '' ? [[key.slice(2), text]] : []));

export async function datasetOfReport(
  { project }: Request,
  { name, report }: NamedReport,
  options: DatasetOptions,
): Promise<Dataset> {
  try {
    return await resolveDataset(project, { report, name }, options);
  } catch (error) {
    throw placeOf(error) && !(error instanceof ReadviewError && error.usage) ? inUserCode(error, name) : error;
  }
}

/** The table or the report that a request names. */
export function datasetOf(request: Request, limit?: number): Promise<Dataset> {
  const { query, project } = request;
  const [table, section] = [query.get('table'), query.get('section') ?? undefined];
  const options = { ...optionsOf(request), limit };
  if (table !== null) return resolveDataset(project, { table }, options);
  return datasetOfReport(request, reportOf(request), { ...options, section, params: paramsOf(request) });
}

/** Lends the store as it is, if there is one. */
export async function withStore<T>(request: Request, work: (store: Store | undefined) => Promise<T>): Promise<T> {
  const { project, settings, signal } = request;
  const store = await existingStore(project, settings.store, { readOnly: true, timeout: settings.timeout, signal });
  try {
    return await work(store);
  } finally {
    await store?.close();
  }
}
