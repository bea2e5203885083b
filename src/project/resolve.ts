import { plainSubject, type Subject, type SubjectOptions, type What } from './dataset.js';
import type { Project } from './project.js';

/** Settles what to read. A bad name, parameter or zone fails here, before any connection. */
export async function resolveSubject(project: Project, what: What, options: SubjectOptions = {}): Promise<Subject> {
  if (!('report' in what)) return plainSubject(project, what, options);
  const { reportSubject } = await import('./report-dataset.js');
  return reportSubject(project, what, options);
}
