// Tells when a project is no longer what was loaded. It looks at the files now and then, which also works on network
// shares, in containers, and where a deploy swaps a link.
import { readdirSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, extname, join, resolve } from 'node:path';
import { packageFolder } from '../system/package-folder.js';
import { ReadviewError } from '../values/errors.js';
import { moduleExtensions } from './module-extensions.js';
import { reportFiles } from './report-files.js';
import { readListeners } from './text-file.js';

/** What each file was like; empty if it was not there. */
export type Stamps = ReadonlyMap<string, string>;

export function stampOf(file: string): string {
  try {
    const { ino, size, mtimeMs, ctimeMs } = statSync(file);
    return `${ino} ${size} ${mtimeMs} ${ctimeMs}`;
  } catch {
    return '';
  }
}

/** A folder may be half copied. */
function orNone(list: () => string[]): string[] {
  try {
    return list();
  } catch {
    return [];
  }
}

/** The known files, and those whose coming would change the project: reports, a config, or a module that was missing. */
function stampsNow(folder: string, known: Stamps = new Map()): Map<string, string> {
  const reports = orNone(() => reportFiles({ folder, config: {} }).map(({ file }) => file));
  const isModule = (file: string): boolean => moduleExtensions.includes(extname(file));
  const folders = new Set([folder, ...[...known.keys()].filter(isModule).map(dirname)]);
  const beside = [...folders].flatMap((one) =>
    orNone(() => readdirSync(one).flatMap((name) => (isModule(name) && name[0] !== '.' ? join(one, name) : []))),
  );
  const files = new Set([...known.keys(), join(folder, '.env'), ...reports, ...beside]);
  return new Map([...files].map((file) => [file, stampOf(file)]));
}

export function changedFiles(before: Stamps, after: Stamps): string[] {
  return [...after].flatMap(([file, stamp]) => (stamp === (before.get(file) ?? '') ? [] : file));
}

const { cache } = createRequire(import.meta.url);

/** JSON and CommonJS files are left to Node, which would load each only once. */
const requiredByUser = (): string[] =>
  Object.keys(cache).filter(
    (file) => !/[/\\]node_modules[/\\]|\.node$/.test(file) && !file.startsWith(join(packageFolder, 'dist')),
  );

/** Loads a project afresh, and adds each file that was read to `stamps`, as it was before it was read. */
export async function notingFiles<T>(folder: string, stamps: Map<string, string>, load: () => Promise<T>): Promise<T> {
  for (const [file, stamp] of stampsNow(folder, stamps)) stamps.set(file, stamp);
  const note = (file: string): void => void (stamps.has(file) || stamps.set(file, stampOf(file)));
  const listener = (file: string): void => note(resolve(file));
  for (const file of requiredByUser()) delete cache[file];
  readListeners.add(listener);
  try {
    return await load();
  } finally {
    readListeners.delete(listener);
    const reports = join(folder, 'reports');
    for (const file of requiredByUser()) note(file);
    // A report that came meanwhile is a change. The neighbours of a view that was new to this load are not.
    for (const file of stampsNow(folder, stamps).keys()) if (!file.startsWith(reports)) note(file);
  }
}

const loadSeconds = 120;

/** A file that awaits something for ever must not keep its own mending from being loaded. */
export function inTime<T>(loading: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const late = new ReadviewError('PROJECT_ERROR', `It was still loading after ${loadSeconds} s.`);
    const timer = setTimeout(reject, loadSeconds * 1000, late).unref();
    loading.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

export interface Following {
  readonly stop: AbortSignal;
  readonly everyMs?: number | undefined;
  isLoading(): boolean;
  onChange(now: Stamps): void;
}

/** Tells when the files are no longer as in `stamps`, which each load renews. */
export function followFiles(folder: string, stamps: Stamps, following: Following): void {
  const { stop, everyMs = 500, isLoading, onChange } = following;
  let seen = stamps;
  const timer = setInterval(() => {
    if (stop.aborted) clearInterval(timer);
    if (stop.aborted || isLoading()) return;
    const now = stampsNow(folder, stamps);
    // A change of several files is loaded when it has ended.
    const settled = changedFiles(seen, now).length === 0;
    seen = now;
    if (settled && changedFiles(stamps, now).length > 0) onChange(now);
  }, everyMs).unref();
}
