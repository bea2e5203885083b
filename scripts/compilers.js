import { join } from 'node:path';
import { outputOf, projectRoot } from './shell.js';

// Users are on both, so the public types are held to both.
const compilers = { 'TypeScript 7': 'typescript', 'TypeScript 5': 'typescript-5' };

/** Type-checks a project with each compiler, and gives their complaints: none if it is sound. */
export async function typeErrors(tsconfig, cwd = projectRoot) {
  const complaints = [];
  for (const [title, name] of Object.entries(compilers)) {
    const args = [join(projectRoot, 'node_modules', name, 'bin/tsc'), '--pretty', 'false', '-p', tsconfig];
    await outputOf(process.execPath, args, { cwd }).catch((error) =>
      complaints.push(`${title}:\n${error.stdout || error.message}`),
    );
  }
  return complaints.join('\n');
}
