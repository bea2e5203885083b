import { randomBytes } from 'node:crypto';
import { existsSync, realpathSync } from 'node:fs';
import { mkdir, rm, symlink } from 'node:fs/promises';
import { homedir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { isRoot, outputOf } from '../shell.js';

// Outside the project, so that clones share it. Root's is outside its home, which PostgreSQL's stand-in user cannot enter.
const usersCache = isRoot ? '/var/cache' : process.env.XDG_CACHE_HOME || join(homedir(), '.cache');
const cache = resolve(process.env.READVIEW_CACHE || join(usersCache, 'readview'));

const linkTo = (spec) => join(cache, `${spec.replace(/[= ]/g, '-')}-${process.platform}-${process.arch}`);

/** The folder in which a conda-forge package such as `postgresql=18` is installed, if it is. Spaces part several. */
export const cached = (spec) => (existsSync(linkTo(spec)) ? realpathSync(linkTo(spec)) : undefined);

/**
 * Installs a conda-forge package in the cache and gives its folder. Such a folder cannot be moved, so it gets a name of
 * its own, and a link to it is made last: the package is there whole or not at all.
 */
export async function install(spec, micromamba) {
  const link = linkTo(spec);
  const folder = `${link}.${randomBytes(4).toString('hex')}`;
  console.error(`Installing ${spec} from conda-forge in ${cache}`);
  await mkdir(cache, { recursive: true });
  try {
    const packages = spec.split(' ');
    await outputOf(micromamba, [
      'create',
      '-qy',
      '-p',
      folder,
      '--override-channels',
      '-c',
      'conda-forge',
      ...packages,
    ]);
    // Another process may have installed it in the meantime. A link to nothing is left when its folder is deleted.
    if (!existsSync(link)) await rm(link, { force: true });
    await symlink(basename(folder), link);
  } catch (error) {
    await rm(folder, { recursive: true, force: true });
    if (!cached(spec)) throw new Error(`micromamba could not install ${spec}:\n${error.stderr || error.message}`);
  }
  return cached(spec);
}
