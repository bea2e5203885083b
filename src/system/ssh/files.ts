import { readdirSync, readFileSync } from 'node:fs';
import { homedir, userInfo } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { ReadviewError } from '../../values/errors.js';
import { patternOf } from './patterns.js';

export const fromHome = (path: string): string => path.replace(/^~(?=$|[/\\])/, () => homedir());

/** As the clients have it: by the process's account, since cron and containers often set no USER. */
export function systemUser(): string | undefined {
  try {
    return userInfo().username;
  } catch {
    return process.env.USER;
  }
}

/** A file that is there but cannot be read might have named another host or revoked a key, so it is an error. */
export function textIfAny(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException;
    if (['ENOENT', 'ENOTDIR', 'EISDIR'].includes(code)) return '';
    throw new ReadviewError('BAD_SSH', `${path} cannot be read (${code}).`, { fix: 'Let this account read it.' });
  }
}

/** The paths that an absolute pattern stands for, in order. */
export function pathsLike(pattern: string): string[] {
  if (!/[*?]/.test(pattern)) return [pattern];
  const last = basename(pattern);
  return pathsLike(dirname(pattern)).flatMap((folder) => {
    try {
      const names = readdirSync(folder).filter((name) => last.startsWith('.') || !name.startsWith('.'));
      return names
        .filter((name) => patternOf(last).test(name))
        .sort()
        .map((name) => join(folder, name));
    } catch {
      return [];
    }
  });
}
