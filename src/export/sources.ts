import { existsSync } from 'node:fs';
import { refuseSourceAsFile } from '../system/same-file.js';
import type { Rows } from './rows.js';

/** What tells where rows are read from. */
export type Sources = Partial<Pick<Rows, 'dataset' | 'sourceFile' | 'otherFile'>>;

/** Refuses a file that the rows are read from: a database, the other one of a comparison, or a list. */
export async function refuseSources({ dataset, sourceFile, otherFile }: Sources, path: string): Promise<void> {
  if (!existsSync(path)) return;
  for (const file of [sourceFile, otherFile]) await refuseSourceAsFile(path, file);
  if (dataset) await (await import('../project/list-sources.js')).refuseListFile(dataset, path);
}
