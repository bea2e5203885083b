import { readFileSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { badSetting } from './url-params.js';

/** A path in the user's home. An account in a container may have none. */
export function inHome(...names: string[]): string {
  try {
    return join(homedir(), ...names);
  } catch {
    return join('/nonexistent', ...names);
  }
}

/** The lines and the permissions of a file that psql or mysql would read, if it is there. */
export function clientFile(path: string): { lines: string[]; mode: number } | undefined {
  let mode: number;
  try {
    const stats = statSync(path);
    if (!stats.isFile()) return undefined;
    // Windows has no such permissions.
    mode = process.platform === 'win32' ? 0o600 : stats.mode;
  } catch {
    return undefined;
  }
  try {
    return {
      lines: readFileSync(path, 'utf8')
        .replace(/^\uFEFF/, '')
        .split(/\r?\n/),
      mode,
    };
  } catch (error) {
    const reason = (error as NodeJS.ErrnoException).code;
    throw badSetting(`depends on ${path}, which cannot be read (${reason})`, 'Let this account read it, or remove it.');
  }
}
