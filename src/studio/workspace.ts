// The project as the studio last loaded it.
import { randomUUID } from 'node:crypto';
import { followFiles, inTime, notingFiles } from '../project/changes.js';
import type { Project } from '../project/project.js';
import { reopener } from '../project/reopen.js';
import { loadReports } from '../project/report-files.js';

export interface Loaded extends Awaited<ReturnType<typeof loadReports>> {
  readonly version: string;
  readonly project: Project;
  /** Why the config did not load. The project then has none, and nothing may be read. */
  readonly failure?: unknown;
}

/** Gives the project, once any load that is under way has ended. It is loaded again after each change, until `stop`. */
export function followProject(folder: string, stop: AbortSignal): () => Promise<Loaded> {
  const open = reopener(folder);
  const stamps = new Map<string, string>();
  let loading = false;

  async function read(): Promise<Omit<Loaded, 'version'>> {
    const project = await open();
    return { project, ...(await loadReports(project)) };
  }

  async function load(): Promise<Loaded> {
    loading = true;
    const loaded = await inTime(notingFiles(folder, stamps, read)).catch((failure: unknown) => ({
      project: { folder, config: {} },
      reports: [],
      broken: [],
      failure,
    }));
    loading = false;
    return { ...loaded, version: randomUUID() };
  }

  let current = load();
  const onChange = (): void => {
    current = load();
  };
  followFiles(folder, stamps, { stop, everyMs: 250, isLoading: () => loading, onChange });
  return () => current;
}
