import { type Dataset, type DatasetOptions, type DatasetRef, plainDataset } from './dataset.js';
import type { Project } from './project.js';

/** Settles what to read. A bad name, parameter or zone fails here, before any connection. */
export async function resolveDataset(
  project: Project,
  what: DatasetRef,
  options: DatasetOptions = {},
): Promise<Dataset> {
  if (!('report' in what)) return plainDataset(project, what, options);
  const { reportDataset } = await import('./report-dataset.js');
  return reportDataset(project, what, options);
}
