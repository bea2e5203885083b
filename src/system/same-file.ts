import { existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { ReadviewError } from '../values/errors.js';

function identityOf(path: string): string {
  try {
    const { dev, ino } = statSync(path, { bigint: true });
    // Some network file systems number no files.
    return ino === 0n ? resolve(path) : `${dev} ${ino}`;
  } catch {
    return resolve(path);
  }
}

/** Whether two paths lead to one file, through any links, or would once it was made. Neither is opened. */
export const isSameFile = (one: string | undefined, other: string | undefined): boolean =>
  one !== undefined && other !== undefined && identityOf(one) === identityOf(other);

/** An output replaces the file that is there. */
export async function refuseSourceAsFile(path: string, sourceFile?: () => Promise<string | undefined>): Promise<void> {
  if (!existsSync(path) || !isSameFile(path, await sourceFile?.())) return;
  throw new ReadviewError('TARGET_IS_SOURCE', `${path} is the database that the rows are read from.`, {
    fix: 'readview never writes to a source. Name another file.',
  });
}
