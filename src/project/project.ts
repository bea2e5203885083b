import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { ReadviewError } from '../values/errors.js';
import { type Config, defineConfig } from './config.js';
import { readEnv } from './env-file.js';
import { moduleExtensions } from './module-extensions.js';
import { inUserCode, shortPath } from './user-errors.js';

/** A folder that may hold `reports/`, `.env` and a config. */
export interface Project {
  readonly folder: string;
  readonly config: Config;
}

/** Reads `.env` into the environment, where a variable that is already set wins, and then the config. */
export async function openProject(folder = '.'): Promise<Project> {
  const root = resolve(folder);
  await readEnv(join(root, '.env'));
  const file = moduleExtensions.map((extension) => join(root, `readview.config${extension}`)).find(existsSync);
  return { folder: root, config: file ? await readConfig(file) : {} };
}

async function readConfig(file: string): Promise<Config> {
  // It brings the query API with it, which a table or pasted SQL does not need.
  const { loadModule } = await import('./modules.js');
  const config = await loadModule(file);
  try {
    if (config === undefined) {
      throw new ReadviewError('BAD_CONFIG', 'It has no default export.', {
        fix: 'Write export default defineConfig({ … }).',
      });
    }
    return defineConfig(config as Config);
  } catch (error) {
    throw inUserCode(error, shortPath(file));
  }
}
