import { join } from 'node:path';
import { stampOf } from './changes.js';
import { openProject, type Project } from './project.js';

/** Opens a project again and again. A changed `.env` replaces the variables that it set, if the project then opens. */
export function reopener(folder: string): () => Promise<Project> {
  let last = { stamp: '', set: {} as NodeJS.ProcessEnv };
  return async () => {
    const stamp = stampOf(join(folder, '.env'));
    if (stamp === last.stamp) return openProject(folder);
    for (const name of Object.keys(last.set)) delete process.env[name];
    const given = new Set(Object.keys(process.env));
    const added = () => Object.entries(process.env).filter(([name]) => !given.has(name));
    try {
      const project = await openProject(folder);
      last = { stamp, set: Object.fromEntries(added()) };
      return project;
    } catch (error) {
      for (const [name] of added()) delete process.env[name];
      Object.assign(process.env, last.set);
      throw error;
    }
  };
}
