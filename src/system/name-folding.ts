import { statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';

const identityOf = (path: string): string | undefined => {
  try {
    const { dev, ino } = statSync(path);
    return `${dev} ${ino}`;
  } catch {
    return undefined;
  }
};

/** Asks for the nearest folder that exists under its name in the other case. */
function ignoresCase(path: string): boolean {
  for (let folder = resolve(path); folder !== dirname(folder); folder = dirname(folder)) {
    const name = basename(folder);
    const other = name === name.toLowerCase() ? name.toUpperCase() : name.toLowerCase();
    const own = identityOf(folder);
    if (own && other !== name) return own === identityOf(join(dirname(folder), other));
  }
  return process.platform === 'darwin' || process.platform === 'win32';
}

/** One spelling for all that a file system may take for the same name. */
export const looseName = (path: string): string => path.normalize('NFD').toLowerCase();

/** Gives the function by which two paths near this one are the same file. Many file systems take `a` and `A` for one name. */
export function nameFolding(near: string): (path: string) => string {
  return ignoresCase(near) ? (path) => looseName(resolve(path)) : (path) => resolve(path);
}
