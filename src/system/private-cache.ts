import { lstatSync, mkdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Compiled files are run, and may hold what the config holds, so their folder must be this user's alone. */
export function privateCache(): string | false {
  const uid = process.getuid?.();
  const folder = join(tmpdir(), `readview-cache-${uid ?? 'user'}`);
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    const found = lstatSync(folder);
    return found.isDirectory() && (uid === undefined || (found.uid === uid && (found.mode & 0o077) === 0)) && folder;
  } catch {
    return false;
  }
}
